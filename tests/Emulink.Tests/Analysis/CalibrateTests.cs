using Emulink.Analysis;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class CalibrateTests
{
    private static readonly Emulator Line = Fit(Gp, Model("x", "y", 8, p => 2 * p[0]));

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1e-12, 1e-8)]
    public void A_linear_network_gives_the_exact_posterior(double unit, double offset)
    {
        // u = (a + b) / 2 is observed on its way to y = 3 u - 2 b.
        Table Scaled(Table runs) => runs.With("y", runs["y"].Select(y => offset + (unit * y)));
        Model last = Model("u b", "y", 20, p => (3 * p[0]) - (2 * p[1]));
        Network network = new(Model("a b", "u", 20, p => (p[0] + p[1]) / 2), last with { Runs = Scaled(last.Runs) })
        {
            Inputs = new Dictionary<string, Distribution>
            {
                ["a"] = Distribution.Normal(0.5, 0.1),
                ["b"] = Distribution.Normal(0.4, 0.08),
            },
        };
        Calibration result = Emulator
            .Fit(network, Gp)
            .Calibrate(Observe(("u", 0.55, 0.02), ("y", offset + (0.7 * unit), 0.05 * unit)));

        Matrix<double> design = Matrix<double>.Build.DenseOfRowArrays(
                [0.5 / 0.02, 0.5 / 0.02],
                [1.5 / 0.05, -0.5 / 0.05],
                [1 / 0.1, 0],
                [0, 1 / 0.08]
            ),
            covariance = design.TransposeThisAndMultiply(design).Inverse();
        Vector<double> mean =
            covariance
            * design.TransposeThisAndMultiply(
                Vector<double>.Build.Dense([0.55 / 0.02, 0.7 / 0.05, 0.5 / 0.1, 0.4 / 0.08])
            );
        foreach ((int k, Posterior input) in result.Inputs.Values.Index())
        {
            Close(mean[k], input.Mean, 0, 0.06 * Math.Sqrt(covariance[k, k]));
            Close(Math.Sqrt(covariance[k, k]), input.Sd, 0.04);
            Assert.InRange(input.RHat, 1, 1.01);
            Assert.InRange(input.EffectiveSize, 1000, 4000);
        }

        Assert.Empty(result.Warnings);
        Close(
            covariance[0, 1] / Math.Sqrt(covariance[0, 0] * covariance[1, 1]),
            MathNet.Numerics.Statistics.Correlation.Pearson(result.Draws["a"], result.Draws["b"]),
            0,
            0.05
        );
    }

    [Fact]
    public void Two_narrow_modes_get_the_weights_of_their_slopes()
    {
        // Each root of the curve holds a share of the posterior that goes as one over the slope there.
        static double Curve(double x) => Math.Exp(2 * x) * Math.Pow(x - 0.6, 2) * 2;
        double[] roots =
        [
            MathNet.Numerics.FindRoots.OfFunction(x => Curve(x) - 0.5, 0, 0.5),
            MathNet.Numerics.FindRoots.OfFunction(x => Curve(x) - 0.5, 0.6, 1),
        ];
        double[] widths = Array.ConvertAll(roots, x => 2e-6 / Math.Abs(Curve(x + 1e-6) - Curve(x - 1e-6)));
        Calibration result = Fit(Gp, Model("x z", "y", 60, p => Curve(p[0]))).Calibrate(Observe(("y", 0.5, 0.002)));
        Assert.All(result.Draws["x"], x => Assert.InRange(roots.Min(root => Math.Abs(x - root)), 0, 0.02));
        Close(widths[0] / widths.Sum(), result.Draws["x"].Average(x => x < 0.5 ? 1 : 0), 0, 0.025);
        Close(Math.Sqrt(1 / 12.0), result.Inputs["z"].Sd, 0.04);
    }

    [Fact]
    public void Twenty_inputs_of_which_only_the_sum_is_seen_keep_their_spread()
    {
        // Given a sum at its mean, each of n uniforms has the density of the other n - 1 at the rest, which is as good
        // as normal.
        string inputs = string.Join(' ', Enumerable.Range(0, 20).Select(k => $"x{k}"));
        Calibration result = Fit(Gp, Model(inputs, "y", 60, p => p.Sum())).Calibrate(Observe(("y", 10, 0.1)));
        double[] offsets = [.. Enumerable.Range(0, 1000).Select(i => ((i + 0.5) / 1000) - 0.5)],
            density = Array.ConvertAll(offsets, x => Math.Exp(-0.5 * x * x / ((19 / 12.0) + 0.01)));
        Close(
            Math.Sqrt(offsets.Zip(density, (x, p) => x * x * p).Sum() / density.Sum()),
            result.Inputs.Values.Average(input => input.Sd),
            0.015
        );
    }

    [Fact]
    public void Repeats_average_their_errors_but_share_the_discrepancy()
    {
        Table four = Observe(("y", 0.9, 0.1), ("y", 1.1, 0.1), ("Y", 1, 0.1), ("y", 1, 0.1));
        Close(0.025, Line.Calibrate(four).Inputs["x"].Sd, 0.04);
        Close(0.065, Line.Calibrate(four.With("discrepancy", [0.12, 0.12, 0.12, 0.12])).Inputs["x"].Sd, 0.04);
    }

    [Fact]
    public void A_poor_deep_emulator_gives_the_posterior_of_its_own_predictive_density()
    {
        Emulator rough = Fit(QuickDeep, Model("x", "y", 5, p => Math.Sin(5 * p[0]) + p[0]));
        Table grid = Grid("x", 2001);
        double[] density = new double[2001];
        rough.Predictor.Predict(
            Emulink.Evaluation.Points.From(grid, rough.Inputs),
            new(),
            default,
            (_, _, i, mixture) =>
                density[i] = mixture
                    .Normals.ToArray()
                    .Sum(law =>
                        law.Weight
                        * MathNet.Numerics.Distributions.Normal.PDF(
                            law.At(0),
                            double.Hypot(law.Sd * law.Scale, 0.03),
                            0.9
                        )
                    )
        );
        AssertMatches(grid["x"], density, rough.Calibrate(Observe(("y", 0.9, 0.03))).Inputs["x"]);
    }

    [Fact]
    public void A_fields_columns_share_the_emulators_error()
    {
        string[] columns = [.. Enumerable.Range(0, 30).Select(j => $"h_{j}")];
        static double Height(double x, int j) => (Math.Sin(4 * x) * (1 + (j / 30.0))) + (x * x * Math.Cos(j));
        Table runs = columns
            .Index()
            .Aggregate(Grid("x", 5), (table, column) => table.With(column.Item, "x", p => Height(p[0], column.Index)));
        Emulator emulator = Fit(
            Gp,
            new Model("m", ["x"], [new("h", OutputKind.Field) { Columns = columns }]) { Runs = runs }
        );

        // The dense normal, with the covariance of the columns taken from the coefficients.
        Table grid = Grid("x", 501);
        var fitted = emulator.Program.Outputs[0].Fitted;
        var basis = fitted.Basis!;
        ColumnMoments[] coefficients =
        [
            .. fitted.Components.Select(one => one.At([grid.Numbers("x")], Workers.Serial)[0]),
        ];
        Prediction predicted = emulator.Predict(grid);
        double[] density = new double[501];
        for (int i = 0; i < density.Length; i++)
        {
            var factor = Matrix<double>
                .Build.Dense(30, 30, (a, b) =>
                    (a == b ? 0.01 + basis.LeftOut[a] : 0)
                    + coefficients
                        .Select((one, k) => basis.Components[k][a] * basis.Components[k][b] * one.Variance[i])
                        .Sum()
                )
                .Cholesky();
            Vector<double> gap = Vector<double>.Build.Dense(30, j => Height(0.62, j) - predicted[columns[j]].Mean[i]);
            density[i] = Math.Exp(-0.5 * (factor.DeterminantLn + (gap * factor.Solve(gap))));
        }

        AssertMatches(
            grid["x"],
            density,
            emulator.Calibrate(Observe([.. columns.Select((name, j) => (name, Height(0.62, j), 0.1))])).Inputs["x"]
        );
    }

    [Theory]
    [InlineData("state", "wet")]
    [InlineData("birds", "3")]
    public void A_class_or_a_count_is_judged_by_its_own_probability(string output, string value)
    {
        Table known = new Table().With("land", ["farm"]).With("heat", [0.2]);
        Input rain = EveryKind.Emulator.Inputs.First(input => input.Name == "rain");
        Table grid = known
            .Rows(new int[400])
            .With("rain", Grid("u", 400)["u"].Select(u => double.Lerp(rain.Low!.Value, rain.High!.Value, u)));
        double[] chances = new double[400];
        Prediction predicted = EveryKind.Emulator.Predictor.Predict(
            Emulink.Evaluation.Points.From(grid, EveryKind.Emulator.Inputs),
            new(),
            default,
            (_, _, i, mixture) => chances[i] += mixture.IsCount ? Math.Exp(mixture.LogDensity(3)) : 0
        );
        Calibration result = EveryKind.Emulator.Calibrate(
            new Table().With("output", [output]).With("value", [value]),
            new() { Fixed = known }
        );
        AssertMatches(
            grid["rain"],
            output == "state" ? predicted["state_p_wet"].Means : chances,
            result.Inputs["rain"]
        );
        Assert.Equal(["rain"], result.Inputs.Keys);
        Assert.Equal(["farm"], result.Draws.Text("land").Distinct());
    }

    [Fact]
    public void Observations_of_every_kind_find_a_class_and_a_number_on_any_threads()
    {
        Table seen = new Table()
            .With("output", ["level_1", "level_6", "state", "state", "birds", "birds", "yield", "yield", "yield"])
            .With("value", ["1.076", "1.364", "wet", "wet", "24", "27", "2.5", "2.45", ""])
            .With("sd", [0.02, 0.02, double.NaN, double.NaN, 0, 0, 0.01, 0.01, 0.01]);
        Calibration result = EveryKind.Emulator.Calibrate(seen, new() { Draws = 500 });
        Close(1, result.Inputs["land_p_farm"].Mean, 0.01);
        Close(0.8, result.Inputs["rain"].Mean, 0, 0.02);
        Close(0.5, result.Inputs["heat"].Mean, 0, 0.12);
        Assert.Contains("1 observation with no value", result.Warnings[0]);
        AssertSame(result.Draws, EveryKind.Emulator.Calibrate(seen, new() { Draws = 500, Threads = 1 }).Draws);
        Assert.InRange(EveryKind.Emulator.MatchHistory(seen, new() { Samples = 1024 }).ShareNotRuledOut, 0.005, 0.2);
    }

    [Fact]
    public void Chains_that_cannot_move_are_reported()
    {
        // Six inputs with four narrow roots each make thousands of modes, more than the chains can hold.
        Emulator wave = Fit(Gp, Model("x", "y", 24, p => Math.Sin(12 * p[0])));
        Emulator six = Emulator.Link(Enumerable.Range(0, 6).Select(k => wave.Renamed(Names($"x>x{k}", $"y>y{k}"))));
        Calibration result = six.Calibrate(
            Observe([.. Enumerable.Range(0, 6).Select(k => ($"y{k}", 0.3, 0.003))]),
            new() { Draws = 100 }
        );
        Assert.Contains(result.Warnings, warning =>
            warning.StartsWith("The chains disagree", StringComparison.Ordinal)
        );
        Assert.True(result.Inputs.Values.Max(input => input.RHat) > 1.05);
    }

    [Fact]
    public void R_hat_sees_shifted_and_stretched_chains_and_the_effective_size_sees_copies()
    {
        Rng random = new(1);
        double[] draws = [.. Enumerable.Range(0, 64_000).Select(_ => random.Normal())];
        Assert.InRange(Convergence.Of(draws, 16).RHat, 1, 1.001);
        Close(
            Math.Sqrt(1 + (0.25 * 16 / 15)),
            Convergence.Of([.. draws.Select((x, i) => x + (i / 32_000))], 16).RHat,
            0.01
        );
        Assert.True(Convergence.Of([.. draws.Select((x, i) => x * (1 + (2 * (i / 32_000))))], 16).RHat > 1.1);
        Close(6400, Convergence.Of([.. draws.Select((_, i) => draws[i / 10])], 200).EffectiveSize, 0.25);
    }

    [Fact]
    public void History_matching_keeps_what_lies_within_three_sds()
    {
        HistoryMatch match = Line.MatchHistory(Observe(("y", 1, 0.1)));
        Close(0.3, match.ShareNotRuledOut, 0, 0.001);
        Assert.All(match.Points["x"].Zip(match.Points["implausibility"]), at =>
            Close(Math.Abs((2 * at.First) - 1) / 0.1, at.Second, 0, 0.01)
        );
        Assert.Equal("30% of the inputs are not ruled out.", match.Verdict);
    }

    [Fact]
    public void Observations_out_of_reach_are_said_to_fit_no_input()
    {
        HistoryMatch match = Line.MatchHistory(Observe(("y", 3, 0.1)));
        Assert.StartsWith("No input fits the observations: the best misses 'y' by 10 standard", match.Verdict);
        Assert.Equal(0, match.ShareNotRuledOut);
        Assert.Contains("only the least bad", Assert.Single(Line.Calibrate(Observe(("y", 3, 0.1))).Warnings));
        Assert.StartsWith(
            "Some inputs fit, but very few",
            Line.MatchHistory(Observe(("y", 1, 1e-4)), new() { Samples = 16 }).Verdict
        );
    }

    [Fact]
    public void Faulty_observations_are_refused_with_their_row()
    {
        Assert.Contains(
            "row 2: 'w' is not an output",
            Refusal(() => Line.Calibrate(Observe(("y", 1, 1), ("w", 1, 1))))
        );
        Assert.Contains("0 or more, but this is -1", Refusal(() => Line.Calibrate(Observe(("y", 1, -1)))));
        Assert.Contains("has no sd", Refusal(() => Line.Calibrate(Observe(("y", 1, double.NaN)))));
        Assert.Contains("such as 'level_1'", Refusal(() => EveryKind.Emulator.Calibrate(Observe(("level", 1, 1)))));
        Assert.Contains(
            "no run has the class '1'",
            Refusal(() => EveryKind.Emulator.Calibrate(Observe(("state", 1, 1))))
        );
        Assert.Contains(
            "nothing to find",
            Refusal(() => Line.Calibrate(Observe(("y", 1, 1)), new() { Fixed = new Table().With("x", [0.5]) }))
        );
        Assert.Contains(
            "'y' cannot be fixed",
            Refusal(() => Line.Calibrate(Observe(("y", 1, 1)), new() { Fixed = new Table().With("y", [0.5]) }))
        );
    }

    private static Table Observe(params (string Output, double Value, double Sd)[] rows) =>
        new Table()
            .With("output", rows.Select(row => row.Output))
            .With("value", rows.Select(row => row.Value))
            .With("sd", rows.Select(row => row.Sd));

    private static void AssertMatches(IReadOnlyList<double> grid, double[] density, Posterior found)
    {
        double mean = grid.Zip(density, (x, p) => x * p).Sum() / density.Sum(),
            sd = Math.Sqrt(grid.Zip(density, (x, p) => (x - mean) * (x - mean) * p).Sum() / density.Sum());
        Close(mean, found.Mean, 0, 0.06 * sd);
        Close(sd, found.Sd, 0.06);
    }
}
