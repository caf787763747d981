using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Selection;

public sealed class FloorTests
{
    private static readonly Output Declared = new("y") { Least = 0 };

    [Theory]
    [InlineData(1, EmulatorKind.Auto)]
    [InlineData(2, EmulatorKind.Auto)]
    [InlineData(2, EmulatorKind.Gp)]
    public void An_output_stays_on_its_floor_and_lifts_off_with_its_power(int power, EmulatorKind kind)
    {
        double Flood(double[] x) => Math.Pow(Math.Max(0, Excess(x)), power);
        Emulator emulator = Fit(new() { Kind = kind }, Model("a b", Declared, 24, Flood));
        Table test = Points("a b", 300).With("y", "a b", Flood).With("excess", "a b", Excess);
        PredictedColumn y = emulator.Predict(test)["y"];
        Assert.InRange(Nrmse(emulator, test, "y"), 0, 0.003);
        Assert.InRange(Coverage(y, test), 0.88, 1);
        Assert.All(Enumerable.Range(0, 300).Where(i => test["excess"][i] < -0.1), i => Assert.Equal(0, y.Upper[i]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void An_undeclared_floor_or_ceiling_is_likely_but_not_certain(int side)
    {
        double Capped(double[] x) => 0.3 + (side * Math.Max(0, Excess(x)));
        Emulator emulator = Fit(null, Model("a b", "y", 24, Capped));
        Table test = Points("a b", 300).With("y", "a b", Capped);
        Assert.InRange(Nrmse(emulator, test, "y"), 0, 0.004);
        Assert.InRange(Coverage(emulator.Predict(test)["y"], test), 0.9, 1);
        IReadOnlyList<double> draws = emulator.Sample(Row(("a", 0.05), ("b", 0.2)), 2000)["y"];
        Assert.InRange(draws.Count(y => y == 0.3), 1600, 1990);
        Assert.Contains(draws, y => side * y < side * 0.3);
        AssertSame(emulator.Predict(test).ToTable(), Reopened(emulator).Predict(test).ToTable());
    }

    [Fact]
    public void An_output_can_rest_on_both_bounds()
    {
        static double Share(double[] x) => Math.Clamp(2 * Excess(x), 0, 0.9);
        Emulator emulator = Fit(null, Model("a b", Declared with { Most = 0.9 }, 24, Share));
        Table test = Points("a b", 300).With("y", "a b", Share);
        Assert.InRange(Nrmse(emulator, test, "y"), 0, 0.01);
        Assert.InRange(Coverage(emulator.Predict(test)["y"], test), 0.9, 1);
    }

    [Fact]
    public void A_jump_to_a_shared_value_is_not_taken_for_a_floor()
    {
        static double Stalling(double[] x) => x[0] < 0.3 ? 0 : 5 + x[0];
        PredictedColumn y = Fit(null, Model("x", "y", 20, Stalling)).Predict(new Table().With("x", [0.1, 0.7]))["y"];
        Assert.All([(0, 0.0), (1, 5.7)], ((int Row, double Truth) at) =>
        {
            Assert.InRange(at.Truth, y.Lower[at.Row], y.Upper[at.Row]);
            Assert.Equal(at.Truth, y.Mean[at.Row], 0.3);
        });
    }

    [Fact]
    public void A_positive_output_that_nears_zero_is_likelier_than_not_to_stay_there()
    {
        Table runs = Even("x", 9, 0, 1).With("y", "x", x => 0.002 + Math.Pow(Math.Sin((5 * x[0]) + 0.4), 4));
        IReadOnlyList<double> draws = Fit(null, Of("m", runs, "y")).Sample(Row(("x", 0.56)), 2000)["y"];
        Assert.InRange(draws.Count(y => y < 0), 1, 400);
    }

    [Fact]
    public void A_straight_line_is_followed_across_zero()
    {
        Table runs = Even("x", 9, 0, 1).With("y", "x", x => x[0] + 0.01);
        Assert.Equal(-0.09, Fit(null, Of("m", runs, "y")).Predict(Row(("x", -0.1)))["y"].Mean[0], 0.003);
    }

    [Theory]
    [InlineData(EmulatorKind.Auto)]
    [InlineData(EmulatorKind.Gp)]
    [InlineData(EmulatorKind.Dgp)]
    public void On_a_log_scale_the_errors_are_in_proportion(EmulatorKind kind)
    {
        static double Rate(double[] x) => Math.Exp((-25 * x[0]) + Math.Sin(3 * x[0]));
        FitOptions options = kind == EmulatorKind.Dgp ? QuickDeep : new() { Kind = kind };
        Emulator emulator = Reopened(Fit(options, Model("x", new("y") { IsLogScaled = true }, 14, Rate)));
        Table test = Even("x", 20, 0.1, 0.9).With("y", "x", Rate);
        PredictedColumn y = emulator.Predict(test)["y"];
        Assert.True(emulator.Outputs[0].IsLogScaled);
        Assert.All(Enumerable.Range(0, 20), i =>
        {
            Assert.Equal(1, y.Mean[i] / test["y"][i], 0.05);
            Assert.InRange(y.Lower[i] / test["y"][i], 0.8, 1.05);
        });
    }

    [Fact]
    public void A_log_scale_needs_a_smooth_number_above_zero()
    {
        Output logged = new("y") { IsLogScaled = true };
        Assert.Contains("must lie above 0", Refusal(() => Fit(Gp, Model("x", logged, 8, x => x[0] - 0.5))));
        Assert.Contains(
            "Only a smooth number",
            Refusal(() => Fit(Gp, Model("x", logged with { Kind = OutputKind.Noisy }, 8, x => x[0] + 1)))
        );
        Assert.Equal(7, Fit(Gp, Model("x", logged, 8, _ => 7)).Predict(Row(("x", 0.5)))["y"].Mean[0]);
    }

    private static double Excess(double[] x) => x[0] + (0.4 * Math.Sin(2 * x[1])) - 0.65;

    private static double Coverage(PredictedColumn y, Table test) =>
        Enumerable
            .Range(0, test.RowCount)
            .Average(i => y.Lower[i] <= test["y"][i] && test["y"][i] <= y.Upper[i] ? 1 : 0);

    private static Emulator Reopened(Emulator emulator) => Emulator.Load(new MemoryStream(Bytes(emulator)));
}
