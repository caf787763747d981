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

    /// <summary>Whether to skip whatever the means do not need.</summary>
    public bool MeanOnly { get; init; }

    /// <summary>
    /// How uncertainty is carried through the network. Default: in closed form, unless a link has none.
    /// </summary>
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
    /// <summary>Means and variances in closed form, with each GP's inputs taken as independent normals.</summary>
    Moments,

    /// <summary>Joint draws: slower, but right where inputs share an ancestor or one emulator is used twice.</summary>
    Sample,
}
