using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class SlopeTests
{
    [Fact]
    public void A_slope_is_right_at_the_small_end_of_a_log_scale()
    {
        Table runs = new Table()
            .With("k", Enumerable.Range(0, 13).Select(i => Math.Pow(10, -0.5 * i)))
            .With("u", "k", p => Math.Log10(p[0]));
        Model model = new("rate", [new("k", 1e-6, 1) { IsLogScaled = true }], ["u"]) { Runs = runs };
        double slope = Fit(Gp, model, Computed(("y", "2 * u"))).Differentiate(Row(("k", 1e-5))).Mean("y", "k")[0];
        AssertRatio(2 / (1e-5 * Math.Log(10)), slope, 1.01);
    }

    [Fact]
    public void A_slope_does_not_depend_on_the_other_rows()
    {
        Gradients gradients = Fit(Gp, Computed(("y", "sin(x)"))).Differentiate(new Table().With("x", [1, 5000]));
        Assert.Equal(Math.Cos(1), gradients.Mean("y", "x")[0], 1e-9);
    }

    [Fact]
    public void Slopes_through_an_uncertain_link_are_those_of_the_predictions()
    {
        Emulator emulator = Fit(
            Gp,
            Model("x", "u", 6, p => 0.5 + (0.35 * Math.Sin(7 * p[0]))),
            Model("u", "y", 6, p => Math.Sin(6 * p[0]))
        );
        const double Step = 1e-5;
        Table points = Even("x", 40, 0.01, 0.99);
        PredictedColumn Moved(double by) =>
            emulator.Predict(new Table().With("x", points["x"].Select(x => x + by)))["y"];
        (PredictedColumn up, PredictedColumn down) = (Moved(Step), Moved(-Step));
        Gradients gradients = emulator.Differentiate(points);
        Assert.All(Enumerable.Range(0, 40), i =>
        {
            Assert.Equal((up.Mean[i] - down.Mean[i]) / (2 * Step), gradients.Mean("y", "x")[i], 1e-4);
            Assert.Equal((up.Sd(i) - down.Sd(i)) / (2 * Step), gradients.Sd("y", "x")[i], 1e-4);
        });
    }
}
