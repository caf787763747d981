using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// How well chains of equal length agree about one number. With B the variance of their means and W the mean of their
/// variances, R-hat = √(1 + B / W), and the draws are worth chains × (W + B) / B independent ones. Both use normal
/// scores of the ranks.
/// </summary>
internal readonly record struct Convergence(double RHat, double EffectiveSize)
{
    /// <summary>
    /// The draws come chain after chain. R-hat is the worse of theirs and that of their distances from the median,
    /// which shows unequal spreads.
    /// </summary>
    public static Convergence Of(double[] draws, int chains)
    {
        double median = Statistics.Quantile([.. draws.Order()], 0.5);
        Convergence bulk = OfScores(Scores(draws), chains),
            spread = OfScores(Scores(Array.ConvertAll(draws, draw => Math.Abs(draw - median))), chains);
        return bulk with { RHat = Math.Max(bulk.RHat, spread.RHat) };
    }

    private static Convergence OfScores(double[] scores, int chains)
    {
        (double Mean, double Sd)[] each =
        [
            .. scores.Chunk(scores.Length / chains).Select(chain => Statistics.MeanAndSd(chain)),
        ];
        double between =
                Statistics.Square(Statistics.MeanAndSd(Array.ConvertAll(each, chain => chain.Mean)).Sd)
                * chains
                / (chains - 1),
            within = each.Average(chain => chain.Sd * chain.Sd);
        return between == 0
            ? new(1, scores.Length)
            : new(
                Math.Sqrt(1 + (between / Math.Max(within, 1e-6 * between))),
                Math.Min(scores.Length, chains * (within + between) / between)
            );
    }

    /// <summary>Equal values share their middle rank.</summary>
    private static double[] Scores(double[] values)
    {
        double[] sorted = values[..];
        int[] order = [.. Enumerable.Range(0, values.Length)];
        double[] scores = new double[values.Length];
        Array.Sort(sorted, order);
        for (int first = 0, end = 0; first < sorted.Length; first = end)
        {
            while (end < sorted.Length && sorted[end].Equals(sorted[first]))
                end++;
            double score = Statistics.NormalQuantile((first + end) / (2.0 * sorted.Length));
            for (int i = first; i < end; i++)
                scores[order[i]] = score;
        }

        return scores;
    }
}
