using MathNet.Numerics.Statistics;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class FieldTests
{
    private static Model Ramp() =>
        Of(
            "ramp",
            Grid("x", 8).With("u_1", "x", p => p[0]).With("u_2", "x", p => 2 * p[0]).With("u_3", "x", p => 3 * p[0]),
            Field("u", 3)
        );

    [Fact]
    public void A_column_feeds_a_formula()
    {
        Emulator emulator = Fit(Gp, Ramp(), Computed(("drop", "u_3 - u_1")));
        Assert.Equal(["x"], emulator.PointColumns);
        Assert.Equal(1, emulator.Predict(Row(("x", 0.5)))["drop"].Mean[0], 1e-3);
    }

    [Fact]
    public void One_step_feeds_a_formula()
    {
        Emulator emulator = Emulator.Fit(new Network(LinearStep(), Computed(("last", "n_3"))).Stepped(3), Gp);
        Assert.Equal(0.343 + 1.095, emulator.Predict(Row(("s", 1), ("q", 0.5)))["last"].Mean[0], 1e-3);
    }

    [Fact]
    public void A_column_feeds_a_model()
    {
        Table runs = Points("u_3 rain", 20).Stretched("u_3", 0, 3).With("flood", "u_3 rain", p => p[0] + p[1]);
        IReadOnlyDictionary<string, InputEffect> effects = Fit(Gp, Ramp(), Of("sewer", runs, "flood"))
            .Sensitivity(new() { Outputs = ["flood"], Samples = 8192 })
            .Outputs["flood"];
        Assert.Equal(["rain", "x"], effects.Keys.Order());
        double rain = runs["rain"].Max() - runs["rain"].Min();
        Assert.Equal(9 / (9 + (rain * rain)), effects["x"].First.Value, 0.01);
    }

    [Fact]
    public void A_formula_sees_all_of_a_fields_error()
    {
        // The ripple is too small to be given patterns of its own, and so is left over as each column's own error.
        Random random = new(1);
        Output depth = Field("depth", 30);
        Table runs = depth.Columns.Aggregate(Grid("x", 40), (table, column) =>
            table.With(column, "x", p => p[0] + (0.001 * (random.NextDouble() - 0.5)))
        );
        Emulator emulator = Fit(Gp, Of("flood", runs, depth), Computed(("peak", "max(depth)")));
        Table draws = emulator.Sample(Row(("x", 0.5)), 600);
        double[] peaks = [.. Enumerable.Range(0, 600).Select(i => depth.Columns.Max(column => draws[column][i]))];
        Assert.Equal(peaks, draws["peak"]);

        PredictedColumn peak = emulator.Predict(Row(("x", 0.5)))["peak"];
        Assert.Equal(peaks.Mean(), peak.Mean[0], 0.4 * peaks.StandardDeviation());
        AssertRatio(peaks.StandardDeviation(), peak.Sd(), 1.35);
    }
}
