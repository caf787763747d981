namespace Emulink;

/// <summary>What every computation on an emulator can be told.</summary>
public record ComputeOptions
{
    /// <summary>The seed of all randomness. Default: 1.</summary>
    public int Seed { get; init; } = FitOptions.DefaultSeed;

    /// <summary>The most threads to use; results do not depend on it. Default: one for each core.</summary>
    public int? Threads
    {
        get;
        init => field = Guard.Between(value, 1, 4096, "The number of threads");
    }
}

/// <summary>How to predict.</summary>
public sealed record PredictOptions : ComputeOptions
{
    /// <summary>The probability inside each interval. Default: 0.95.</summary>
    public double Level
    {
        get;
        init => field = Guard.Level(value);
    } = 0.95;

    /// <summary>The outputs to predict. Only the models that they need are computed. Default: all.</summary>
    public IReadOnlyList<string> Outputs
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>Whether to leave the intervals at 0, for a caller that reads only the moments.</summary>
    internal bool WithoutIntervals { get; init; }

    /// <summary>Up to so many points that may be far from the runs are all judged. Of more, a sample may be.</summary>
    internal int FewestJudged { get; init; } = 256;

    /// <summary>Whether to skip whatever the means do not need.</summary>
    public bool MeanOnly { get; init; }

    /// <summary>How uncertainty is carried through the network. Default: by moments.</summary>
    public PredictMethod? Method { get; init; }

    /// <summary>The draws for each point when sampling. Default: 1,000.</summary>
    public int Draws
    {
        get;
        init => field = Guard.Between(value, 2, 1_000_000, "The number of draws")!.Value;
    } = 1000;
}

/// <summary>How uncertainty is carried through a network.</summary>
public enum PredictMethod
{
    /// <summary>Sums over a fixed set of plausible simulators, so that inputs which err together are taken together.</summary>
    Moments,

    /// <summary>Joint draws: slower, but right whatever the shape of the errors.</summary>
    Sample,

    /// <summary>The paper's closed form, which takes each GP's inputs as independent normals.</summary>
    Independent,
}
