namespace Emulink.Analysis;

/// <summary>What the failed runs say about a point. The default is that of a point with none anywhere.</summary>
/// <param name="Nearness">
/// The distance to the nearest run that worked over that to the nearest that failed, for the worst model.
/// </param>
/// <param name="LogChance">The logarithm of the chance that every model's run works.</param>
internal readonly record struct FailureRisk(double Nearness, double LogChance)
{
    /// <summary>Almost half way to a failed run, which is where the edge lies on average.</summary>
    private const double MostNearness = 0.85;

    /// <summary>A point that is this much nearer to a failed run than to any other would only repeat it.</summary>
    private const double RepeatNearness = 10;

    private static readonly double EvenChance = Math.Log(0.5);

    /// <summary>A run may have an even chance, so the edge of a failing region is found by halving.</summary>
    public bool IsWorthARun => LogChance >= EvenChance && Nearness < RepeatNearness;

    /// <summary>How much too risky the point is to be named as the best. It is 0 if the point may be.</summary>
    public double Excess => Math.Max(0, Nearness - MostNearness) + Math.Max(0, EvenChance - LogChance);

    /// <summary>It has over half of the risk that is allowed, as has any point that a limit held back.</summary>
    public bool IsBesideFailures => Nearness > MostNearness / 2 || LogChance < Math.Log(0.75);

    /// <summary>
    /// The part of an emulator's sd that is worth exploring. A failed run leaves the sd as it was, and would otherwise
    /// draw run after run. A little is kept, so that hopeless points can still be ranked.
    /// </summary>
    public double Explorable(double sd) => sd * Math.Max(0.01, 1 - (Nearness * Nearness));
}
