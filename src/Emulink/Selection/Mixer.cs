using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Weighs candidates by their risk, the squared error that they are expected to make, and mixes their imputations.
/// </summary>
internal static class Mixer
{
    /// <summary>An sd under a tenth of the usual one need not be matched.</summary>
    private const double LeastVariance = 0.01;

    public static ComponentFit Mix(Candidate[] candidates, Target target, int imputations, FitContext context)
    {
        // Runs too many to draw from leave little room between them, and probes would cost a factor of each matrix.
        bool isProbed = candidates.Any(candidate => candidate.Component.Imputations.Length > 1);
        double[][] probes = Probes.For(target.Design);
        ColumnMoments[][] probed = context.Workers.Map(candidates.Length, c =>
            isProbed && !candidates[c].IsRuledOut ? AtProbes(candidates[c], probes) : []
        );
        double?[] between =
        [
            .. probed.Select(each => each.Length > 0 ? ColumnMoments.Pool(each).Variance.Average() : (double?)null),
        ];
        Risks estimates = new(candidates, target, between);
        double[] risks = estimates.All;
        double least = risks.Where((_, c) => !candidates[c].IsRuledOut).Min();
        int[] shares = Apportion(Weights.Of(candidates, estimates, target.Design.Count), imputations);
        if (target.Floor is { IsUndeclared: true })
            KeepDoubt(candidates, risks, shares);

        int[] mixed = Array.FindAll(Arrays.Indices(shares.Length), c => shares[c] > 0);
        Imputation[] mix = isProbed
            ? Herd(candidates.At(mixed), probed.At(mixed), shares.At(mixed), target, context)
            : [.. mixed.SelectMany(c => Enumerable.Repeat(candidates[c].Component.Imputations[0], shares[c]))];
        CandidateReport Report(Candidate one, int c) =>
            new(one.Name, (double)shares[c] / imputations, Math.Sqrt(risks[c] / least), one.Trace, one.Restarts);
        Component component = ComponentFit.Shuffle(mix, context.Random.Branch(-1));
        if (target.Floor is { IsUndeclared: true } && mix.All(one => one.HasFloor))
            component = WithDoubt(component, candidates.At(mixed).First(one => !one.HasFloor), 1.0 / imputations);
        return new(component, [.. candidates.Select(Report)], target.ChosenBy, candidates);
    }

    /// <summary>
    /// Shares out whole imputations by largest remainder. Many small weights so earn one between them.
    /// </summary>
    public static int[] Apportion(double[] weights, int count)
    {
        double total = weights.Sum();
        double[] exact = Array.ConvertAll(weights, weight => weight * count / total);
        int[] shares = Array.ConvertAll(exact, share => (int)share);
        int[] byRemainder = [.. Arrays.Indices(shares.Length).OrderByDescending(c => exact[c] - shares[c])];
        foreach (int c in byRemainder.Take(count - shares.Sum()))
            shares[c]++;
        return shares;
    }

    /// <summary>No runs prove a floor, so the best candidate without one keeps an imputation.</summary>
    private static void KeepDoubt(Candidate[] candidates, double[] risks, int[] shares)
    {
        int[] free = Array.FindAll(Arrays.Indices(shares.Length), c =>
            candidates[c] is { HasFloor: false, IsRuledOut: false }
        );
        if (free.Any(c => shares[c] > 0))
            return;
        shares[Arrays.Indices(shares.Length).Where(c => shares[c] > 0).MaxBy(c => risks[c])]--;
        shares[free.MinBy(c => risks[c])]++;
    }

    /// <summary>The last imputation gives up this much of its weight to one without a floor.</summary>
    private static Component WithDoubt(Component kept, Candidate free, double weight) =>
        kept.Weights[^1] - weight is > 1e-9 and var left
            ? new([.. kept.Imputations, free.Component.Heaviest], [.. kept.Weights[..^1], left, weight])
            : new([.. kept.Imputations[..^1], free.Component.Heaviest]);

    private static Imputation[] Herd(
        Candidate[] candidates,
        ColumnMoments[][] probed,
        int[] shares,
        Target target,
        FitContext context
    )
    {
        // Draws that agree between the runs fan out beyond them, and those kept must do so too.
        double[][] edges = Probes.Beyond(target.Design);
        ColumnMoments[][] beyond = context.Workers.Map(candidates.Length, c => AtProbes(candidates[c], edges));

        // On a floor there is next to no variance, and matching it would count for more than all the rest.
        double least = target.Floor is null
            ? 0
            : LeastVariance * probed.Min(each => ColumnMoments.Pool(each).Variance.Average());
        ColumnMoments Joined(ColumnMoments inner, ColumnMoments outer) =>
            new(
                [.. inner.Mean, .. outer.Mean],
                [.. inner.Variance.Concat(outer.Variance).Select(variance => variance + least)]
            );
        probed = [.. probed.Zip(beyond, (inner, outer) => inner.Zip(outer, Joined).ToArray())];

        int most = shares.Sum();
        ColumnMoments[] pool = [.. probed.SelectMany(each => each)];
        ColumnMoments whole = ColumnMoments.Pool(
            Array.ConvertAll(probed, ColumnMoments.Pool),
            Array.ConvertAll(shares, share => (double)share / most)
        );
        Imputation[] all = [.. candidates.SelectMany(candidate => candidate.Component.Imputations)];
        return all.At(
            context.Options.Imputations is null
                ? Herding.ChooseFew(pool, whole, most)
                : Herding.Choose(pool, whole, most).Chosen
        );
    }

    private static ColumnMoments[] AtProbes(Candidate candidate, double[][] probes) =>
        Array.ConvertAll(candidate.Component.Imputations, imputation => imputation.At(probes)[0]);
}
