using static Emulink.Tests.Samples;

namespace Emulink.Tests.Design;

public class PlateauTests
{
    private static double Capped(double[] x) => Math.Min(x[0] + (x[1] * x[1]), 0.9);

    [Fact]
    public async Task A_design_names_a_cap_or_a_floor_until_it_is_declared()
    {
        Assert.Contains("bounds: [null, 0.9]", Assert.Single(await WarningsAsync("y", Capped)));
        Assert.Contains("bounds: [-0.9, null]", Assert.Single(await WarningsAsync("y", x => -Capped(x))));
        Assert.Empty(await WarningsAsync(new("y") { Most = 0.9 }, Capped));
    }

    [Fact]
    public async Task Edges_rounding_and_fill_values_are_no_plateau()
    {
        Assert.Empty(await WarningsAsync("y", x => x[0] * x[1] * (1 - x[0]) * Math.Exp(Math.Sin(9 * x[1]))));
        Assert.Empty(await WarningsAsync("y", x => Math.Round(4 * Math.Sin(3 * x[0]))));
        Assert.Empty(await WarningsAsync("y", x => x[0] > 0.5 ? -9999 : x[0] + x[1]));
    }

    private static async Task<IReadOnlyList<string>> WarningsAsync(Output output, Func<double[], double> function)
    {
        Model model = new("m", [new("a", 0, 1), new("b", 0, 1)], [output])
        {
            Simulator = Simulator.From(x => [function(x)]),
        };
        return (await new Network(model).DesignAsync(new() { Runs = 40, Fit = Gp })).Status.Warnings;
    }
}
