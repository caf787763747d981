using Emulink.Numerics;

namespace Emulink;

/// <summary>How to propagate.</summary>
public sealed record PropagateOptions : ComputeOptions
{
    /// <summary>One row, with a column for each input that is held at one value.</summary>
    public Table? Fixed { get; init; }

    /// <summary>The draws of the inputs. Default: 32,768, or fewer where fields have very many columns.</summary>
    public int? Samples
    {
        get;
        init => field = Guard.Between(value, 16, 10_000_000, "The number of samples");
    }
}

/// <summary>How a network's outputs vary when its inputs vary as declared.</summary>
public sealed class Propagation
{
    internal Propagation(
        IReadOnlyDictionary<string, Variation> outputs,
        IReadOnlyDictionary<string, double> fails,
        IReadOnlyList<string> warnings
    )
    {
        Outputs = outputs;
        Fails = fails;
        Warnings = warnings;
    }

    /// <summary>
    /// Each number that is predicted: an output, a field's column, or NAME_p_CLASS, which is 1 when that class comes up
    /// and otherwise 0.
    /// </summary>
    public IReadOnlyDictionary<string, Variation> Outputs { get; }

    /// <summary>
    /// By each model that has failed runs, the share of the inputs at which a run of it would fail. The outputs'
    /// distributions include those inputs.
    /// </summary>
    public IReadOnlyDictionary<string, double> Fails { get; }

    /// <summary>
    /// Models that are often called far from their runs or where they fail, or whose emulators cause much of an output's variance.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }
}

/// <summary>
/// The distribution of one number, and where its variance comes from. The shares sum to 1, or are all 0 for a constant.
/// </summary>
public sealed class Variation
{
    /// <summary>The name under which composite emulators have their share.</summary>
    internal const string WholeRuns = "(whole runs)";

    private readonly double[] sorted;
    private readonly bool isWhole;

    /// <summary>Takes over the draws. The parts are variances.</summary>
    internal Variation(
        double[] draws,
        bool isWhole,
        double inputs,
        double noise,
        IReadOnlyList<(string Model, double Variance)> emulators
    )
    {
        Array.Sort(draws);
        sorted = draws;
        this.isWhole = isWhole;
        (Mean, Sd) = Statistics.MeanAndSd(draws);
        double total = inputs + noise + emulators.Sum(part => part.Variance);
        double Share(double part) => total > 0 ? part / total : 0;
        InputShare = Share(inputs);
        NoiseShare = Share(noise);
        EmulatorShares = new OrderedDictionary<string, double>(
            emulators.Select(part => KeyValuePair.Create(part.Model, Share(part.Variance)))
        );
    }

    /// <summary>The mean.</summary>
    public double Mean { get; }

    /// <summary>
    /// The standard deviation, from the inputs, the simulators' noise and the emulators' error together.
    /// </summary>
    public double Sd { get; }

    /// <summary>The share of the variance that the inputs cause.</summary>
    public double InputShare { get; }

    /// <summary>The share that is the simulators' own noise, which no further run removes.</summary>
    public double NoiseShare { get; }

    /// <summary>
    /// By model, the share that is its emulator's error. More runs of the model with the largest help most. Any
    /// composite emulators of whole runs have theirs under "(whole runs)".
    /// </summary>
    public IReadOnlyDictionary<string, double> EmulatorShares { get; }

    /// <summary>The value below which this share of the distribution lies: 0.5 gives the median.</summary>
    public double Quantile(double level)
    {
        Guard.That(
            level is >= 0 and <= 1,
            $"The level of a quantile must be from 0 to 1, such as 0.95, but is {level}."
        );
        return Statistics.Quantile(sorted, level, isWhole);
    }

    /// <summary>The probability of a value greater than the threshold.</summary>
    public double ChanceAbove(double threshold) => (double)sorted.Count(value => value > threshold) / sorted.Length;

    /// <summary>The probability of a value less than the threshold.</summary>
    public double ChanceBelow(double threshold) => (double)sorted.Count(value => value < threshold) / sorted.Length;
}
