using static Emulink.Tests.Samples;

namespace Emulink.Tests.Design;

/// <summary>Runs go where the user's question needs them.</summary>
public class GoalTests
{
    private static readonly DesignOptions Plain = new() { Fit = Gp };

    [Fact]
    public async Task A_maximum_is_found_through_a_network()
    {
        Network network = new(
            Simulated([Unit("x")], "u", x => x[0] * x[0]),
            Simulated(["u", Unit("z")], "y", x => -Math.Pow(x[0] - 0.36, 2) - Math.Pow(x[1] - 0.3, 2))
        );
        Table best = (await network.DesignAsync(Plain with { Runs = 20, Maximize = "y" })).Best!;
        Assert.Equal(0.6, best["x"][0], 0.02);
        Assert.Equal(0.3, best["z"][0], 0.02);
    }

    [Fact]
    public async Task A_minimum_is_found_beside_runs_that_fail()
    {
        Network network = new(
            Simulated([Unit("x"), Unit("z")], "y", x =>
                x[0] > 0.7 ? double.NaN : Math.Pow(x[0] - 0.6, 2) + Math.Pow(x[1] - 0.4, 2)
            )
        );
        DesignResult result = await network.DesignAsync(Plain with { Runs = 30, Minimize = "y" });
        Assert.InRange(result.Best!["y"][0], 0, 1e-4);
        Assert.InRange(RunsOf(result, "y")["y"].TakeLast(15).Count(double.IsNaN), 0, 2);
    }

    [Fact]
    public async Task A_minimum_on_the_edge_of_the_runs_that_fail_is_followed_along_it()
    {
        Network network = new(
            Simulated([Unit("x"), Unit("z")], "y", x =>
                (x[0] * x[0]) + (x[1] * x[1]) > 0.64 ? double.NaN : (-0.6 * x[0]) - (0.8 * x[1])
            )
        );
        DesignResult result = await network.DesignAsync(Plain with { Runs = 40, Minimize = "y" });
        Assert.Equal(-0.8, result.Best!["y"][0], 0.0008);
    }

    [Fact]
    public async Task A_budget_names_the_minimum_that_its_runs_reached_on_the_edge_of_the_runs_that_fail()
    {
        Network network = new(
            Simulated([Unit("x")], "u", x => x[0] * x[0]),
            Simulated(["u", Unit("z")], "y", x => x.Sum() > 1.1 ? double.NaN : Math.Pow(x[0] - x[1], 2) - x.Sum())
        );
        DesignResult result = await network.DesignAsync(Plain with { Budget = 60, Minimize = "y" });
        Assert.Equal(-1.1, result.Best!["y"][0], 0.005);
    }

    [Fact]
    public void A_batch_for_a_goal_is_spread_out()
    {
        Model model = Model("x", "y", 7, p => Math.Sin(9 * p[0]));
        double[] batch = [.. new Network(model).Suggest(4, Plain with { Minimize = "y" })["x"].Order()];
        Assert.Contains(batch, x => Math.Abs(x - (Math.PI / 6)) < 0.05);
        Assert.All(batch.Zip(batch.Skip(1)), pair => Assert.True(pair.Second - pair.First > 1e-3));
    }

    [Fact]
    public async Task Runs_for_an_observation_gather_where_it_could_have_come_from()
    {
        // Under 7% of the square lies within five sds.
        Network network = new(Simulated([Unit("x"), Unit("z")], "y", x => Math.Sin(2 * x[0]) + x[1]));
        Table observed = new Table().With("output", ["y"]).With("value", [1.0]).With("sd", [0.007]);
        DesignResult result = await network.DesignAsync(Plain with { Runs = 24, Observations = observed });
        Assert.InRange(RunsOf(result, "y")["y"].TakeLast(8).Count(y => Math.Abs(y - 1) < 0.035), 6, 8);
    }

    [Fact]
    public async Task A_fed_input_is_run_at_values_that_occur_unless_its_range_is_stated()
    {
        static async Task<int> OffTheCurveAsync(Input fed)
        {
            Network network = new(
                Simulated([Unit("x")], "u", x => x[0] * x[0]),
                Simulated([fed, Unit("x")], "y", x => Math.Sin(3 * x[0]) + x[1])
            );
            Table runs = RunsOf(await network.DesignAsync(Plain with { Runs = 12 }), "y");
            return runs["u"].Zip(runs["x"]).Count(run => Math.Abs(run.First - (run.Second * run.Second)) > 0.01);
        }

        Assert.Equal(0, await OffTheCurveAsync("u"));
        Assert.InRange(await OffTheCurveAsync(Unit("u")), 8, 12);
    }

    private static Input Unit(string name) => new(name, 0, 1);

    private static Model Simulated(Input[] inputs, string output, Func<double[], double> function) =>
        new(output, inputs, [output]) { Simulator = Simulator.From(x => [function(x)]) };

    private static Table RunsOf(DesignResult result, string model) =>
        result.Emulator.Models.Single(one => one.Model.Name == model).Model.Runs;
}
