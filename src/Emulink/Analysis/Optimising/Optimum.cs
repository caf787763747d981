namespace Emulink;

/// <summary>How to optimise.</summary>
public sealed record OptimizeOptions : ComputeOptions
{
    /// <summary>Whether to seek the greatest value, and not the least.</summary>
    public bool Maximize { get; init; }

    /// <summary>By name, lower bounds on outputs or on inputs.</summary>
    public IReadOnlyDictionary<string, double> AtLeast
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueDictionary<double>.Empty;

    /// <summary>By name, upper bounds on outputs or on inputs.</summary>
    public IReadOnlyDictionary<string, double> AtMost
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueDictionary<double>.Empty;

    /// <summary>
    /// The probability with which each bound on an output must hold, given the emulator's error. Default: 0.5, which
    /// bounds the predicted mean.
    /// </summary>
    public double Confidence
    {
        get;
        init
        {
            Guard.That(value is > 0 and < 1, $"The confidence must lie between 0 and 1, such as 0.95, but is {value}.");
            field = value;
        }
    } = 0.5;

    /// <summary>One row, with a column for each input that cannot be chosen.</summary>
    public Table? Fixed { get; init; }

    /// <summary>How many next runs to suggest. Default: 5.</summary>
    public int NextRuns
    {
        get;
        init => field = Guard.Between(value, 0, 1000, "The number of next runs")!.Value;
    } = 5;

    /// <summary>The probability inside each interval. Default: 0.95.</summary>
    public double Level
    {
        get;
        init => field = Guard.Level(value);
    } = 0.95;
}

/// <summary>The best inputs that the emulator knows of, and where the simulators may find better.</summary>
public sealed class Optimum
{
    internal Optimum(
        Table inputs,
        Prediction prediction,
        bool keepsBounds,
        double probability,
        Table nextRuns,
        IReadOnlyList<string> warnings
    )
    {
        Inputs = inputs;
        Prediction = prediction;
        KeepsBounds = keepsBounds;
        ChanceWithinBounds = probability;
        NextRuns = nextRuns;
        Warnings = warnings;
    }

    /// <summary>One row, with a column for each input.</summary>
    public Table Inputs { get; }

    /// <summary>Every output there, with its uncertainty.</summary>
    public Prediction Prediction { get; }

    /// <summary>False if no inputs keep the bounds. <see cref="Inputs"/> then come nearest to it.</summary>
    public bool KeepsBounds { get; }

    /// <summary>The probability that the simulators, averaged over any noise, keep all the bounds there.</summary>
    public double ChanceWithinBounds { get; }

    /// <summary>
    /// Runs that lie apart, the most promising first: each input, and last <c>expected_improvement</c>, in the output's
    /// units.
    /// </summary>
    public Table NextRuns { get; }

    /// <summary>
    /// Bounds that cannot be kept, an output that does not vary, and a best point far from a model's runs.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }
}
