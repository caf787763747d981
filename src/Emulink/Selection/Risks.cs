using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>The squared errors that candidates are expected to make on new runs.</summary>
internal static class Risks
{
    /// <summary>
    /// A lead in log score that settles the matter: typical misses 4.5 times smaller. On the development functions,
    /// smaller leads do not carry over to new runs.
    /// </summary>
    private const double DecisiveLead = 3;

    /// <summary><paramref name="between"/> has each candidate's mean variance between the runs, where that is known.</summary>
    public static double[] Of(Candidate[] candidates, Target target, double?[]? between = null)
    {
        if (target.Validation is not null)
            return Array.ConvertAll(candidates, one =>
                Math.Max(Candidate.SquaredError(target.Check(one), target.Truth), double.Epsilon)
            );

        // One run at an edge can decide a mean square, and hide a candidate that is far better at all the others.
        // An output warp or a floor earns its log score where the output is small, so it sets no standard for the rest.
        double[] scores = Array.ConvertAll(candidates, one => LogScore(one.LeftOut, target));
        double best = scores
            .Where((_, c) => candidates[c] is { Plain.ValueWarp.IsStraight: true, IsRuledOut: false } one && one.HasFloor == candidates[0].HasFloor)
            .DefaultIfEmpty(double.MaxValue)
            .Min();
        double Risk(Candidate one, int c)
        {
            // A few runs left out are noisy evidence, so their errors are averaged with the variance expected there. A
            // candidate can also be right at every run and wild between them, where it is then unsure of itself.
            double leftOut = (Candidate.SquaredError(one.LeftOut, target.Truth) + one.LeftOut.Variance.Average()) / 2;
            double risk = one.Optimism * (Math.Sqrt(leftOut) * Math.Sqrt(between?[c] ?? leftOut));
            return Math.Max(risk * Math.Exp(Math.Max(0, scores[c] - best - DecisiveLead)), double.Epsilon);
        }

        return [.. candidates.Select(Risk)];
    }

    /// <summary>
    /// Minus twice the mean log density, under a Student-t of four degrees so that no single run decides it. A run
    /// on a floor has no density.
    /// </summary>
    private static double LogScore(ColumnMoments predicted, Target target) =>
        Arrays
            .Indices(predicted.Mean.Length)
            .Where(i => target.Floor?.Holds(target.Values[i]) != true)
            .Average(i =>
            {
                double variance = Math.Max(predicted.Variance[i], 1e-300);
                return Math.Log(variance)
                    + (5 * Math.Log(1 + (Statistics.Square(predicted.Mean[i] - target.Values[i]) / (2 * variance))));
            });
}
