using Emulink.Numerics;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Design;

public class DesignTests
{
    private static readonly DesignOptions Plain = new() { Fit = Gp };

    [Fact]
    public void A_start_is_a_Latin_hypercube_that_is_better_spread_than_chance()
    {
        static double Closest(double[][] columns) =>
            Arrays.Transpose(columns) is var rows
                ? rows.SelectMany((a, i) => rows.Take(i).Select(b => Spacing.SquaredDistance(a, b))).Min()
                : 0;
        double[][] design = Spacing.Maximin(20, 3, new(1));
        Assert.All(design, column => Assert.Equal(Enumerable.Range(0, 20), column.Select(u => (int)(20 * u)).Order()));
        Assert.True(Closest(design) > Enumerable.Range(0, 100).Max(seed => Closest(Reference.Hypercube(20, 3, seed))));
        Assert.Equal([0, 0.25, 0.5, 0.75, 1], Spacing.Maximin(5, 1, new(1))[0]);
    }

    [Theory]
    [InlineData(Criterion.Mice, EmulatorKind.Dgp, SolverKind.Dense)]
    [InlineData(Criterion.Alm, EmulatorKind.Gp, SolverKind.Dense)]
    [InlineData(Criterion.Vigf, EmulatorKind.Auto, SolverKind.Dense)]
    [InlineData(Criterion.Alc, EmulatorKind.Auto, SolverKind.Dense)]
    [InlineData(Criterion.Alc, EmulatorKind.Gp, SolverKind.Vecchia)]
    public void Each_criterion_goes_where_there_are_no_runs(Criterion criterion, EmulatorKind kind, SolverKind solver)
    {
        Model model = Model("x", "y", 21, p => Math.Sin(14 * p[0]));
        model = model with { Runs = model.Runs.Rows(Enumerable.Range(0, 21).Where(i => i is < 10 or > 17)) };
        Table next = new Network(model).Suggest(
            3,
            new()
            {
                Criterion = criterion,
                Fit = new()
                {
                    Kind = kind,
                    Solver = solver,
                    Iterations = 30,
                },
            }
        );
        Assert.InRange(next["x"][0], 0.5, 0.85);
        Assert.True(
            next["x"].Order().Zip(next["x"].Order().Skip(1), (a, b) => b - a).Min() > 0.03,
            string.Join(", ", next["x"])
        );
    }

    [Fact]
    public async Task Runs_are_added_to_the_old_ones_and_do_not_depend_on_the_threads()
    {
        Model model = Simulated("a b", "y", p => Math.Sin(4 * p[0]) * p[1]) with
        {
            Runs = Points("a b", 3).With("y", "a b", p => Math.Sin(4 * p[0]) * p[1]),
        };
        DesignOptions options = new()
        {
            Runs = 34,
            Fit = new() { Iterations = 10 },
        };
        Table runs = RunsOf(await new Network(model).DesignAsync(options with { Threads = 1 }), 0);
        Assert.Equal(34, runs.RowCount);
        AssertSame(model.Runs, runs.Rows([0, 1, 2]));
        AssertSame(
            runs,
            RunsOf(await new Network(model).DesignAsync(options, new Immediate<DesignStatus>(_ => { })), 0)
        );
    }

    [Fact]
    public async Task A_budget_goes_to_the_model_that_causes_the_uncertainty_and_to_where_it_is_asked()
    {
        Network network = new(
            Simulated("x", "u", p => 0.2 + (0.2 * p[0])) with
            {
                Cost = 2,
            },
            Simulated("u z", "y", p => Math.Sin(25 * p[0]) * Math.Cos(5 * p[1]))
        );
        DesignResult spent = await network.DesignAsync(Plain with { Budget = 75 });
        DesignResult even = await network.DesignAsync(Plain with { Runs = 25 });
        Table test = Points("x z", 200).With("y", "x z", p => Math.Sin(25 * (0.2 + (0.2 * p[0]))) * Math.Cos(5 * p[1]));
        Assert.Equal(
            (75, 1, "The budget is spent."),
            (spent.Status.Spent, spent.Status.Fraction, spent.Status.Message)
        );
        Assert.InRange(spent.Status.Models[1].Runs, 50, 65);
        Assert.All(RunsOf(spent, 1)["u"].Skip(10), u => Assert.InRange(u, 0.19, 0.41));
        Assert.InRange(Nrmse(spent.Emulator, test, "y"), 0, Nrmse(even.Emulator, test, "y") / 10);
        Reference.Close(1, even.Status.Models.Sum(model => model.Share!.Value), 1e-12);
        Assert.True(even.Status.Models[1].Share > 0.99);
    }

