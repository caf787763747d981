using Emulink.Numerics;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class SensitivityTests
{
    private const double Pi4 = Math.PI * Math.PI * Math.PI * Math.PI;
    private const double V1 = (1 + (0.1 * Pi4 / 5)) * (1 + (0.1 * Pi4 / 5)) / 2,
        V2 = 49.0 / 8,
        V13 = 0.01 * Pi4 * Pi4 * 8 / 225,
        V = V1 + V2 + V13;

    private static readonly (string Input, double First, double Total)[] IshigamiIndices =
    [
        ("x1", V1 / V, (V1 + V13) / V),
        ("x2", V2 / V, V2 / V),
        ("x3", 0, V13 / V),
    ];

    [Theory]
    [InlineData(0)]
    [InlineData(10_000)]
    public void Ishigami_from_250_runs_is_within_three_hundredths(double offset) =>
        AssertNear(
            IshigamiIndices,
            Fit(Gp, Model("x1 x2 x3", "y", 250, p => offset + Ishigami(p))).Sensitivity().Outputs["y"]
        );

    [Fact]
    public void A_linked_network_gives_the_exact_indices_and_main_effects()
    {
        // y = a b + z with a = x1² and b = (1 + x2) / 2: E a = 1/3, Var a = 4/45, E b = 3/4, Var b = 1/48.
        Emulator emulator = Fit(
            Gp,
            Model("x1", "a", 10, p => p[0] * p[0]),
            Model("x2", "b", 10, p => (1 + p[0]) / 2),
            Model("a b z", "y", 50, p => (4 * p[0] * p[1]) + p[2])
        );
        double a = 16 * 4 / 45.0 * 9 / 16;
        double b = 16 / 48.0 / 9;
        double both = 16 * 4 / 45.0 / 48;
        double z = 1 / 12.0;
        double all = a + b + both + z;
        Sensitivity result = emulator.Sensitivity(new() { Outputs = ["y", "a"] });
        AssertNear(
            [("x1", a / all, (a + both) / all), ("x2", b / all, (b + both) / all), ("z", z / all, z / all)],
            result.Outputs["y"],
            0.003
        );
        Assert.Equal(new Estimate(0, 0, 0), result.Outputs["a"]["z"].Total);
        Table curve = result.Outputs["y"]["x1"].Curve;
        Assert.Equal(["value", "y_mean", "y_lower", "y_upper"], curve.Names);
        Assert.All(curve["value"].Zip(curve["y_mean"]), at =>
            Close((3 * at.First * at.First) + 0.5, at.Second, 0, 0.01)
        );
    }

    [Fact]
    public void Few_runs_give_wide_intervals_that_mostly_hold_the_truth()
    {
        (Estimate Found, double Exact)[] indices =
        [
            .. Enumerable
                .Range(1, 4)
                .SelectMany(seed =>
                {
                    var y = Fit(Gp, Model("x1 x2 x3", "y", 70, Ishigami, seed))
                        .Sensitivity(new() { Samples = 16_000 })
                        .Outputs["y"];
                    return IshigamiIndices.SelectMany(exact =>
                        new[] { (y[exact.Input].First, exact.First), (y[exact.Input].Total, exact.Total) }
                    );
                }),
        ];
        Assert.InRange(indices.Average(index => index.Found.Upper - index.Found.Lower), 0.05, 0.3);
        Assert.InRange(
            indices.Count(index => index.Found.Lower <= index.Exact && index.Exact <= index.Found.Upper),
            18,
            24
        );
    }

    [Theory]
    [InlineData(SolverKind.Dense)]
    [InlineData(SolverKind.Vecchia)]
    public void With_one_input_the_band_of_the_curve_is_the_interval_of_the_prediction(SolverKind solver)
    {
        Emulator emulator = Fit(Gp with { Solver = solver }, Model("x", "y", 5, p => Math.Sin(6 * p[0])));
        Table curve = emulator.Sensitivity(new() { Samples = 512 }).Outputs["y"]["x"].Curve;
        PredictedColumn predicted = emulator.Predict(new Table().With("x", curve["value"]))["y"];
        Close(predicted.Upper.Sum() - predicted.Lower.Sum(), curve["y_upper"].Sum() - curve["y_lower"].Sum(), 0.3);
    }

    [Fact]
    public void Units_and_threads_change_nothing()
    {
        Table runs = Points("a b", 30).With("y", "a b", p => Math.Sin(3 * p[0]) * (1 + p[1]));
        Table other = runs.With("a", runs["a"].Select(a => (a * 1e-9) + 1e-7))
            .With("y", runs["y"].Select(y => y * 1e-15));
        var one = Emulator.Fit(runs, ["y"], Gp).Sensitivity(new() { Samples = 2000 }).Outputs["y"];
        var two = Emulator.Fit(other, ["y"], Gp).Sensitivity(new() { Samples = 2000, Threads = 1 }).Outputs["y"];
        Close(one["a"].First.Value, two["a"].First.Value, 1e-6);
        Close(one["b"].Total.Upper, two["b"].Total.Upper, 1e-6);
    }

    [Fact]
    public void Every_kind_has_indices_and_curves()
    {
        Sensitivity result = EveryKind.Emulator.Sensitivity(
            new() { Outputs = ["level", "level_1", "state", "birds", "yield"], Samples = 4000 }
        );

        // level_1 = c sin(rain), with c 1.5 or 1 by the land.
        double mean = 1 - Math.Cos(1);
        double square = 0.5 - (Math.Sin(2) / 4);
        Close(
            0.0625 * mean * mean / ((1.625 * square) - (1.5625 * mean * mean)),
            result.Outputs["level_1"]["land"].First.Value,
            0,
            0.03
        );
        Assert.All(["level", "state"], name => Assert.Equal(0, result.Outputs[name]["heat"].Total.Value));
        Assert.All(["level", "state", "birds", "yield"], name =>
            Assert.True(result.Outputs[name]["rain"].First.Value > 0.3)
        );
        Table byLand = result.Outputs["state"]["land"].Curve;
        Assert.Equal(["farm", "forest"], byLand.Text("value"));
        Assert.True(byLand["state_p_wet_mean"][0] > byLand["state_p_wet_mean"][1]);
        Assert.Contains(
            "Did you mean 'birds'",
            Refusal(() => EveryKind.Emulator.Sensitivity(new() { Outputs = ["bird"] }))
        );
    }

    [Fact]
    public void Constant_inputs_and_outputs_have_indices_of_zero()
    {
        Sensitivity result = Emulator
            .Fit(Grid("x", 8).With("c", "x", _ => 2).With("y", "x", p => p[0]).With("k", "x", _ => 5), ["y", "k"], Gp)
            .Sensitivity(new() { Samples = 1000 });
        Assert.Equal((0, 0), (result.Outputs["y"]["c"].Total.Value, result.Outputs["k"]["x"].Total.Value));
        Assert.Contains("'k' does not vary", Assert.Single(result.Warnings, warning => warning.Contains("'k'")));
    }

    [Fact]
    public void Sobol_points_fill_every_strip_and_the_first_two_axes_every_square()
    {
        double[][] points = new Sobol(40).Points(256, new(1));
        Assert.All(points, column =>
            Assert.Equal(Enumerable.Range(0, 256), column.Select(u => (int)(u * 256)).Order())
        );
        Assert.Equal(256, points[0].Zip(points[1], (u, v) => ((int)(u * 16), (int)(v * 16))).Distinct().Count());

        // Random points would miss this integral by about 0.004.
        Close(
            1,
            Evaluate(new Sobol(6).Points(4096, new(2)), p =>
                    p.Aggregate(1.0, (product, u) => product * (0.8 + (0.4 * u)))
                )
                .Average(),
            3e-4
        );
    }

    private static double Ishigami(double[] unit)
    {
        double[] x = Array.ConvertAll(unit, u => Math.PI * ((2 * u) - 1));
        return (Math.Sin(x[0]) * (1 + (0.1 * Math.Pow(x[2], 4)))) + (7 * Math.Pow(Math.Sin(x[1]), 2));
    }

    private static void AssertNear(
        (string Input, double First, double Total)[] exact,
        IReadOnlyDictionary<string, InputEffect> found,
        double tolerance = 0.03
    )
    {
        foreach ((string input, double first, double total) in exact)
        {
            Close(first, found[input].First.Value, 0, tolerance);
            Close(total, found[input].Total.Value, 0, tolerance);
        }
    }
}
