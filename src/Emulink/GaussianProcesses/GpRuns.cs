namespace Emulink.GaussianProcesses;

/// <summary>What a GP is fitted to, in random order: columns of inputs, and values with any errors' variances.</summary>
internal sealed record GpRuns(double[][] Inputs, double[] Values, double[]? Noise = null)
{
    public int Count => Values.Length;

    public GpRuns First(int count) =>
        new(Array.ConvertAll(Inputs, column => column[..count]), Values[..count], Noise?[..count]);
}
