using MathNet.Numerics.Statistics;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class BlendTests
{
    /// <summary>
    /// y undoes the wavy u, so it is simple in x alone, and the composite emulator gets all the weight.
    /// </summary>
    private static Table Whole(Table points) =>
        points.With("u", "x", p => p[0] + (0.12 * Math.Sin(7 * p[0]))).With("y", "x", p => Truth(p[0]));

    private static double Truth(double x) => x < 0.55 ? x * x : (x * x) + (4 * Math.Pow(x - 0.55, 2));

    private static Emulator Blended(Table whole, Table? own = null)
    {
        Model first = new("first", [new("x", 0, 1)], ["u"]),
            second = new("second", ["u"], ["y"]);
        if (own is not null)
        {
            first = first with { Runs = new Table().With("x", own["x"]).With("u", own["u"]) };
            second = second with { Runs = new Table().With("u", own["u"]).With("y", own["y"]) };
        }

        return Emulator.Fit(new Network(first, second) { Runs = whole }, Gp);
    }

    [Fact]
    public void Beyond_the_whole_runs_the_models_own_runs_decide()
    {
        Emulator emulator = Blended(Whole(Even("x", 12, 0, 0.5)), Whole(Even("x", 14, 0.55, 1)));
        Assert.InRange(emulator.Describe().CompositeWeights["y"], 0.8, 1);
        Table all = Whole(Even("x", 12, 0, 0.5)).Append(Whole(Even("x", 14, 0.55, 1)));
        Emulator linked = Fit(
            Gp,
            new Model("first", [new("x", 0, 1)], ["u"]) { Runs = all },
            new Model("second", ["u"], ["y"]) { Runs = all }
        );
        PredictedColumn blended = emulator.Predict(Row(("x", 0.9)))["y"];
        Assert.Equal(linked.Predict(Row(("x", 0.9)))["y"].Mean[0], blended.Mean[0], 1e-3);
        Assert.InRange(Truth(0.9), blended.Lower[0], blended.Upper[0]);
    }

    [Fact]
    public void The_shares_of_the_error_are_those_of_the_blend()
    {
        Emulator emulator = Blended(
            Grid("x", 10).With("u", "x", p => p[0] + (0.14 * Math.Sin(7 * p[0]))).With("y", "x", p => p[0] * p[0])
        );
        Assert.InRange(emulator.Describe().CompositeWeights["y"], 0.999, 1);
        Variation y = emulator.Propagate(new() { Samples = 1024 }).Outputs["y"];
        double sd = Math.Sqrt(emulator.Predict(Points("x", 200))["y"].Variance.Mean());
        AssertRatio(sd, y.Sd * Math.Sqrt(y.EmulatorShares.Values.Sum()), 1.5);
        // The linked prediction has almost no weight, so more runs of its models would not help.
        double ofModels = y.EmulatorShares.GetValueOrDefault("first") + y.EmulatorShares.GetValueOrDefault("second");
        Assert.InRange(ofModels / y.EmulatorShares.Values.Sum(), 0, 0.5);
    }

    [Fact]
    public void Equal_rows_get_equal_draws()
    {
        // Linking and the composite are about as good, and miss the same kink.
        Table whole = Points("x", 12, seed: 1)
            .With("u", "x", p => p[0] + (0.1 * p[0] * p[0]))
            .With("y", "x", p => Math.Abs(p[0] - 0.4));
        Emulator emulator = Blended(whole);
        Assert.InRange(emulator.Describe().CompositeWeights["y"], 0.1, 0.9);
        Table draws = emulator.Sample(new Table().With("x", [0.4, 0.4]), 200);
        double[] gaps = [.. draws.At("y", 1).Zip(draws.At("y", 2), (a, b) => a - b)];
        Assert.InRange(gaps.RootMeanSquare(), 0, 0.05 * draws.At("y", 1).StandardDeviation());
    }
}
