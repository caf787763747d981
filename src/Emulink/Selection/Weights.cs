using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Turns candidates' risks into their weights in the mix. The risks are only estimates, and the weights allow for that.</summary>
internal static class Weights
{
    /// <summary>
    /// A weight is the risk to minus a power. Independent errors would call for 1, and errors that differ only in size
    /// for picking the best. On the development functions, intervals are needlessly wide at 1, and too narrow at 2.
    /// </summary>
    private const double Steepness = 1.5;

    /// <summary>
    /// With few runs, the best of twenty candidates is often just lucky. So the power is 1 up to the first of these
    /// numbers of runs, and rises with their logarithm until the second.
    /// </summary>
    private const double FewRuns = 12,
        ManyRuns = 40;

    /// <summary>Enough that a weight varies by well under one imputation.</summary>
    private const int Resamples = 50;

    /// <summary>
    /// The rest together keep this share, over the ratio of the runner-up's error to the best one's. That widens an
    /// error by at most an eighth, and a lone candidate's intervals miss whatever it cannot express.
    /// </summary>
    private const double Hedge = 0.5;

    /// <summary>A quarter is plenty to shape the tails.</summary>
    private const double MostHedge = 0.25;

    /// <summary>They sum to 1, and are 0 for a candidate that is ruled out.</summary>
    public static double[] Of(Candidate[] candidates, Risks risks, int runs)
    {
        int[] open = Array.FindAll(Arrays.Indices(candidates.Length), c => !candidates[c].IsRuledOut);
        double power = double.Lerp(1, Steepness, Math.Clamp(Math.Log(runs / FewRuns, ManyRuns / FewRuns), 0, 1));

        // One odd run can decide every risk. The Bayesian bootstrap shows what the other runs say.
        double[] weights = new double[candidates.Length];
        Rng random = new(0);
        for (int k = 0; k < Resamples; k++)
        {
            double[] resampled = risks.Resampled(random).At(open);
            double least = resampled.Min();
            double[] raw = Array.ConvertAll(resampled, risk => Math.Pow(least / risk, power));
            double total = raw.Sum();
            foreach ((int c, double weight) in open.Zip(raw))
                weights[c] += weight / (total * Resamples);
        }

        int best = open.MaxBy(c => weights[c]);
        double rest = open.Where(c => c != best).Sum(c => weights[c]);
        if (!(rest > 0))
            return weights;
        double runnerUp = open.Where(c => c != best).Min(c => risks.All[c]);
        double kept = Math.Max(rest, Math.Min(MostHedge, Hedge * Math.Sqrt(risks.All[best] / runnerUp)));
        return [.. weights.Select((weight, c) => c == best ? 1 - kept : weight / rest * kept)];
    }
}
