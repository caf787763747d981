namespace Emulink;

/// <summary>How to match history.</summary>
public sealed record HistoryMatchOptions : ComputeOptions
{
    /// <summary>One row, with a column for each input whose value is known.</summary>
    public Table? Fixed { get; init; }

    /// <summary>How many points to try. Default: 16,384, or as few as 2,048 for a large emulator.</summary>
    public int? Samples
    {
        get;
        init => field = Guard.Between(value, 16, 10_000_000, "The number of samples");
    }

    /// <summary>
    /// The implausibility above which a point is ruled out. Default: 3, and somewhat more beyond 18 observed numbers,
    /// of which one may miss by chance.
    /// </summary>
    public double? Cutoff
    {
        get;
        init => field = value is { } cutoff ? Guard.Positive(cutoff, "The cutoff") : null;
    }
}

/// <summary>
/// The inputs that some observations do not rule out. A point's implausibility is its largest gap between prediction
/// and observation, in standard deviations of their errors, the simulators' noise and the discrepancy together.
/// </summary>
public sealed class HistoryMatch
{
    internal HistoryMatch(
        Table points,
        double cutoff,
        double share,
        double least,
        string verdict,
        IReadOnlyList<string> warnings
    )
    {
        Points = points;
        Cutoff = cutoff;
        ShareNotRuledOut = share;
        LeastImplausibility = least;
        Verdict = verdict;
        Warnings = warnings;
    }

    /// <summary>
    /// The points that were tried, the most plausible first: each input, and last <c>implausibility</c>. If all were
    /// ruled out, the best that a search found comes before them.
    /// </summary>
    public Table Points { get; }

    /// <summary>The implausibility above which a point is ruled out.</summary>
    public double Cutoff { get; }

    /// <summary>The share of the inputs, as they are declared to vary, that is not ruled out.</summary>
    public double ShareNotRuledOut { get; }

    /// <summary>That of the best point. If it is above <see cref="Cutoff"/>, no input fits.</summary>
    public double LeastImplausibility { get; }

    /// <summary>The result, in plain words.</summary>
    public string Verdict { get; }

    /// <summary>Observations that were left out, and models that are often called outside their runs.</summary>
    public IReadOnlyList<string> Warnings { get; }
}
