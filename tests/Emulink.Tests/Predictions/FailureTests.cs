using MathNet.Numerics.Distributions;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Predictions;

public class FailureTests
{
    /// <summary>It fails on a triangle that is 32% of the square.</summary>
    private static readonly Lazy<Emulator> Corner = new(() =>
        Fit(Gp, Model("a b", "y", 60, p => p[0] + p[1] > 1.2 ? double.NaN : p[0] + (p[1] * p[1])))
    );

    [Fact]
    public void A_table_ends_with_the_chance_of_failing()
    {
        Prediction prediction = Corner.Value.Predict(new Table().With("a", [0.2, 0.9]).With("b", [0.3, 0.9]));
        Assert.Equal("of-y_fails", prediction.ToTable().Names[^1]);
        Assert.Equal(prediction.Fails["of-y"], prediction.ToTable()["of-y_fails"]);
        Assert.InRange(prediction.Fails["of-y"][0], 0, 0.05);
        Assert.InRange(prediction.Fails["of-y"][1], 0.95, 1);
        Assert.Contains(prediction.Warnings, warning => warning.Contains("Failed runs of model 'of-y': 1 of 2"));
        Assert.Equal(["y"], Corner.Value.ResultColumns);
        Assert.Empty(Corner.Value.Predict(Row(("a", 0.2), ("b", 0.3))).Warnings);
    }

    [Fact]
    public void Answers_about_the_inputs_give_the_share_that_fails()
    {
        Propagation propagation = Corner.Value.Propagate(new() { Samples = 2048 });
        Assert.Equal(0.32, propagation.Fails["of-y"], 0.04);
        IReadOnlyList<string>[] answers =
        [
            propagation.Warnings,
            Corner.Value.Sensitivity(new() { Samples = 256 }).Warnings,
            Corner.Value.Calibrate(Observed("y", 1.6, 0.05), new() { Draws = 200 }).Warnings,
        ];
        Assert.All(answers, warnings => Assert.Single(warnings, warning => warning.Contains("Failed runs of")));
    }

    [Fact]
    public void With_no_failed_runs_there_is_no_column()
    {
        Emulator emulator = Fit(Gp, Model("x", "y", 6, p => p[0]));
        Assert.Equal("y_upper", emulator.Predict(Row(("x", 0.5))).ToTable().Names[^1]);
        Assert.Empty(emulator.Propagate(new() { Samples = 64 }).Fails);
    }

    [Fact]
    public void The_chance_allows_for_the_spread_of_what_feeds_the_model()
    {
        Emulator emulator = Fit(Gp, Model("x", "u", 6, p => 2 * p[0]), Brittle("u", "y", edge: 1, high: 2));
        Table points = new Table().With("x", [0.3, 0.4, 0.55, 0.7]).With("x_sd", [0.1, 0.1, 0.1, 0.1]);
        IReadOnlyList<double> chances = emulator.Predict(points).Fails["brittle"];
        Assert.All(points["x"].Zip(chances), pair => Assert.Equal(Normal.CDF(0.5, 0.1, pair.First), pair.Second, 0.06));
        Assert.Equal(chances[2], emulator.Predict(points.Rows([2]), new() { Threads = 1 }).Fails["brittle"][0], 1e-9);
        Assert.Equal(0.5, emulator.Propagate(new() { Samples = 1024 }).Fails["brittle"], 0.03);
        Assert.Empty(emulator.Predict(points, new() { Outputs = ["u"] }).Fails);
    }

    [Fact]
    public void A_loop_fails_where_it_settles()
    {
        // b = x + b / 2 settles at 2x, though its first guess is safe.
        Network network = new Network(Computed(("b", "x + y")), Brittle("b", "y", edge: 1, high: 2))
            .FedBack("b", 0.1)
            .Varying("x", Distribution.Uniform(0, 1));
        IReadOnlyList<double> chances = Emulator.Fit(network, Gp).Predict(new Table().With("x", [0.4, 0.6])).Fails[
            "brittle"
        ];
        Assert.InRange(chances[0], 0, 0.1);
        Assert.InRange(chances[1], 0.9, 1);
    }

    [Fact]
    public void Steps_fail_if_any_one_does()
    {
        Table runs = Points("s q", 60)
            .Stretched("s", 0, 4)
            .With("n", "s q", p => p[0] > 2 ? double.NaN : (0.7 * p[0]) + p[1]);
        Network network = new Network(Of("step", runs, "n"), Computed(("last", "n_4"))).Stepped(4, "q");
        Emulator emulator = Emulator.Fit(network, Gp);

        // The carried value goes 1.5, 1.15, 0.9, 0.73 in the first row, and 1.5, 2.05, 2.43, 1.7 in the second.
        Table points = new Table()
            .With("s", [1.5, 1.5])
            .With("q_1", [0.1, 1])
            .With("q_2", [0.1, 1])
            .With("q_3", [0.1, 0])
            .With("q_4", [0.1, 0]);
        IReadOnlyList<double> chances = emulator.Predict(points, new() { Outputs = ["last"] }).Fails["step"];
        Assert.InRange(chances[0], 0, 0.1);
        Assert.InRange(chances[1], 0.9, 1);
    }

    [Fact]
    public void Runs_that_crash_at_random_give_their_rate_and_no_warning()
    {
        Random random = new(3);
        Model model = Model("a b", "y", 100, p => random.NextDouble() < 0.12 ? double.NaN : p[0] + p[1]);
        Propagation propagation = Fit(Gp, model).Propagate(new() { Samples = 512 });
        Assert.Equal(model.Runs["y"].Count(double.IsNaN) / 100.0, propagation.Fails["of-y"], 0.04);
        Assert.Empty(propagation.Warnings);
    }

    /// <summary>Halves its input, and fails above an edge.</summary>
    private static Model Brittle(string input, string output, double edge, double high) =>
        Of("brittle", Even(input, 40, 0, high).With(output, input, p => p[0] > edge ? double.NaN : p[0] / 2), output);
}
