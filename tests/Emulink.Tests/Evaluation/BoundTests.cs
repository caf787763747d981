using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class BoundTests
{
    private static Model Rectified() =>
        Of("c", Even("x", 14, -3, 3).With("u", "x", p => Math.Max(0, p[0])), new Output("u") { Least = 0 });

    /// <summary>Every run is wet. Below x = 0.3 the first column would be negative, but for its bound.</summary>
    private static Network Drying(params Model[] others)
    {
        Table runs = Even("x", 10, 0.3, 1).With("depth_1", "x", p => p[0] - 0.3).With("depth_2", "x", p => p[0] + 1);
        return new Network([Of("flood", runs, Field("depth", 2) with { Least = 0 }), .. others]).Varying(
            "x",
            Distribution.Uniform(0, 1)
        );
    }

    [Fact]
    public void A_fields_mean_keeps_its_bound()
    {
        Table runs = Enumerable
            .Range(0, 3)
            .Aggregate(Even("x", 14, -3, 3), (table, j) =>
                table.With($"u_{j + 1}", "x", p => Math.Max(0, p[0] - (0.5 * j)))
            );
        PredictedColumn u = Fit(Gp, Of("c", runs, Field("u", 3) with { Least = 0 })).Predict(Row(("x", 0.4)))["u_3"];
        Assert.InRange(u.Mean[0], 0, 0.05);
        Assert.InRange(u.Lower[0], 0, u.Mean[0]);
    }

    [Fact]
    public void A_bounded_output_at_a_wide_input_has_the_mean_of_a_censored_normal()
    {
        Prediction at = Fit(Gp, Rectified(), Computed(("same", "u"))).Predict(Row(("x", 0), ("x_sd", 1)));
        Close(1 / Math.Sqrt(2 * Math.PI), at["u"].Mean[0], 0.01);
        Close(at["u"].Mean[0], at["same"].Mean[0], 1e-9);
    }

    [Fact]
    public void A_dry_cell_fits_every_input_that_leaves_it_dry()
    {
        Posterior x = Emulator.Fit(Drying(), Gp).Calibrate(Observed("depth_1", 0, 0.01), new() { Draws = 800 }).Inputs[
            "x"
        ];
        // The posterior is uniform from 0 to just over 0.3.
        Assert.Equal(0.155, x.Mean, 0.03);
        AssertRatio(0.31 / Math.Sqrt(12), x.Sd);
    }

    [Fact]
    public void A_dry_cell_has_no_slope()
    {
        IReadOnlyList<double> slopes = Emulator
            .Fit(Drying(), Gp)
            .Differentiate(new Table().With("x", [0.1, 0.6]))
            .Mean("depth_1", "x");
        Assert.Equal(0, slopes[0], 0.01);
        Assert.Equal(1, slopes[1], 0.01);
    }

    [Fact]
    public void An_input_that_only_moves_a_dry_cell_drives_nothing()
    {
        Table runs = Points("x w", 20)
            .Stretched("x", 0.5, 1)
            .With("depth_1", "x", p => p[0] - 0.5)
            .With("depth_2", "w", p => 1 + (0.1 * p[0]));
        Network network = new Network(Of("flood", runs, Field("depth", 2) with { Least = 0 })).Varying(
            "x",
            Distribution.Uniform(0.2, 0.45)
        );
        Assert.InRange(
            Emulator.Fit(network, Gp).Sensitivity(new() { Samples = 512 }).Outputs["depth"]["x"].Total.Value,
            0,
            0.05
        );
    }

    [Fact]
    public void A_formula_sees_the_mass_on_a_bound()
    {
        Prediction prediction = Fit(Gp, Rectified(), Computed(("same", "u"), ("dry", "u <= 0")))
            .Predict(Row(("x", 0), ("x_sd", 1)));
        Assert.Equal(0.4, prediction["u"].Mean[0], 0.03);
        Assert.Equal(prediction["u"].Mean[0], prediction["same"].Mean[0], 0.01);
        Assert.Equal(0.5, prediction["dry"].Mean[0], 0.07);
    }

    [Fact]
    public void A_formula_of_a_bounded_output_has_a_possible_interval_and_a_finite_score()
    {
        Table runs = Points("x z", 12)
            .With("flood", "x z", p => Math.Max(0, (8 * p[0] * p[0]) + Math.Sin(5 * p[1]) - 2));
        Emulator emulator = Fit(
            null,
            Of("sewer", runs, new Output("flood") { Least = 0 }),
            Computed(("damage", "0.8 * flood^1.3"))
        );
        Table points = Points("x z", 200, seed: 5);
        PredictedColumn damage = emulator.Predict(points)["damage"];
        Assert.All(damage.Lower, lower => Assert.InRange(lower, 0, 20));

        Table dry = points.Rows(Enumerable.Range(0, 200).Where(i => points["x"][i] < 0.35)).With("damage", "x", _ => 0);
        Assert.InRange(emulator.Validate(dry).Outputs["damage"].LogScore, -50, 5);
    }

    [Fact]
    public void A_bounded_output_of_a_loop_that_does_not_settle_is_NA()
    {
        Table runs = new Table()
            .With("g", Enumerable.Range(0, 16).Select(i => 0.5 * (i / 4)))
            .With("b", Enumerable.Range(0, 16).Select(i => i % 4.0))
            .With("a", "g b", p => 1 + (p[0] * p[1]));
        Emulator emulator = Emulator.Fit(
            new Network(Of("f", runs, new Output("a") { Least = 0 }), Computed(("b", "a"))).FedBack("b", 1)
        );
        Table test = new Table().With("g", [0.2, 0.4, 0.6, 0.98]).With("a", "g", p => 1 / (1 - p[0]));
        foreach (bool meanOnly in (bool[])[false, true])
        {
            Prediction prediction = emulator.Predict(test, new() { Outputs = ["a"], MeanOnly = meanOnly });
            Assert.Equal(2.5, prediction["a"].Mean[2], 0.05);
            Assert.Equal(double.NaN, prediction["a"].Mean[3]);
            Assert.Contains(prediction.Warnings, warning => warning.Contains("settle"));
        }

        // A run that gets no answer counts against the emulator.
        Assert.NotEqual(Trust.Good, emulator.Validate(test).Trust);
        Assert.NotEqual(Trust.Good, emulator.Validate(test.Rows([0, 2, 3])).Trust);
    }
}
