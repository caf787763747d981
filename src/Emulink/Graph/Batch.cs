using System.Runtime.InteropServices;
using Emulink.Numerics;
using Emulink.Regressors;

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

    private double[] numbers = [];
    private double[][] columns = [];
    private Dictionary<Step, IErrorRecord>? errors;

    public Batch(int slots, int capacity = Capacity, Workspace? workspace = null)
    {
        Workspace = workspace ?? new();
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

    public Workspace Workspace { get; }

    /// <summary>The latest to run on it, if that kept correlations.</summary>
    public LinkedSchedule? Schedule { get; set; }

    public Span<double> this[Column column] => columns[column.Index].AsSpan(0, Count);

    /// <summary>Makes room for a schedule's columns.</summary>
    public void Prepare(LinkedSchedule schedule)
    {
        Schedule = schedule;
        if (columns.Length < schedule.Columns)
            columns = [.. columns, .. Arrays.Zeros(schedule.Columns - columns.Length, Capacity)];
    }

    public IErrorRecord ErrorsOf(Step step) =>
        CollectionsMarshal.GetValueRefOrAddDefault(errors ??= [], step, out _) ??= step.Regressor!.NewErrorRecord();

    /// <summary>The pairs among a field's slots that err together.</summary>
    public CorrelatedPair[] PairsAmong(int[] slots) => Schedule?.Fields.GetValueOrDefault(slots) ?? [];

    public Span<double> MeanIn(int slot) => Mean[slot].AsSpan(0, Count);

    public Span<double> VarianceIn(int slot) => Variance[slot].AsSpan(0, Count);

    public NormalInputs InputsIn(int[] slots) => new(Means(slots), Variances(slots)!);

    /// <summary>Room for some numbers, until the next call.</summary>
    public Span<double> Scratch(int count) => Arrays.Room(ref numbers, count);

    /// <summary>Fills a step's slot from a predictor at its inputs.</summary>
    public void Predict(IPredictor predictor, Step step, bool withVariance) =>
        predictor.Predict(
            InputsIn(step.Inputs),
            MeanIn(step.Output),
            withVariance ? VarianceIn(step.Output) : default,
            Workspace
        );

    public ReadOnlySpan<double[]> Means(int[] slots) => Gather(Mean, slots, ref gatheredMeans);

    public ReadOnlySpan<double[]> Variances(int[] slots) => Gather(Variance, slots, ref gatheredVariances);

    public bool IsUndefined(int[] slots, int point) => Array.Exists(slots, slot => double.IsNaN(Mean[slot][point]));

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
        Span<double[]> gathered = Arrays.Room(ref scratch, slots.Length);
        for (int k = 0; k < slots.Length; k++)
            gathered[k] = all[slots[k]];
        return gathered;
    }
}
