using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Predictions;

public class FarFromRunsTests
{
    private static readonly Lazy<Emulator> Wave = new(() => Fit(Gp, Model("a b idle", "y", 40, Waves)));

    [Fact]
    public void The_edges_of_a_hypercube_get_no_warning()
    {
        Table faces = Points("a b idle", 30).With("a", Enumerable.Range(0, 30).Select(i => i % 2 == 0 ? -0.02 : 1.02));
        Assert.Empty(Wave.Value.Predict(faces.With("b", faces["b"].Select(b => 0.2 + (0.6 * b)))).Warnings);
        Assert.Empty(Wave.Value.Propagate(new() { Samples = 512 }).Warnings);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_warning_names_the_input_that_matters_and_both_ranges(bool meanOnly)
    {
        Table points = new Table().With("a", [2, 0.5, 3]).With("b", [0.5, 0.5, 0.5]).With("idle", [1.6, 1.6, 1.6]);
        string warning = Assert.Single(Wave.Value.Predict(points, new() { MeanOnly = meanOnly }).Warnings);
        Assert.StartsWith("Model 'of-y': 2 of 3 points lie far from its runs", warning);
        Assert.Matches(@"'a' is 2 to 3, outside the range of its runs \(0\.0\d+ to 0\.9\d+\)", warning);
        Assert.DoesNotContain("idle", warning);
    }

    [Fact]
    public void A_gap_between_the_runs_is_found()
    {
        Table runs = Grid("x", 30).Rows(row => row is < 11 or > 18).With("y", "x", p => Math.Sin(25 * p[0]));
        Emulator emulator = Emulator.Fit(runs, ["y"], Gp);
        Assert.Empty(emulator.Predict(new Table().With("x", [0.05, 0.22, 0.81])).Warnings);
        Assert.Contains(
            "'x' is 0.5 (its runs have 0 to 1). The runs leave a gap",
            Assert.Single(emulator.Predict(Row(("x", 0.5))).Warnings)
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void A_best_mixture_that_is_more_than_a_whole_is_warned_of(double synergy)
    {
        Table all = Points("resin fibre", 70);
        Table runs = all.Rows(row => all["resin"][row] + all["fibre"][row] <= 1)
            .With("strength", "resin fibre", p => (30 * p[0]) + (25 * p[1]) + (synergy * p[0] * p[1]));
        Optimum best = Emulator
            .Fit(runs, ["strength"], Gp)
            .Optimize("strength", new() { Maximize = true, NextRuns = 0 });
        string warning = Assert.Single(best.Warnings);
        Assert.All(["'resin' is", "'fibre' is", "together", "--at-most total=1"], words =>
            Assert.Contains(words, warning)
        );
    }

    [Fact]
    public void A_grid_with_few_levels_of_one_input_has_no_holes()
    {
        Table runs = new Table()
            .With("a", Enumerable.Range(0, 36).Select(i => i / 3 / 11.0))
            .With("b", Enumerable.Range(0, 36).Select(i => i % 3 / 2.0))
            .With("y", "a b", p => Math.Sin(3 * p[0]) + p[1]);
        Assert.Empty(Emulator.Fit(runs, ["y"], Gp).Predict(Points("a b", 100)).Warnings);
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0)]
    [InlineData(-5)]
    public void A_log_scale_is_judged_by_its_logarithm(double k)
    {
        Table runs = new Table().With("k", [1, 2, 5, 10, 30, 100, 300, 1000]).With("y", "k", p => Math.Log(p[0]));
        Emulator emulator = Fit(Gp, new Model("c", [new("k") { IsLogScaled = true }], ["y"]) { Runs = runs });
        Assert.Contains("(1 to 1000)", Assert.Single(emulator.Predict(Row(("k", k))).Warnings));
    }

    [Fact]
    public void An_input_that_never_varied_is_far_at_any_other_value()
    {
        Table runs = Grid("x", 8).With("c", Enumerable.Repeat(293.15, 8)).With("y", "x", p => p[0] * p[0]);
        Emulator emulator = Emulator.Fit(runs, ["y"], Gp);
        Assert.Empty(emulator.Predict(Row(("x", 0.5), ("c", 293.15))).Warnings);
        Assert.Contains("'c' is 293.2", Assert.Single(emulator.Predict(Row(("x", 0.5), ("c", 293.2))).Warnings));
    }

    [Fact]
    public void A_later_model_is_judged_where_it_is_called_whichever_outputs_are_asked_for()
    {
        Emulator emulator = Fit(
            Gp,
            Model("x", "u", 8, p => 3 * p[0]),
            Model("u", "v", 8, p => Math.Sin(4 * p[0])),
            Computed(("w", "2 * v"))
        );
        Table points = new Table().With("x", [0.1, 0.9]);
        Assert.StartsWith("Model 'of-v': 1 of 2", Assert.Single(emulator.Predict(points).Warnings));
        Assert.Contains("'u' is 2.7,", Assert.Single(emulator.Predict(points, new() { Outputs = ["w"] }).Warnings));
        Assert.Empty(emulator.Predict(points, new() { Outputs = ["u"] }).Warnings);
    }

    [Fact]
    public void Every_step_is_judged()
    {
        Emulator emulator = Emulator.Fit(new Network(LinearStep()).Stepped(3, "q"), Gp);
        Table point = Row(("s", 1), ("q_1", 0.5), ("q_2", 0.5), ("q_3", 0.5));
        Assert.Empty(emulator.Predict(point).Warnings);

        // The first step is just outside the runs, and so is the one that a pass keeps.
        point = point.With("q_1", [1.05]).With("q_3", [4]);
        Assert.Contains("'q' is 4,", Assert.Single(emulator.Predict(point, new() { MeanOnly = true }).Warnings));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Among_many_points_a_lone_one_is_found_and_a_crowd_is_estimated(bool meanOnly)
    {
        Table points = Points("a b idle", 6000).Stretched("a", 0.2, 0.8).Stretched("b", 0.2, 0.8);
        string Warning(Func<int, bool> isFar) =>
            Assert.Single(
                Wave.Value.Predict(
                    points.With("a", points["a"].Select((a, i) => isFar(i) ? 5 : a)),
                    new() { MeanOnly = meanOnly }
                ).Warnings
            );
        Assert.Contains(": 1 of 6,000 points", Warning(i => i == 4321));
        Assert.Contains(": about 2,000 of 6,000 points", Warning(i => i % 3 == 0));
    }

    [Fact]
    public void A_distribution_that_misses_the_runs_is_named_by_the_fit_and_by_answers()
    {
        Network network = new(Of("m", Even("k", 9, 3, 7).With("q", "k", p => Math.Sqrt(p[0])), "q"));
        Assert.Empty(Emulator.Fit(network.Varying("k", Distribution.Normal(5, 1.5)), Gp).Warnings);
        Emulator emulator = Emulator.Fit(network.Varying("k", Distribution.LogNormal(5, 0.4)), Gp);

        // exp(5 ± 1.645 × 0.4)
        string warning = Assert.Single(emulator.Warnings);
        Assert.Contains("'k' is declared as lognormal [5, 0.4], which mostly lies from 76.9 to 287", warning);
        Assert.Contains("its runs have 3 to 7", warning);
        Assert.Matches(
            @"'k' is \S+ to \d{3}, outside the range of its runs \(3 to 7\)",
            emulator.Propagate(new() { Samples = 256 }).Warnings[0]
        );
    }

    [Fact]
    public void Every_question_is_refused_if_the_memory_is_too_small()
    {
        Emulator large = new(Wave.Value.Network, memory: 3000);
        Table point = Points("a b idle", 1);
        Action[] questions =
        [
            () => large.Predict(point),
            () => large.Predict([0.5, 0.5, 0.5], new double[1], []),
            () => large.Sample(point, 2),
            () => large.Differentiate(point),
            () => large.Propagate(),
            () => large.Sensitivity(),
            () => large.Optimize("y"),
            () => large.Calibrate(Observed("y", 1, 0.1)),
            () => _ = large.Evaluator,
        ];
        Assert.All(questions, question => Assert.StartsWith("Predicting from this emulator needs", Refusal(question)));
        Assert.Equal(["y"], large.ResultColumns);
    }

    private static double Waves(double[] p) => Math.Sin(5 * p[0]) + (p[1] * p[1]);
}
