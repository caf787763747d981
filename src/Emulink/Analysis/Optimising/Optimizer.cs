using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Predictions;
using Emulink.Programs;

namespace Emulink.Analysis;

/// <summary>
/// Searches the predicted mean for its best value within the bounds, and then the expected improvement on that value
/// for the next runs.
/// </summary>
internal sealed class Optimizer
{
    private const int StartPoints = 2048,
        CallsForEach = 10;

    /// <summary>Next runs are first sought this far apart, as a share of the diagonal of the inputs' box.</summary>
    private const double Apart = 0.1;

    private readonly Emulator emulator;
    private readonly OptimizeOptions options;
    private readonly Workers workers;
    private readonly InputSpace space;
    private readonly Bound[] bounds;
    private readonly FailedRuns failures;
    private readonly double sign;

    // The objective, and then the bounded outputs.
    private readonly Quantity[] watched;

    public Optimizer(Emulator emulator, string output, OptimizeOptions options, CancellationToken cancellation)
    {
        Bounds all = new(emulator, options);
        this.emulator = emulator;
        this.options = options;
        workers = new(options.Threads, cancellation);
        sign = options.Maximize ? -1 : 1;
        space = new(emulator, options.Fixed, all.RangeOf);
        bounds = all.Outputs;
        watched = [Quantity.Number(emulator, output), .. all.Outputs.Select(bound => bound.Quantity)];
        failures = new(emulator, watched.Select(quantity => quantity.NetworkOutput.Output.Name), workers);
    }

    public Optimum Run(ProgressMeter meter)
    {
        Rng random = new(options.Seed);
        int count = space.AtMost(SampleBudget.Points(emulator, StartPoints, CallsForEach));
        double[][] start = [.. space.Starts(count, random.Branch(0)), .. KnownRuns(count / 2, random)];
        PointPrediction[] first = Predict(start, withSds: true);
        double[] spreads =
        [
            .. watched.Select(
                (_, k) => Statistics.MeanAndSd(Statistics.Finite(Array.ConvertAll(first, at => at.Means[k]))).Sd
            ),
        ];
        double margin = options.Confidence == 0.5 ? 0 : Statistics.NormalQuantile(options.Confidence);

        Trial ByMean(PointPrediction at) =>
            at.Means.Any(double.IsNaN)
                ? new(at.Place, double.MaxValue, 0)
                : new(
                    at.Place,
                    bounds
                        .Select(
                            (bound, k) =>
                                bound.Breach(at.Means[k + 1], margin * at.Sds[k + 1])
                                / (spreads[k + 1] > 0 ? spreads[k + 1] : 1)
                        )
                        .Sum(),
                    sign * at.Means[0],
                    at.Risk.Excess
                );
        Trial best = DifferentialEvolution.Search(
            Array.ConvertAll(first, ByMean),
            rows => Array.ConvertAll(Predict(rows, margin != 0), ByMean),
            1,
            random,
            ProgressMeter.Part(meter.Advance, 0.7)
        )[0];
        if (space.Free.Any(axis => axis.IsStep))
            best = PatternSearch.Refine(best, rows => Array.ConvertAll(Predict(rows, margin != 0), ByMean));

        // Until some point keeps the bounds, the best run is the one likeliest to.
        Guard.That(best.Breach < double.MaxValue, $"'{watched[0].Name}' is undefined at every point that was tried.");
        bool keeps = best.Breach == 0;
        Trial ByPromise(PointPrediction at) =>
            at.Means.Any(double.IsNaN) || !at.Risk.IsWorthARun
                ? new(at.Place, 0, double.MaxValue)
                : new(
                    at.Place,
                    0,
                    Math.Min(
                        -LogProbability(at)
                            - at.Risk.LogChance
                            - (
                                keeps
                                    ? LogImprovement(best.Value - (sign * at.Means[0]), at.Risk.Explorable(at.Sds[0]))
                                    : 0
                            ),
                        double.MaxValue
                    )
                );
        PointPrediction there = Predict([best.Place], withSds: true)[0];
        Trial[] promising =
            options.NextRuns == 0
                ? [ByPromise(there)]
                : DifferentialEvolution.Search(
                    [ByPromise(there), .. first.Select(ByPromise)],
                    rows => Array.ConvertAll(Predict(rows, withSds: true), ByPromise),
                    0.4,
                    random,
                    ProgressMeter.Part(meter.Advance, 0.3)
                );
        Trial[] next = SpreadOut(promising);
        Table nextRuns = space
            .ToTable(space.At([.. next.Select(trial => trial.Place), best.Place]))
            .Rows(Enumerable.Range(0, next.Length))
            .With(space.Beside("expected_improvement"), next.Select(trial => keeps ? Math.Exp(-trial.Value) : 0));

        Points point = space.At([best.Place]);
        Prediction prediction = emulator.Predictor.Predict(
            point,
            new()
            {
                Level = options.Level,
                Seed = options.Seed,
                Threads = options.Threads,
            },
            workers.Cancellation
        );
        List<string> warnings =
        [
            .. Extrapolation.OfBestPoint(emulator, prediction.Completed()),
            .. emulator.Network.Findings(),
            .. Fractions.At(space.ToTable(point), space, emulator),
        ];
        warnings.AddRange(
            from pair in prediction.Chances
            where pair.Value[0] > FailingPoints.Likely
            select $"{FailingPoints.Opening(pair.Key)} a run at the best point would probably fail."
        );
        if (there.Risk.IsBesideFailures)
            warnings.Add(
                "The best point lies beside runs that failed, and the search kept clear of them. Run it to be sure."
            );
        if (!keeps)
            warnings.Add(
                $"No inputs keep the bounds on "
                    + $"{Spelling.List([.. bounds.Select(bound => bound.Quantity.Name)])}. "
                    + $"These come nearest, and the next runs are those likeliest to keep them."
            );
        if (spreads[0] == 0)
            warnings.Add(
                $"'{watched[0].Name}' does not vary with the free inputs, so any point is as good as this one."
            );
        meter.Advance(1);
        return new(space.ToTable(point), prediction, keeps, Math.Exp(LogProbability(there)), nextRuns, warnings);
    }

