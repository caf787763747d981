using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>A GP at the best parameters found, with each (warped) value as predicted from the others.</summary>
internal sealed record GpFit(GaussianProcess Gp, Warp ValueWarp, double LogPosterior, ColumnMoments LeftOut)
{
    /// <summary>
    /// With many more runs than this, the starts are compared on this many, and only the best is fitted to all.
    /// </summary>
    private const int RaceRuns = 300;

    /// <summary>
    /// With fewer runs than this for each parameter, Akaike's factor passes 2, and the expansion behind it fails.
    /// </summary>
    public const int RunsToSettle = 3;

    /// <summary>The search usually ends well before this.</summary>
    private const int MostSteps = 120;

    /// <summary>As the specification's <see cref="ParameterLayout"/> has them.</summary>
    public double[] Parameters { get; private init; } = [];

    /// <summary>If some values were drawn beyond a floor, the log of each one's chance of being there. NaN for the rest.</summary>
    public double[]? CensoredLogChances { get; init; }

    /// <summary>Optimises from several lengthscales, and from any earlier fits, and keeps the best.</summary>
    public static GpFit Search(GpSpecification specification, GpRuns runs, Workers workers, params GpFit[] earlier)
    {
        // Distances in the unit cube grow with the root of the number of axes.
        ParameterLayout layout = new(specification, runs.Noise is not null);
        double unit = specification.IsAnova ? 1 : Math.Sqrt(layout.LogLengthscales.Count);
        List<double[]> starts =
        [
            .. earlier.Select(fit => layout.Start(fit.Gp, fit.ValueWarp)),
            layout.Start(0.4 * unit, 1e-3),
        ];
        if (earlier.Length == 0)
            starts.AddRange(layout.Start(1.6 * unit, 1e-5), layout.Start(0.1 * unit, 1e-4));
        if (specification is { IsNoisy: true, FitNugget: true })
            starts.Add(layout.Start(0.4 * unit, 1));
        int racing = Math.Max(specification.IsSampled ? RaceRuns / 2 : RaceRuns, 12 * layout.LogLengthscales.Count);
        if (runs.Count <= 1.5 * racing)
            return workers
                .Map(starts.Count, i => Optimise(specification, runs, starts[i], workers))
                .MaxBy(fit => fit.LogPosterior)!;
        if (earlier.Length > 0)
            return Optimise(specification, runs, starts[0], workers);

        // The likelihood is flat in a very long lengthscale or a very small nugget, so the optimiser could not bring
        // them back if the further runs called for that. They start from moderate values instead.
        GpFit winner = Search(specification with { Neighbours = 0 }, runs.First(racing), workers);
        double[] start = layout.Start(winner.Gp, winner.ValueWarp);
        double shortest = start.Take(layout.LogLengthscales.Count).Min();
        for (int k = 0; k < layout.LogLengthscales.Count; k++)
            start[k] = Math.Min(start[k], shortest + 3);
        if (layout.LogNugget is { IsFitted: true, Start: int nugget })
            start[nugget] = Math.Max(start[nugget], Math.Log(1e-7));
        return Optimise(specification, runs, start, workers);
    }

    /// <summary>Optimises from this fit alone, as after a few more runs.</summary>
    public GpFit Refit(GpSpecification specification, GpRuns runs, Workers workers, int steps = MostSteps)
    {
        ParameterLayout layout = new(specification, runs.Noise is not null);
        return Optimise(specification, runs, layout.Start(Gp, ValueWarp), workers, steps);
    }

    /// <summary>The log density of a run's value before it is warped, given the other runs, up to a constant.</summary>
    public double LeftOutLogDensity(int run)
    {
        if (CensoredLogChances?[run] is { } chance && !double.IsNaN(chance))
            return chance;
        (double value, double variance) = (Gp.Values[run], LeftOut.Variance[run]);
        double warped = -0.5 * (Math.Log(variance) + (Statistics.Square(value - LeftOut.Mean[run]) / variance));
        return warped - (ValueWarp.Strength * value) + Math.Log(ValueWarp.Derivative(0));
    }

    /// <summary>
    /// Draws of the parameters from their posterior, in a chain that starts here. A rejected move repeats a draw.
    /// </summary>
    public GpFit[] Sample(GpSpecification specification, GpRuns runs, int count, Rng random, Workers workers)
    {
        MarginalPosterior posterior = new(specification, runs, workers);
        HamiltonianChain chain = new(posterior, Parameters, posterior.Layout.Lower, posterior.Layout.Upper, random);
        GpFit[] draws = new GpFit[count];
        GpFit present = this;
        for (int k = -HamiltonianChain.WarmUp; k < count; k++)
        {
            if (chain.Move())
                present = Of(posterior.Draw(random.Normal()), posterior);
            draws[Math.Max(0, k)] = present;
        }

        return draws;
    }

    /// <summary>
    /// The same means, with variances that allow for k parameters having been fitted to the same n runs: by (n + k) /
    /// (n - k), as in Akaike's final prediction error, and at most twofold.
    /// </summary>
    public GaussianProcess WithInflatedVariance(GpSpecification specification)
    {
        // An input that hardly matters has used up no parameter.
        int[] active = [.. Enumerable.Range(0, Gp.Inputs.Length).Where(d => Gp.Lengthscales[d] <= 100)];
        int lengthscales = active.DistinctBy(d => specification.Groups[d]).Count();
        int warps = active.Count(specification.WarpedAxes.Contains);
        int others = ((bool[])[specification.FitMean, specification.FitNugget, specification.WarpValues]).Count(
            isFitted => isFitted
        );
        double n = Gp.Values.Length;
        int shapes =
            (Gp.AnovaWeights?.Length ?? 0) + (Gp.NuggetSlopes?.Length ?? 0) + Gp.Ridges.Sum(ridge => ridge.Length);
        double k = Math.Min(n / RunsToSettle, lengthscales + warps + shapes + others + 1);
        double factor = (n + k) / (n - k);
        return Gp with
        {
            SignalVariance = factor * Gp.SignalVariance,
            Noise = Gp.Noise?.Select(variance => factor * variance).ToArray(),
        };
    }

    private static GpFit Of(GaussianProcess gp, MarginalPosterior at) =>
        new(gp, at.ValueWarp, at.LogPosterior, at.LeaveOneOut());

    private static GpFit Optimise(
        GpSpecification specification,
        GpRuns runs,
        double[] parameters,
        Workers workers,
        int steps = MostSteps
    )
    {
        // A gain that is small beside the number of runs changes no prediction, and a chain needs only a rough start.
        double tolerance =
            runs.Count > RaceRuns ? 1e-4 * runs.Count
            : specification.IsSampled ? 1e-2
            : 1e-3;
        MarginalPosterior posterior = new(specification, runs, workers);
        if (!posterior.Solver.IsExact && steps > 4)
        {
            posterior.Improve(parameters, 4, tolerance);
            posterior.Solver.Rearrange(posterior.Points);
        }

        posterior.Improve(parameters, steps, tolerance);
        return Of(posterior.Snapshot(), posterior) with { Parameters = parameters };
    }
}
