using MathNet.Numerics.Distributions;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class LoopTests
{
    private static readonly Lazy<Emulator> Rough = new(() => Emulator.Fit(RoughLoop()));

    /// <summary>The loop a = x + 0.3 b and b = a / 2, with more outputs for its second model.</summary>
    private static Network Linear(Func<Table, Table> extend, params Output[] outputs) =>
        new Network(
            Of("ahead", Points("x b", 16).Stretched("b", -0.5, 1.5).With("a", "x b", p => p[0] + (0.3 * p[1])), "a"),
            Of("back", extend(Even("a", 40, -0.5, 2)), outputs)
        )
            .FedBack("b", 0.3)
            .Varying("x", Distribution.Uniform(0, 1));

    [Fact]
    public void The_error_is_charged_to_the_model_that_causes_it()
    {
        Propagation propagation = Rough.Value.Propagate(new() { Samples = 1024 });
        IReadOnlyDictionary<string, double> shares = propagation.Outputs["b"].EmulatorShares;
        Assert.InRange(shares["rough"], 0.2, 1);
        Assert.InRange(shares.GetValueOrDefault("exact"), 0, 0.01);
        Assert.DoesNotContain(propagation.Warnings, warning => warning.Contains("More runs of model 'exact'"));
    }

    [Fact]
    public void Runs_are_suggested_for_that_model() =>
        Assert.Equal(Enumerable.Repeat("rough", 6), RoughLoop().Suggest(6, new() { Fit = Gp }).Text("model"));

    [Fact]
    public async Task A_budget_is_spent_on_that_model()
    {
        static double Wave(double x) => (0.3 * Math.Sin(25 * x)) + 0.5;
        Network network = new Network(
            new Model("rough", [new("x", 0, 1), new("b", 0, 1)], ["a"])
            {
                Simulator = Simulator.From(p => [Wave(p[0]) + (0.3 * p[1])]),
            },
            new Model("exact", [new("a", 0, 2)], ["b"]) { Simulator = Simulator.From(p => [p[0] / 2]) }
        ).FedBack("b", 0.3) with
        {
            Outputs = ["b"],
        };
        DesignResult result = await network.DesignAsync(new() { Budget = 40, Fit = Gp });
        Assert.InRange(result.Status.Models.Single(model => model.Name == "rough").Runs, 28, 40);
        Table test = Even("x", 60, 0.005, 0.995).With("b", "x", p => Wave(p[0]) / 1.7);
        Assert.InRange(result.Emulator.Validate(test).Outputs["b"].Rmse!.Value, 0, 0.005);
    }

    [Fact]
    public void Sensitivity_answers_though_a_few_draws_do_not_settle() =>
        Assert.InRange(Rough.Value.Sensitivity(new() { Samples = 1024 }).Outputs["b"]["x"].Total.Value, 0.9, 1);

    [Fact]
    public void A_formula_after_a_loop_has_an_interval_and_a_score()
    {
        Model side = Of("side", Grid("x", 11).With("c", "x", p => p[0] * p[0]), "c");
        Emulator emulator = Emulator.Fit(
            RoughLoop(side, Computed(("net", "b - c"), ("copy", "b"))) with
            {
                Outputs = [],
            }
        );
        Table test = new Table()
            .With("x", [0.1, 0.3, 0.6, 0.8, 0.9])
            .With("b", "x", p => Settled(p[0]))
            .With("copy", "b", p => p[0])
            .With("net", "b x", p => p[0] - (p[1] * p[1]));
        Prediction prediction = emulator.Predict(test);
        (PredictedColumn b, PredictedColumn copy) = (prediction["b"], prediction["copy"]);
        Assert.All(Enumerable.Range(0, 5), i =>
        {
            Assert.Equal(b.Lower[i], copy.Lower[i], 0.25 * b.Sd(i));
            Assert.Equal(b.Upper[i], copy.Upper[i], 0.25 * b.Sd(i));
        });
        IReadOnlyDictionary<string, Score> scores = emulator.Validate(test).Outputs;
        Assert.Equal(scores["b"].Coverage95, scores["copy"].Coverage95);
        Assert.Equal(scores["b"].LogScore, scores["net"].LogScore, 0.3);
    }

    [Fact]
    public void A_point_where_many_draws_do_not_settle_gets_a_warning()
    {
        // The loop b = g + b^2 has no solution beyond g = 0.25, and the emulator is unsure where that is.
        Table runs = Points("g b", 10).With("a", "g b", p => p[0] + (p[1] * p[1]) + (0.02 * Math.Sin(15 * p[0])));
        Emulator emulator = Emulator.Fit(new Network(Of("f", runs, "a"), Computed(("b", "a"))).FedBack("b", 0.3), Gp);
        Table points = Even("g", 41, 0.2, 0.32);
        Table draws = emulator.Sample(points, 100);
        double Unsettled(int point) => draws.At("a", point + 1).Count(double.IsNaN) / 100.0;
        int half = Enumerable.Range(0, 41).MinBy(point => Math.Abs(Unsettled(point) - 0.45));
        Assert.InRange(Unsettled(half), 0.25, 0.65);
        Assert.Contains(emulator.Predict(points.Rows([half])).Warnings, warning => warning.Contains("settle"));
    }

    [Fact]
    public void Draws_follow_the_seed()
    {
        double[] Draws(int seed) =>
            [.. Rough.Value.Sample(Row(("x", 0.3)), 300, new() { Seed = seed })["b"].Where(double.IsFinite)];
        Assert.InRange(Draws(1).Distinct().Count(), 280, 300);
        Assert.Equal(Draws(1), Draws(1));
        Assert.Empty(Draws(1).Intersect(Draws(2)));
    }

    [Fact]
    public void Two_rising_outputs_err_independently()
    {
        Table runs = Grid("s", 4)
            .With("n", "s", p => p[0] + (0.1 * Math.Sin(5 * p[0])))
            .With("m", "s", p => Math.Exp(2 * p[0]));
        Table draws = Emulator
            .Fit(new Network(Of("step", runs, "n", "m")).Stepped(1), Gp)
            .Sample(Row(("s", 0.5)), 1000);
        Assert.Equal(0, MathNet.Numerics.Statistics.Correlation.Pearson(draws["n_1"], draws["m_1"]), 0.15);
    }

    [Fact]
    public void Noise_is_not_charged_to_an_emulator()
    {
        Random random = new(1);
        Network network = Linear(
            runs => runs.With("b", "a", p => Normal.Sample(random, p[0] / 2, 0.1)),
            new Output("b", OutputKind.Noisy)
        );
        Emulator emulator = Emulator.Fit(network, Gp);
        Variation b = emulator.Propagate(new() { Samples = 512 }).Outputs["b"];
        Assert.InRange(b.NoiseShare / (1 - b.InputShare), 0.8, 1);
        AssertRatio(0.1 / 0.85, Math.Sqrt(emulator.Predict(Row(("x", 0.5)))["b"].NoiseVariance[0]), 1.4);
    }

    [Fact]
    public void An_exact_observation_pins_the_input()
    {
        Emulator emulator = Emulator.Fit(Linear(runs => runs.With("b", "a", p => p[0] / 2), "b"), Gp);
        Posterior x = emulator.Calibrate(Observed("b", 0.8 / 1.7, 0), new() { Draws = 400 }).Inputs["x"];
        Assert.Equal(0.8, x.Mean, 0.005);
        Assert.InRange(x.Sd, 1e-9, 0.005);
    }

    [Fact]
    public void A_count_from_a_loop_can_be_observed()
    {
        Random random = new(1);
        Network network = Linear(
            runs =>
                runs.With("b", "a", p => p[0] / 2)
                    .With("cracks", "a", p => Poisson.Sample(random, 10 * Math.Exp(2 * p[0]))),
            "b",
            new Output("cracks", OutputKind.Count) { Family = CountFamily.Poisson }
        );
        Table observed = new Table().With("output", ["cracks"]).With("value", [52]);
        Posterior x = Emulator.Fit(network, Gp).Calibrate(observed, new() { Draws = 400 }).Inputs["x"];
        // The rate is 52 at x = 0.7, and its logarithm has a slope of 2 / 0.85.
        Assert.Equal(0.7, x.Mean, 0.04);
        AssertRatio(0.425 / Math.Sqrt(52), x.Sd, 1.35);
    }
}