    [Fact]
    public async Task A_tolerance_stops_early_and_models_without_simulators_stay_as_they_are()
    {
        Network network = new(
            new Model("theirs", Fit(Gp, Model("x", "u", 9, p => p[0] * p[0]))),
            Model("u", "v", 8, p => 1 - p[0]),
            Simulated("v", "y", p => Math.Sin(12 * p[0]))
        );
        DesignResult result = await network.DesignAsync(Plain with { Budget = 200, Tolerance = 0.01 });
        Assert.Equal("The uncertainty is within the tolerance.", result.Status.Message);
        Assert.InRange(result.Status.Uncertainty!.Value, 0, 0.01);
        Assert.Equal([9, 8], result.Status.Models.Take(2).Select(model => model.Runs));
        Assert.InRange(result.Status.Models[2].Runs, 10, 20);
        Assert.InRange(
            Nrmse(result.Emulator, Points("x", 50).With("y", "x", p => Math.Sin(12 * (1 - (p[0] * p[0])))), "y"),
            0,
            0.01
        );
    }

    [Theory]
    [InlineData(null, 50.0)]
    [InlineData(50, null)]
    public async Task Failed_runs_count_as_spent_and_their_region_is_avoided(int? runs, double? budget)
    {
        Network network = new(
            Simulated("a b", "y", p =>
                p[0] > 0.6 ? throw new InvalidOperationException("diverged") : Math.Sin(5 * p[0]) + p[1]
            )
        );
        DesignResult result = await network.DesignAsync(Plain with { Runs = runs, Budget = budget });
        Assert.Equal(50, result.Status.Models[0].Runs);
        Assert.InRange(result.Status.Models[0].Failed, 3, 20);
        Assert.InRange(RunsOf(result, 0)["y"].TakeLast(35).Count(double.IsNaN), 0, 9);
    }

    [Fact]
    public async Task A_simulator_that_always_fails_stops_the_design_with_its_own_words()
    {
        int calls = 0;
        Network network = new(
            Simulated("x", "y", _ => throw new InvalidOperationException($"licence {++calls} has expired"))
        );
        Assert.EndsWith(
            "The last said: licence 5 has expired",
            (await Assert.ThrowsAsync<InputException>(() => network.DesignAsync(Plain with { Runs = 30 }))).Message
        );
    }

    [Fact]
    public async Task Jobs_run_at_once_and_no_more()
    {
        int active = 0;
        int most = 0;
        TaskCompletionSource three = new();
        Simulator simulator = Simulator.From(
            async (point, cancellation) =>
            {
                lock (three)
                    most = Math.Max(most, ++active);
                if (most == 3)
                    three.TrySetResult();
                await three.Task.WaitAsync(TimeSpan.FromSeconds(30), cancellation);
                lock (three)
                    active--;
                return new Table().With("y", [Math.Sin(6 * point["x"][0])]);
            }
        );
        DesignResult result = await new Network(Simulated("x", "y", _ => 0) with { Simulator = simulator }).DesignAsync(
            Plain with
            {
                Runs = 14,
                Jobs = 3,
            }
        );
        Assert.Equal((3, 14), (most, RunsOf(result, 0)["x"].Distinct().Count()));
    }

    [Fact]
    public async Task Ranges_come_from_distributions_and_from_the_model_before_or_are_asked_for()
    {
        Network network = new(
            new Model("first", ["x"], ["u"]) { Simulator = Simulator.From(p => [10 + p[0]]) },
            new Model("second", ["u"], ["y"]) { Simulator = Simulator.From(p => [p[0] * p[0]]) }
        );
        Assert.Contains(
            "give its range, as in x: [0, 1]",
            (await Assert.ThrowsAsync<InputException>(() => network.DesignAsync(Plain with { Runs = 6 }))).Message
        );
        DesignResult result = await (
            network with
            {
                Inputs = new Dictionary<string, Distribution> { ["x"] = Distribution.Uniform(2, 4) },
            }
        ).DesignAsync(Plain with { Runs = 6, Jobs = 4 });
        Assert.Equal((12, 14), (RunsOf(result, 1)["u"].Min(), RunsOf(result, 1)["u"].Max()));
    }

    [Fact]
    public async Task A_start_that_was_cut_short_does_not_fix_the_range()
    {
        Model second = Simulated("u", "y", p => Math.Sin(p[0])) with
        {
            Inputs = ["u"],
            Runs = new Table().With("u", [0.1, 0.2]).With("y", "u", p => Math.Sin(p[0])),
        };
        Table runs = RunsOf(
            await new Network(Simulated("x", "u", p => 3 * p[0]), second).DesignAsync(Plain with { Runs = 10 }),
            1
        );
        Assert.InRange(runs["u"].Max(), 2.8, 3);
    }

    [Fact]
    public async Task Old_failures_do_not_use_up_the_start()
    {
        Model model = Simulated("x", "y", p => Math.Sin(9 * p[0])) with
        {
            Runs = new Table().With("x", [0.1, 0.4, 0.9]).With("y", "x", _ => double.NaN),
        };
        double[] made =
        [
            .. RunsOf(await new Network(model).DesignAsync(Plain with { Runs = 8 }), 0)["x"].Skip(3).Order(),
        ];
        Assert.InRange(made.Zip(made.Skip(1), (a, b) => b - a).Min(), 0.04, 1);
    }

