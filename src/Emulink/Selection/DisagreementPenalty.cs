using Emulink.Graph;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// A candidate can be right at every run left out and yet wild between the runs, as when a hidden layer folds. It then
/// strays from the other candidates, or is unsure of itself, far more there than at the runs. This gives the factor by
/// which its errors count for more.
/// </summary>
internal static class DisagreementPenalty
{
    private const int ProbeCount = 240;

    /// <summary>
    /// Straying may also mean being right where the others are wrong, so it counts for less than its root.
    /// </summary>
    private const double Power = 0.3;

    public static double[] Of(Candidate[] candidates, DesignPoints design, Workers workers)
    {
        // With many runs there is little room between them, and the probes would cost a factor of every candidate's
        // matrix.
        if (design.Warpable.Length == 0 || design.Count > DesignPoints.MostDenseDeep)
            return Arrays.Filled(candidates.Length, 1.0);
        double[][] probes = Probes(design);
        double[] between = Disagreement(
            workers.Map(candidates.Length, c =>
                ModelEvaluation.Of(candidates[c].Component.Thinned(4), probes, Workers.Serial)[0]
            )
        );
        double[] atRuns = Disagreement(Array.ConvertAll(candidates, candidate => candidate.LeftOut));
        return [.. between.Select((disagreement, c) => Math.Pow(disagreement / atRuns[c], Power))];
    }

    /// <summary>
    /// For each candidate, the mean of its variance and its squared distance from the candidates' median.
    /// </summary>
    private static double[] Disagreement(ColumnMoments[] predictions)
    {
        double[] sums = new double[predictions.Length];
        double[] sorted = new double[predictions.Length];
        for (int i = 0, count = predictions[0].Mean.Length; i < count; i++)
        {
            for (int c = 0; c < sorted.Length; c++)
                sorted[c] = predictions[c].Mean[i];
            Array.Sort(sorted);
            double median = Statistics.Quantile(sorted, 0.5);
            for (int c = 0; c < sums.Length; c++)
                sums[c] += (predictions[c].Variance[i] + Statistics.Square(predictions[c].Mean[i] - median)) / count;
        }

        return sums;
    }

    /// <summary>
    /// Runs with one input moved anywhere in its range, as columns of features. With several inputs, runs rarely reach
    /// the edges, so it goes just beyond.
    /// </summary>
    private static double[][] Probes(DesignPoints design)
    {
        double[][] features = Arrays.Filled(design.Features.Max() + 1, new double[ProbeCount]);
        int[] rows = [.. Enumerable.Range(0, ProbeCount).Select(i => i % design.Count)],
            strips = new Rng(0).Permutation(ProbeCount);
        for (int d = 0; d < design.Inputs.Length; d++)
            features[design.Features[d]] = design.Inputs[d].At(rows);
        for (int k = 0; k < design.Warpable.Length; k++)
        {
            double[] column = design.Inputs[design.Warpable[k]];
            double low = column.Min(),
                span = column.Max() - low,
                margin = design.Warpable.Length > 1 ? 1.0 / design.Count : 0;
            for (int i = k; i < ProbeCount; i += design.Warpable.Length)
                features[design.Features[design.Warpable[k]]][i] =
                    low + (span * double.Lerp(-margin, 1 + margin, (strips[i] + 0.5) / ProbeCount));
        }

        return features;
    }
}
