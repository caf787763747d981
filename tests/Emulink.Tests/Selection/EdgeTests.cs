using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Selection;

public sealed class EdgeTests
{
    [Fact]
    public void A_ratio_is_followed_past_the_last_run_with_a_growing_error_bar()
    {
        static double Ratio(double[] x) => (x[0] + 0.3) / (x[1] + 0.1);
        Table runs = Points("a b", 16).Stretched("b", 0.05, 1).With("y", "a b", Ratio);
        Table test = new Table().With("a", [0.8, 0.8]).With("b", [0.3, 0]).With("y", "a b", Ratio);
        PredictedColumn y = Fit(null, Of("m", runs, "y")).Predict(test)["y"];
        Assert.Equal(11, y.Mean[1], 0.3);
        Assert.InRange(11, y.Lower[1], y.Upper[1]);
        Assert.InRange(y.Sd(1) / y.Sd(0), 5, double.MaxValue);
    }

    [Fact]
    public void One_odd_run_at_an_edge_does_not_bend_the_rest_of_that_edge()
    {
        static double Plane(double[] x) => x[0] + (0.5 * x[1]) + (0.3 * x[2] * x[2]) + (0.2 * x[3]) + (0.1 * x[4]);
        Table points = Points("a b c d e", 50);
        double least = points["a"].Min();
        Table runs = points.With("y", "a b c d e", x => Plane(x) - (x[0] == least ? 0.05 : 0));
        Table test = Points("b c d e", 50, seed: 3).With("a", "b", _ => least - 0.03).With("y", "a b c d e", Plane);
        PredictedColumn y = Fit(null, Of("m", runs, "y")).Predict(test)["y"];
        Assert.InRange(Enumerable.Range(0, 50).Average(i => Math.Abs(y.Mean[i] - test["y"][i])), 0, 0.05);
    }
}