    /// <summary>
    /// log(sd (φ(z) + z Φ(z))) with z = gain / sd. Its tail is kept, so that hopeless points can still be ranked.
    /// </summary>
    public static double LogImprovement(double gain, double sd)
    {
        double z = gain / sd;
        return sd == 0
            ? Math.Log(Math.Max(gain, 0))
            : Math.Log(sd)
                + (
                    z > -20
                        ? Math.Log(Statistics.NormalDensity(z) + (z * Statistics.NormalCdf(z)))
                        : Statistics.LogNormalCdf(z) - Math.Log(-z)
                );
    }

    private double LogProbability(PointPrediction at) =>
        bounds.Select((bound, k) => bound.LogProbability(at.Means[k + 1], at.Sds[k + 1])).Sum();

    /// <summary>
    /// The means, and the emulator's own standard deviations: no run takes away the simulators' noise.
    /// </summary>
    private PointPrediction[] Predict(double[][] rows, bool withSds)
    {
        NetworkOutput[] outputs = [.. watched.Select(quantity => quantity.NetworkOutput).Distinct()];
        Points points = space.At(rows);
        ColumnMoments[] Of(MomentRequest request)
        {
            ColumnMoments[][] all = emulator.Evaluator.Moments(request, points, workers);
            return Array.ConvertAll(watched, one => all[Array.IndexOf(outputs, one.NetworkOutput)][one.Column!.Value]);
        }

        bool isNoisy = outputs.Any(emulator.Evaluator.IsNoisy);
        ColumnMoments[] means = Of(new(outputs) { MeanOnly = !withSds || isNoisy });
        ColumnMoments[] errors = withSds && isNoisy ? Of(new(outputs) { AveragesNoise = true }) : means;
        return
        [
            .. failures
                .At(points)
                .Select(
                    (risk, i) =>
                        new PointPrediction(
                            rows[i],
                            Array.ConvertAll(means, one => one.Mean[i]),
                            Array.ConvertAll(errors, one => withSds ? Math.Sqrt(one.Variance[i]) : 0),
                            risk
                        )
                ),
        ];
    }

    /// <summary>
    /// The models' own runs as further starts, since a narrow peak shows only near the run that touched it.
    /// </summary>
    private IEnumerable<double[]> KnownRuns(int most, Rng random) =>
        emulator
            .Uses.Where(use =>
                !use.Model.IsFormula && space.Free.Any(networkInput => use.Inputs.Contains(networkInput.Input.Name))
            )
            .SelectMany(use =>
            {
                Table runs = emulator.ModelOf(use).Model.Runs;
                double[]?[] columns =
                [
                    .. space.Free.Select(
                        (networkInput, axis) =>
                            space.DistributionOf(axis) is not null
                            && Array.IndexOf(use.Inputs, networkInput.Input.Name) is >= 0 and int k
                                ? runs.Numbers(use.Model.Inputs[k].Input.Name)
                                : null
                    ),
                ];
                return random
                    .Permutation(runs.RowCount)
                    .Take(1 + (most / emulator.Uses.Length))
                    .Select(row =>
                        columns
                            .Select(
                                (column, axis) =>
                                    column is null
                                        ? random.Uniform()
                                        : DifferentialEvolution.Inside(space.DistributionOf(axis)!.LevelOf(column[row]))
                            )
                            .ToArray()
                    );
            });

    /// <summary>
    /// The best trials that keep their distance from better ones. The distance is halved until there are enough.
    /// </summary>
    private Trial[] SpreadOut(Trial[] ranked)
    {
        Points points = space.At(Array.ConvertAll(ranked, trial => trial.Place));
        double Squared(int i, int j) =>
            space
                .Free.Select(
                    (networkInput, axis) =>
                        space.DistributionOf(axis) is not null
                            ? Statistics.Square(ranked[i].Place[axis] - ranked[j].Place[axis])
                        : Enumerable
                            .Range(networkInput.Slot, networkInput.Width)
                            .Any(slot => points.Means[slot][i] != points.Means[slot][j])
                            ? 1
                        : 0
                )
                .Average();
        List<int> chosen = [];
        for (double apart = Apart; apart > 1e-4 && chosen.Count < options.NextRuns; apart /= 2)
        {
            for (int i = 0; i < ranked.Length && chosen.Count < options.NextRuns; i++)
            {
                if (chosen.TrueForAll(other => Squared(i, other) >= apart * apart))
                    chosen.Add(i);
            }
        }

        return ranked.At([.. chosen.Order()]);
    }

    /// <summary>The prediction of each watched quantity at one point.</summary>
    private sealed record PointPrediction(double[] Place, double[] Means, double[] Sds, FailureRisk Risk);
}