    [Fact]
    public async Task A_network_of_all_kinds_is_designed_from_nothing()
    {
        string[] columns = ["level_1", "level_2", "level_3"];
        static Simulator Of(Func<Table, Table> run) => Simulator.From((point, _) => Task.FromResult(run(point)));
        Network network = new(
            new Model(
                "flood",
                [new("rain", 0, 1), new("land") { IsCategory = true, Classes = ["farm", "forest"] }],
                [new("level", OutputKind.Field) { Columns = columns }]
            )
            {
                Simulator = Of(point =>
                    new(
                        columns,
                        columns.Select(
                            (_, j) =>
                                new[] { Math.Pow(point["rain"][0], j + 1) * (point.Text("land")[0] == "farm" ? 2 : 1) }
                        )
                    )
                ),
            },
            new Model("habitat", ["level"], [new("state", OutputKind.Category)])
            {
                Simulator = Of(point => new Table().With("state", [point["level_1"][0] > 0.8 ? "wet" : "dry"])),
            },
            new Model("birds", ["state", new("heat", 0, 1)], [new("birds", OutputKind.Count)])
            {
                Simulator = Of(point =>
                    new Table().With(
                        "birds",
                        [Math.Round((point.Text("state")[0] == "wet" ? 30 : 5) * (1 + point["heat"][0]))]
                    )
                ),
            }
        );
        DesignResult result = await network.DesignAsync(Plain with { Budget = 60 });
        Prediction prediction = result.Emulator.Predict(
            new Table().With("rain", [0.1, 0.9]).With("land", ["forest", "farm"]).With("heat", [0.5, 0.5])
        );
        Assert.Equal(["dry", "wet"], prediction.Classes("state"));
        Reference.Close(45, prediction["birds"].Mean[1], 0.2);

        Table next = new Network(result.Emulator.Describe().Models.Select(model => model.Model)).Suggest(4);
        Assert.Equal((4, "model"), (next.RowCount, next.Names[0]));
    }

    [Fact]
    public void With_no_runs_yet_suggestions_are_a_start_for_each_model()
    {
        Network network = new(Simulated("x", "u", _ => 0), Simulated("u z", "y", _ => 0));
        Table all = network.Suggest(10);
        Assert.Equal(["model", "x", "u", "z"], all.Names);
        Assert.Equal([0, 0.25, 0.5, 0.75, 1], all["x"].Where(double.IsFinite).Order());
        Assert.Equal(
            Enumerable.Range(0, 8),
            network.Suggest(8, new() { Model = "of-y" })["z"].Select(z => (int)(8 * z)).Order()
        );
        Assert.Contains("Did you mean 'of-y'", Refusal(() => network.Suggest(1, new() { Model = "of_y" })));
    }

    [Fact]
    public async Task Old_failures_that_leave_too_few_runs_are_refused_before_one_is_spent()
    {
        int made = 0;
        Network network = new(
            Simulated("x", "y", _ => ++made) with
            {
                Runs = Grid("x", 3).With("y", "x", _ => double.NaN),
            }
        );
        Assert.Contains(
            "Ask for 5 runs",
            (await Assert.ThrowsAsync<InputException>(() => network.DesignAsync(Plain with { Runs = 4 }))).Message
        );
        Assert.Contains(
            "cost to 5",
            (await Assert.ThrowsAsync<InputException>(() => network.DesignAsync(Plain with { Budget = 4 }))).Message
        );
        Assert.Equal(0, made);
        Assert.Equal(5, RunsOf(await network.DesignAsync(Plain with { Runs = 5 }), 0).RowCount);
    }

    [Fact]
    public async Task A_range_from_the_runs_that_misses_what_feeds_it_gets_a_warning()
    {
        Model second = Simulated("u", "y", p => p[0] * p[0]) with
        {
            Inputs = ["u"],
            Runs = Grid("u", 5).With("y", "u", p => p[0] * p[0]),
        };
        async Task<IReadOnlyList<string>> Warnings(double gain) =>
            (await new Network(Model("x", "u", 5, p => gain * p[0]), second).DesignAsync(Plain with { Runs = 6 }))
                .Status
                .Warnings;
        Assert.Contains("'u' is from 0 to 1, but model 'of-u'", Assert.Single(await Warnings(3)));
        Assert.Empty(await Warnings(1.1));
    }

    private static Model Simulated(string inputs, string output, Func<double[], double> function) =>
        new($"of-{output}", inputs.Split(' ').Select(name => new Input(name, 0, 1)), [output])
        {
            Simulator = Simulator.From(p => [function(p)]),
        };

    private static Table RunsOf(DesignResult result, int model) => result.Emulator.Describe().Models[model].Model.Runs;
}
