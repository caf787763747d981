using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Mixes candidates by how well they predict runs that they were not given. Two sets of weights are averaged: a steep
/// power of each candidate's own error, which is steady, and the least-squares stack, which rewards candidates that err
/// in different places.
/// </summary>
internal static class Stacking
{
    private const double Steepness = 6,
        StackedShare = 0.4;

    /// <summary>
    /// A deep GP's hidden values have seen the run that is left out, so its errors count this much more.
    /// </summary>
    private const double DeepOptimism = 1.5;

    /// <summary>
    /// Each candidate's squared error, times this, is added to the stack's, which spreads weight over candidates that
    /// are nearly alike.
    /// </summary>
    private const double Ridge = 0.16;

    public static ComponentFit Mix(Candidate[] candidates, Target target, int imputations, FitContext context)
    {
        Workers workers = context.Workers;
        double unit = Statistics.MeanAndSd(target.Values).Sd;
        double[][] misses = new double[candidates.Length][];
        double[] errors = new double[candidates.Length];
        double[] penalties = target.Validation is null
            ? DisagreementPenalty.Of(candidates, target.Design, workers)
            : [];
        workers.For(candidates.Length, c =>
        {
            ColumnMoments seen = target.Check(candidates[c]);
            double factor =
                (target.Validation is null ? OptimismCorrection(candidates[c], target.Design.Count) * penalties[c] : 1)
                / unit;
            misses[c] = [.. seen.Mean.Select((mean, i) => factor * (mean - target.Truth[i]))];
            errors[c] = Error(misses[c], Array.ConvertAll(seen.Variance, variance => factor * Math.Sqrt(variance)));
        });

        double least = errors.Min();
        double[] own = Array.ConvertAll(errors, error => Math.Pow(error / least, -Steepness)),
            stacked = Stack(misses);
        int[] shares = Apportion(
            [.. own.Select((weight, c) => ((1 - StackedShare) * weight / own.Sum()) + (StackedShare * stacked[c]))],
            imputations
        );
        return new(
            ComponentFit.Shuffle(
                [.. candidates.SelectMany((candidate, c) => candidate.Spread(shares[c]))],
                context.Random.Branch(-1)
            ),
            [
                .. candidates.Select(
                    (candidate, c) =>
                        new CandidateReport(
                            candidate.Name,
                            (double)shares[c] / imputations,
                            errors[c] / least,
                            candidate.Trace,
                            candidate.Restarts
                        )
                ),
            ],
            target.ChosenBy,
            candidates
        );
    }

    /// <summary>
    /// Shares out whole imputations by largest remainder, after dropping whoever has under half a share.
    /// </summary>
    public static int[] Apportion(double[] weights, int count)
    {
        double least = Math.Min(weights.Max(), 0.5 * weights.Sum() / count),
            total = weights.Where(weight => weight >= least).Sum();
        double[] exact = Array.ConvertAll(weights, weight => weight >= least ? weight * count / total : 0);
        int[] shares = Array.ConvertAll(exact, share => (int)share);
        foreach (
            int c in Enumerable
                .Range(0, shares.Length)
                .OrderByDescending(c => exact[c] - shares[c])
                .Take(count - shares.Sum())
                .ToArray()
        )
            shares[c]++;
        return shares;
    }

    /// <summary>The warps, too, were fitted with the run that is left out.</summary>
    private static double OptimismCorrection(Candidate candidate, int runs)
    {
        Imputation imputation = candidate.Component.Imputations[0];
        int warps =
            GpRegressor.Of(imputation.Latents[0]).Gp.Warps.Count(warp => !warp.IsStraight)
            + (imputation.Likelihood.IsLinear ? 0 : 1);
        return (candidate.Plain is null ? DeepOptimism : 1) * Math.Exp(2.0 * warps / runs);
    }

    /// <summary>
    /// Halfway between the mean CRPS, which a few hard runs decide, and the geometric mean of the misses, which all the
    /// runs do.
    /// </summary>
    private static double Error(double[] misses, double[] sds)
    {
        double crps = 0;
        double logarithms = 0;
        for (int i = 0; i < misses.Length; i++)
        {
            crps += Scoring.Crps(misses[i], sds[i]);
            logarithms += Math.Log(Math.Abs(misses[i]) + sds[i] + 1e-15);
        }
        return Math.Sqrt(((crps / misses.Length) + 1e-15) * Math.Exp(logarithms / misses.Length));
    }

    /// <summary>
    /// The weights, none negative and summing to 1, with the least squared error: w'Gw/2 - Σw is minimised one weight
    /// at a time, and then rescaled.
    /// </summary>
    private static double[] Stack(double[][] misses)
    {
        double[][] gram =
        [
            .. misses.Select(
                (a, c) =>
                    misses
                        .Select((b, k) => (Statistics.Dot(a, b) * (c == k ? 1 + Ridge : 1)) + (c == k ? 1e-30 : 0))
                        .ToArray()
            ),
        ];
        double[] weights = new double[misses.Length];
        for (int step = 0; step < 200 * weights.Length; step++)
        {
            int c = step % weights.Length;
            weights[c] = Math.Max(0, weights[c] + ((1 - Statistics.Dot(gram[c], weights)) / gram[c][c]));
        }

        double total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }
}
