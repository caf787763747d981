using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class StepTests
{
    private static readonly Lazy<Emulator> Noisy = new(() =>
        Emulator.Fit(new Network(NoisyStep()).Stepped(2).Varying("s", Distribution.Uniform(-0.01, 0.01)), Gp)
    );

    private static readonly Lazy<Emulator> Linear = new(() =>
        Emulator.Fit(new Network(LinearStep()).Stepped(3, "q"), Gp)
    );

    private static Table Series => Row(("s", 1), ("q_1", 0.5), ("q_2", 0.5), ("q_3", 0.5));

    [Fact]
    public void Noise_is_drawn_afresh_for_each_draw_and_point()
    {
        Table draws = Noisy.Value.Sample(new Table().With("s", [0, 0]).With("q", [0.2, 0.8]), 1000);
        Assert.Equal(1000, draws.At("n_1", 1).Distinct().Count());
        Assert.InRange(
            MathNet.Numerics.Statistics.Correlation.Pearson(draws.At("n_1", 1), draws.At("n_1", 2)),
            -0.12,
            0.2
        );
    }

    [Fact]
    public void The_tails_of_noise_are_kept()
    {
        Variation first = Noisy.Value.Propagate(new() { Samples = 16_384 }).Outputs["n_1"];
        // A normal passes 2.75 sds with a chance of 0.298%, which here is 49 draws.
        AssertRatio(0.00298, first.ChanceAbove(first.Mean + (2.75 * first.Sd)), 1.7);
    }

    [Fact]
    public void Noise_is_not_charged_to_the_emulator()
    {
        Propagation propagation = Noisy.Value.Propagate(new() { Samples = 512 });
        Assert.InRange(propagation.Outputs["n_1"].NoiseShare, 0.85, 1);
        Assert.DoesNotContain(propagation.Warnings, warning => warning.Contains("More runs"));
        Assert.Equal(1, Noisy.Value.Predict(Row(("s", 0), ("q", 0.5))).ToTable()["n_1_noise_sd"][0], 0.25);
    }

    [Fact]
    public void One_sd_makes_every_step_of_a_series_uncertain()
    {
        Prediction prediction = Linear.Value.Predict(Series.With("q_sd", [0.2]));
        AssertRatio(0.2, prediction["n_1"].Sd(), 1.03);
        AssertRatio(0.2 * Math.Sqrt(1.49), prediction["n_2"].Sd(), 1.03);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void Uncertain_inputs_pass_exactly_through_linear_steps(double earlier)
    {
        Table point = Series.With("s_sd", [earlier]).With("q_1_sd", [earlier]).With("q_2_sd", [0.1]);
        double variance = 0.01 + (earlier * earlier * (0.49 + (0.49 * 0.49)));
        AssertRatio(Math.Sqrt(variance), Linear.Value.Predict(point)["n_2"].Sd(), 1.02);
    }

    [Fact]
    public void An_input_that_goes_round_the_steps_cancels()
    {
        Network network = new(
            Of("step", Even("s", 10, 0, 4).With("n", "s", p => p[0]), "n"),
            Computed(("d", "sum(n) - s"))
        );
        Prediction prediction = Emulator.Fit(network.Stepped(1), Gp).Predict(Row(("s", 2), ("s_sd", 0.1)));
        AssertRatio(0.1, prediction["n_1"].Sd(), 1.1);
        Assert.InRange(prediction["d"].Sd(), 0, 0.005);
    }

    [Fact]
    public void A_whole_trajectory_calibrates_as_widely_as_the_emulator_is_unsure()
    {
        // The step's error at one q is nearly the same in every step, so more steps cannot pin q any better.
        Table runs = Points("s q", 9).With("n", "s q", p => (0.3 * p[0]) + (0.6 * p[1]) + (0.04 * Math.Sin(14 * p[1])));
        Emulator emulator = Emulator.Fit(new Network(Of("step", runs, "n")).Stepped(4), Gp);
        Prediction at = emulator.Predict(Row(("s", 0.5), ("q", 0.5)));
        string[] steps = [.. at.Names];
        Table observed = new Table()
            .With("output", steps)
            .With("value", steps.Select(step => at[step].Mean[0]))
            .With("sd", steps.Select(_ => 0.002));
        Posterior q = emulator.Calibrate(observed, new() { Draws = 400, Fixed = Row(("s", 0.5)) }).Inputs["q"];
        Assert.Equal(0.5, q.Mean, 2 * q.Sd);
        double slope = emulator.Differentiate(Row(("s", 0.5), ("q", 0.5))).Mean("n_1", "q")[0];
        AssertRatio(at["n_1"].Sd() / slope, q.Sd, 1.5);
    }
}
