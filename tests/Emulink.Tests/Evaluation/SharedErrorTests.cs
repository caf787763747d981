using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

/// <summary>Values that share an error or a cause, and so are not independent.</summary>
public class SharedErrorTests
{
    [Fact]
    public void The_gap_between_two_close_uses_of_one_fit_has_the_sd_of_its_draws()
    {
        Model curve = Of("curve", Grid("x", 7).With("u", "x", p => Math.Cos(8 * p[0]) + p[0]), "u") with
        {
            Uses = [Names("x>x1", "u>a"), Names("x>x2", "u>b")],
        };
        Table runs = Points("a b", 25)
            .Stretched("a", -2.5, 2.5)
            .Stretched("b", -2.5, 2.5)
            .With("y", "a b", p => p[0] - p[1]);
        Emulator emulator = Fit(null, curve, Of("gap", runs, "y"));
        Table points = new Table().With("x1", [0.08, 0.25, 0.58, 0.75]).With("x2", "x1", p => p[0] + 0.01);
        PredictedColumn y = emulator.Predict(points)["y"];
        PredictedColumn sampled = emulator.Predict(points, new() { Method = PredictMethod.Sample, Draws = 4000 })["y"];
        Assert.All(Enumerable.Range(0, 4), i => AssertRatio(sampled.Sd(i), y.Sd(i)));
    }

    [Fact]
    public void A_fine_run_is_known_however_rough_the_coarse_model_is_there()
    {
        static double Rough(double x) => Math.Sin(20 * x);
        Model coarse = Of("coarse", Even("x", 14, 0, 0.7).With("rough", "x", p => Rough(p[0])), "rough");
        Table runs = new Table()
            .With("x", [0, 0.1, 0.25, 0.35, 0.45, 0.55, 0.7, 0.85])
            .With("y", "x", p => (1.3 * Rough(p[0])) + (0.4 * p[0]));
        Prediction prediction = Fit(Gp, coarse, new Model("fine", ["x", "rough"], ["y"]) { Runs = runs })
            .Predict(runs.Rows([7]));
        Assert.InRange(prediction["rough"].Sd(), 0.01, 2);
        Assert.Equal(runs["y"][7], prediction["y"].Mean[0], 0.003);
        Assert.InRange(prediction["y"].Sd(), 0, 0.003);
    }

    [Fact]
    public void The_order_of_the_conditions_does_not_change_the_posterior()
    {
        Network network = new Network(Computed(("y", "c + x")))
            .Varying("c", Distribution.Normal(0, 1))
            .Varying("x", Distribution.Normal(0, 1)) with
        {
            Correlations = [new("c", "x", 0.8)],
        };
        Emulator emulator = Emulator.Fit(network);
        Table observed = Observed("y", -1, 1).With("c", [-1.5]).Append(Observed("y", 2, 1).With("c", [1.5]));
        Posterior Calibrate(Table rows) => emulator.Calibrate(rows, new() { Draws = 2000 }).Inputs["x"];
        (Posterior forward, Posterior backward) = (Calibrate(observed), Calibrate(observed.Rows([1, 0])));
        Assert.Equal(forward.Mean, backward.Mean, 0.1);
        AssertRatio(forward.Sd, backward.Sd, 1.15);
    }
}
