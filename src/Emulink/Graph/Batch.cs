using Emulink.GaussianProcesses;

namespace Emulink.Graph;

/// <summary>
/// The mean and variance in every slot of a <see cref="Plan"/>, for one batch of points. Each thread needs its own.
/// </summary>
internal sealed class Batch
{
    /// <summary>The most points in a batch: enough to reuse each factor while it is in the cache.</summary>
    public const int Capacity = 96;

    private double[][] gatheredMeans = [],
        gatheredVariances = [];

    public Batch(int slots, int capacity = Capacity)
    {
        Mean = new double[slots][];
        Variance = new double[slots][];
        for (int slot = 0; slot < slots; slot++)
        {
            Mean[slot] = new double[capacity];
            Variance[slot] = new double[capacity];
        }
    }

    /// <summary>By slot, and then by point.</summary>
    public double[][] Mean { get; }

    public double[][] Variance { get; }

    public int Count { get; set; }

    /// <summary>Whether simulators' noise is left out, so that variances are the emulators' alone.</summary>
    public bool NoiseFree { get; set; }

    public GpPredictor Predictor { get; } = new();

    public ReadOnlySpan<double[]> Means(int[] slots) => Gather(Mean, slots, ref gatheredMeans);

    public ReadOnlySpan<double[]> Variances(int[] slots) => Gather(Variance, slots, ref gatheredVariances);

    /// <summary>One point's moments in some slots.</summary>
    public void Read(int[] slots, int point, Span<double> means, Span<double> variances)
    {
        for (int k = 0; k < slots.Length; k++)
        {
            means[k] = Mean[slots[k]][point];
            variances[k] = Variance[slots[k]][point];
        }
    }

    private static Span<double[]> Gather(double[][] all, int[] slots, ref double[][] scratch)
    {
        Span<double[]> gathered = Numerics.Statistics.Room(ref scratch, slots.Length);
        for (int k = 0; k < slots.Length; k++)
            gathered[k] = all[slots[k]];
        return gathered;
    }
}
