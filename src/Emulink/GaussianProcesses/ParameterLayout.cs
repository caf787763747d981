using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>Some neighbouring parameters. It is empty if they are not fitted.</summary>
internal readonly record struct Block(int Start, int Count)
{
    public int End => Start + Count;

    public bool IsFitted => Count > 0;

    public Span<double> In(Span<double> all) => all.Slice(Start, Count);

    public ReadOnlySpan<double> Of(ReadOnlySpan<double> all) => all.Slice(Start, Count);
}

/// <summary>The vector that the optimiser and the sampler move, with its bounds.</summary>
internal sealed class ParameterLayout
{
    /// <summary>A warp of this strength is the logarithm over five decades.</summary>
    private const double StrongestWarp = 12;

    /// <summary>At log odds of this size, an ANOVA weight is 0 or 1 to eleven digits.</summary>
    private const double MostLogOdds = 25;

    /// <summary>Noise whose sd changes a hundredfold across one input.</summary>
    public const double SteepestNugget = 9;

    private readonly GpSpecification specification;
    private readonly List<(double Lower, double Upper)> bounds = [];

    public ParameterLayout(GpSpecification specification, bool fitSignalVariance)
    {
        this.specification = specification;
        int axes = specification.Groups.Length;
        int groups = specification.Groups.Max() + 1;
        double mostNugget = Math.Max(specification.Nugget, 100);
        double leastNugget = specification.IsSampled ? 1e-6 * specification.Nugget : specification.Nugget;
        LogLengthscales = Add(groups, Math.Log(1e-4), Math.Log(specification.IsSampled ? 1e8 : 1e4));
        InputWarps = Add(specification.WarpedAxes.Length, -StrongestWarp, StrongestWarp);
        ValueWarp = Add(specification.WarpValues ? 1 : 0, -StrongestWarp, StrongestWarp);
        LogNugget = Add(specification.FitNugget ? 1 : 0, Math.Log(leastNugget), Math.Log(mostNugget));
        LogSignalVariance = Add(fitSignalVariance ? 1 : 0, Math.Log(1e-8), Math.Log(1e5));
        AnovaLogOdds = Add(specification.IsAnova ? groups + specification.Ridges : 0, -MostLogOdds, MostLogOdds);
        Ridges = Add(specification.Ridges * axes, -1e3, 1e3);
        NuggetSlopes = Add(specification.NuggetVaries ? axes : 0, -SteepestNugget, SteepestNugget);
        Lower = [.. bounds.Select(bound => bound.Lower)];
        Upper = [.. bounds.Select(bound => bound.Upper)];
    }

    public Block LogLengthscales { get; }

    public Block InputWarps { get; }

    public Block ValueWarp { get; }

    /// <summary>
    /// If the parameters are sampled, it is of the nugget's excess over its least value, so as to meet no wall.
    /// </summary>
    public Block LogNugget { get; }

    public Block NuggetSlopes { get; }

    public Block LogSignalVariance { get; }

    /// <summary>One for each lengthscale, and then for each ridge.</summary>
    public Block AnovaLogOdds { get; }

    public Block Ridges { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public Block Ridge(int r) => new(Ridges.Start + (r * specification.Groups.Length), specification.Groups.Length);

    /// <summary>The position of the log odds of an axis of the kernel.</summary>
    public int AnovaLogOddsOf(int axis)
    {
        int ridge = axis - specification.Groups.Length;
        return AnovaLogOdds.Start + (ridge < 0 ? specification.Groups[axis] : LogLengthscales.Count + ridge);
    }

    /// <summary>Any ANOVA weights sum to about 1, where effects and interactions are both in play.</summary>
    public double[] Start(double lengthscale, double nugget)
    {
        double[] start = new double[Lower.Length];
        LogLengthscales.In(start).Fill(Math.Log(lengthscale));
        LogNugget.In(start).Fill(Math.Log(nugget));
        AnovaLogOdds.In(start).Fill(-Math.Log(AnovaLogOdds.Count));
        return start;
    }

    /// <summary>
    /// The vector nearest to a GP that was fitted to the same axes, perhaps by another specification.
    /// </summary>
    public double[] Start(GaussianProcess earlier, Warp valueWarp = default)
    {
        double[] start = Start(1, earlier.Nugget);
        for (int d = 0; d < specification.Groups.Length; d++)
            start[specification.Groups[d]] = Math.Log(earlier.Lengthscales[d] * (specification.Weights?[d] ?? 1));
        for (int k = 0; k < InputWarps.Count; k++)
            start[InputWarps.Start + k] = earlier.Warps[specification.WarpedAxes[k]].Strength;
        ValueWarp.In(start).Fill(valueWarp.Strength);
        if (NuggetSlopes.IsFitted)
            earlier.NuggetSlopes?.CopyTo(NuggetSlopes.In(start));
        LogSignalVariance.In(start).Fill(Math.Log(earlier.SignalVariance));
        for (int r = 0; r < Math.Min(specification.Ridges, earlier.Ridges.Length); r++)
            earlier.Ridges[r].CopyTo(Ridge(r).In(start));
        for (int axis = 0; specification.IsAnova && axis < earlier.AnovaWeights?.Length; axis++)
            start[AnovaLogOddsOf(axis)] = Math.Log(earlier.AnovaWeights[axis] / (1 - earlier.AnovaWeights[axis]));
        return start;
    }

    private Block Add(int count, double lower, double upper)
    {
        bounds.AddRange(Enumerable.Repeat((lower, upper), count));
        return new(bounds.Count - count, count);
    }
}
