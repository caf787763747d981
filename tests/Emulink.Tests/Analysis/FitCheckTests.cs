using Emulink.Analysis;
using Emulink.Evaluation;
using Emulink.Numerics;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class FitCheckTests
{
    private static readonly Emulator Ramp = Formula("x * t", "x", "t");

    private static readonly CalibrateOptions Few = new() { Draws = 500 };

    [Fact]
    public void Sound_readings_get_no_warning_and_small_sds_get_one_until_the_noise_is_learnt()
    {
        Assert.Empty(Ramp.Calibrate(Readings(0.05, _ => 0), Few).Warnings);
        Assert.Contains(
            "times as large as its errors",
            Assert.Single(Ramp.Calibrate(Readings(0.032, _ => 0), Few).Warnings, w =>
                w.Contains("residuals", StringComparison.Ordinal)
            )
        );
        Calibration learnt = Ramp.Calibrate(Readings(0.001, _ => 0), Few with { LearnNoise = ["y"] });
        Assert.Empty(learnt.Warnings);
        Assert.InRange(0.05, learnt.Errors["y_noise_sd"].Lower, learnt.Errors["y_noise_sd"].Upper);
    }

    [Fact]
    public void A_missing_effect_is_noticed_until_a_discrepancy_is_learnt()
    {
        Table biased = Readings(0.05, t => 0.12 * Math.Sin(7 * t));
        Assert.Contains(Ramp.Calibrate(biased, Few).Warnings, warning =>
            warning.Contains("correlated along 't'", StringComparison.Ordinal)
            && warning.Contains("--discrepancy y=fit", StringComparison.Ordinal)
        );
        Calibration learnt = Ramp.Calibrate(biased, Few with { LearnDiscrepancy = ["y"] });
        Assert.Empty(learnt.Warnings);
        Assert.InRange(0.6, learnt.Inputs["x"].Lower, learnt.Inputs["x"].Upper);
    }

    [Fact]
    public void Two_readings_that_contradict_each_other_are_noticed_by_both_methods()
    {
        Table two = new Table()
            .With("output", ["y", "y"])
            .With("value", [0.3, 0.7])
            .With("sd", [0.01, 0.01])
            .With("t", [1, 1]);
        Assert.StartsWith("Readings of 'y' contradict each other", Ramp.Calibrate(two, Few).Warnings[0]);
        HistoryMatch match = Ramp.MatchHistory(two, new() { Samples = 64 });
        Assert.StartsWith("Readings of 'y' contradict each other", match.Warnings[0]);
        Close(20, match.LeastImplausibility, 0.01);
    }

    [Fact]
    public void Separate_modes_are_given_with_their_shares()
    {
        Calibration result = Formula("cos(6.2832 * x)", "x").Calibrate(One(0.5, 0.02));
        Assert.Equal([1 / 6.0, 5 / 6.0], result.Inputs["x"].Modes.Select(mode => mode.Mean), (a, b) =>
            Math.Abs(a - b) < 0.002
        );
        Close(0.5, result.Inputs["x"].Modes[0].Share, 0.06);
        Assert.Contains("2 separate groups", Assert.Single(result.Warnings));
    }

    [Fact]
    public void One_mode_is_never_cut_however_long_its_tails()
    {
        Rng random = new(1);
        foreach (
            Func<double> draw in new[]
            {
                random.Uniform,
                () => Math.Exp(2 * random.Normal()),
                () => random.Normal() / random.Normal(),
            }
        )
        {
            foreach (int count in new[] { 10, 100, 500, 4000 })
                Assert.Single(PosteriorShape.Modes([.. Enumerable.Range(0, count).Select(_ => draw()).Order()]));
        }
    }

    [Fact]
    public void Inputs_that_are_not_informed_or_only_together_are_named()
    {
        IReadOnlyList<string> notes = Formula("a + b + 0 * c", "a", "b", "c").Calibrate(One(1, 0.01), Few).Notes;
        Assert.Equal(2, notes.Count);
        Assert.Contains("little or nothing of 'c':", notes[0]);
        Assert.Contains("inform 'a', 'b' mainly in combination", notes[1]);
    }

    /// <summary>Simulation-based calibration: the truth's level in its posterior is uniform. Each posterior is summed on a grid.</summary>
    [Theory]
    [InlineData("curve")]
    [InlineData("noise")]
    [InlineData("discrepancy")]
    [InlineData("covariance")]
    public void Intervals_hold_the_truth_as_often_as_they_say(string kind)
    {
        const int Truths = 24,
            Count = 30;
        static double Swing(double x, double t) => (2 * x * t) + x + (0.3 * Math.Sin(6 * t * (1 + x)));
        double[] times = [.. Enumerable.Range(0, Count).Select(k => (k + 0.5) / Count)];
        string[] columns = [.. times.Select((_, k) => $"y_{k}")];
        Emulator emulator =
            kind == "curve"
                ? Fit(Gp, Model("x t", "y", 16, p => Swing(p[0], p[1])))
                : Fit(
                    Gp,
                    new Model("m", ["x"], [new("y", OutputKind.Field) { Columns = columns }])
                    {
                        Runs = columns
                            .Index()
                            .Aggregate(Grid("x", 12), (all, column) =>
                                all.With(column.Item, "x", p => (2 * p[0] * times[column.Index]) + p[0])
                            ),
                    }
                );
        Table known = columns
            .Index()
            .Aggregate(new Table(), (all, a) =>
                all.With(a.Item, times.Select((_, b) => 0.0025 * Math.Pow(0.7, Math.Abs(a.Index - b))))
            );
        CalibrateOptions options = kind switch
        {
            "noise" => new() { LearnNoise = ["y"] },
            "discrepancy" => new() { LearnDiscrepancy = ["y"] },
            "covariance" => new() { Covariances = new Dictionary<string, Table> { ["y"] = known } },
            _ => new(),
        };
        Rng random = new(1);
        List<double> levels = [];
        for (int trial = 0; trial < Truths; trial++)
        {
            (double x, double error) = (0.15 + (0.7 * random.Uniform()), random.Normal());
            (double shift, double wave, double phase) = (
                0.05 * random.Normal(),
                0.07 * random.Normal(),
                7 * random.Uniform()
            );
            double[] plausible = kind == "curve" ? Drawn(emulator, x, times, trial) : [];
            double Reading(double t, int k) =>
                kind switch
                {
                    "curve" => plausible[k] + (0.02 * random.Normal()),
                    "discrepancy" => (2 * x * t)
                        + x
                        + shift
                        + (wave * Math.Sin((4 * t) + phase))
                        + (0.02 * random.Normal()),
                    _ => (2 * x * t) + x + (0.05 * (error = (0.7 * error) + (Math.Sqrt(0.51) * random.Normal()))),
                };
            Table observed = new Table()
                .With("output", columns)
                .With("value", times.Select(Reading))
                .With("sd", times.Select(_ => 0.02));
            observed = kind == "curve" ? observed.With("output", times.Select(_ => "y")).With("t", times) : observed;
            ObservationLikelihood likelihood = new(emulator, observed, Workers.Serial, _ => { }, options);
            InputSpace space = new(emulator, likelihood.Conditions.Fixed);
            likelihood.ScalePriors(space.At(space.Spread(16, random)));
            double[][] rows = space.Spread(
                likelihood.Parameters.Length > 0 ? 4096 : 128,
                random,
                likelihood.Parameters.Length
            );
            Points points = space.At([.. rows.Select(row => new[] { Math.Clamp(x + (0.4 * (row[0] - 0.5)), 0, 1) })]);
            double[] logs = likelihood.LogLikelihood(
                points,
                [.. rows.Select(_ => random.Choose(likelihood.Imputations))],
                [.. rows.Select(row => likelihood.ParametersAt(row.AsSpan(1)))],
                isLinearised: true
            );
            double highest = logs.Max();
            double[] weights = Array.ConvertAll(logs, log => Math.Exp(log - highest));
            levels.Add(weights.Where((_, i) => points.Means[0][i] < x).Sum() / weights.Sum());
        }

        // At the right rates, each of these fails about once in 200 seeds.
        Assert.InRange(levels.Count(level => level is > 0.025 and < 0.975), 20, Truths);
        Assert.InRange(levels.Count(level => level is > 0.25 and < 0.75), 6, 18);
    }

    /// <summary>A curve from one plausible simulator. One fixed function would err alike in every trial.</summary>
    private static double[] Drawn(Emulator emulator, double x, double[] times, int seed)
    {
        Table at = new Table().With("t", times).With("x", times.Select(_ => x));
        Sampler sampler = new(emulator.Program, emulator.Program.Outputs, times.Length, 1, seed);
        double[][][] results = sampler.NewResults();
        sampler.Run(
            Emulink.Evaluation.Points.From(at, emulator.Inputs),
            (point, _) => point,
            ..,
            results,
            Workers.Serial
        );
        return results[0][0];
    }

    private static Emulator Formula(string formula, params string[] inputs) =>
        Emulator.Fit(
            new Network(Computed(("y", formula)))
            {
                Inputs = inputs.ToDictionary(name => name, _ => Distribution.Uniform(0, 1)),
            }
        );

    private static Table One(double value, double sd) =>
        new Table().With("output", ["y"]).With("value", [value]).With("sd", [sd]);

    /// <summary>Sixty readings in no order, whose errors have an sd of 0.05.</summary>
    private static Table Readings(double statedSd, Func<double, double> bias)
    {
        Rng random = new(1);
        double[] times = [.. random.Permutation(60).Select(k => k / 59.0)];
        return new Table()
            .With("output", times.Select(_ => "y"))
            .With("t", times)
            .With("value", times.Select(t => (0.6 * t) + bias(t) + (0.05 * random.Normal())))
            .With("sd", times.Select(_ => statedSd));
    }
}
