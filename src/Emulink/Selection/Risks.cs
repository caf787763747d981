using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>The squared errors that candidates are expected to make on new runs.</summary>
internal sealed class Risks
{
    /// <summary>
    /// A lead in log score that settles the matter: typical misses 4.5 times smaller. On the development functions,
    /// smaller leads do not carry over to new runs.
    /// </summary>
    private const double DecisiveLead = 3;

    private readonly double[][] losses;
    private readonly double[] factors;
    private readonly double?[] between;

    /// <summary><paramref name="between"/> has each candidate's mean variance between the runs, where that is known.</summary>
    public Risks(Candidate[] candidates, Target target, double?[]? between = null)
    {
        bool isValidated = target.Validation is not null;

        // A few runs left out are noisy evidence, so their errors are averaged with the variance expected there.
        double[] Losses(ColumnMoments predicted) =>
            [
                .. predicted.Mean.Select(
                    (mean, i) =>
                        double.Lerp(
                            Statistics.Square(mean - target.Truth[i]),
                            predicted.Variance[i],
                            isValidated ? 0 : 0.5
                        )
                ),
            ];
        losses = Array.ConvertAll(candidates, one => Losses(target.Check(one)));
        factors = isValidated ? Arrays.Filled(candidates.Length, 1.0) : Factors(candidates, target);
        this.between = isValidated || between is null ? new double?[candidates.Length] : between;
        All = Given(Arrays.Filled(target.Truth.Length, 1.0));
    }

    /// <summary>By candidate.</summary>
    public double[] All { get; }

    /// <summary>The same with random weights on the runs: one draw of the Bayesian bootstrap.</summary>
    public double[] Resampled(Rng random) =>
        Given(Array.ConvertAll(new double[losses.Max(own => own.Length)], _ => -Math.Log(random.Uniform())));

    /// <summary>By how many times each one's error on new runs should exceed that on the runs left out.</summary>
    private static double[] Factors(Candidate[] candidates, Target target)
    {
        // One run at an edge can decide a mean square, and hide a candidate that is far better at all the others. An
        // output warp or a floor earns its log score where the output is small, so it sets no standard for the rest.
        double[] scores = Array.ConvertAll(candidates, one => LogScore(one.LeftOut, target));
        bool allHaveFloors = candidates.All(one => one.HasFloor);
        double best = scores
            .Where(
                (_, c) =>
                    candidates[c] is { Plain.ValueWarp.IsStraight: true, IsRuledOut: false } one
                    && (allHaveFloors || !one.HasFloor)
            )
            .DefaultIfEmpty(double.MaxValue)
            .Min();
        return
        [
            .. candidates.Select((one, c) => one.Optimism * Math.Exp(Math.Max(0, scores[c] - best - DecisiveLead))),
        ];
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

    /// <summary>A candidate can be right at every run and wild between them, where it is then unsure of itself.</summary>
    private double[] Given(double[] weights) =>
        [
            .. losses.Select(
                (own, c) =>
                {
                    double loss = Vectors.Dot(own, weights) / weights.Take(own.Length).Sum();
                    return Math.Max(factors[c] * (Math.Sqrt(loss) * Math.Sqrt(between[c] ?? loss)), double.Epsilon);
                }
            ),
        ];
}
