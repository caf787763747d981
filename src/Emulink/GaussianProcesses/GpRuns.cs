namespace Emulink.GaussianProcesses;

/// <summary>What a GP is fitted to, in random order.</summary>
/// <param name="Inputs">A column for each axis.</param>
/// <param name="Values">The value at each point.</param>
/// <param name="Noise">The variance of each value's own error, if the values are estimates.</param>
internal sealed record GpRuns(double[][] Inputs, double[] Values, double[]? Noise = null)
{
    public int Count => Values.Length;

    public GpRuns First(int count) =>
        new(Array.ConvertAll(Inputs, column => column[..count]), Values[..count], Noise?[..count]);
}
