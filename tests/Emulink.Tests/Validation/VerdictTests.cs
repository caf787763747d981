using Emulink.Numerics;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Validations;

public class VerdictTests
{
    [Fact]
    public void Skill_is_Q2_or_the_Brier_skill_score()
    {
        Emulator emulator = Fit(Gp, Model("x", "y", 4, p => Math.Sin(6 * p[0])));
        Table test = Points("x", 40).With("y", "x", p => Math.Sin(6 * p[0]));
        Close(
            MathNet.Numerics.GoodnessOfFit.CoefficientOfDetermination(emulator.Predict(test)["y"].Mean, test["y"]),
            emulator.Validate(test).Outputs["y"].Skill!.Value,
            1e-9
        );

        Table classes = Grid("x", 40).With("c", Grid("x", 40)["x"].Select(x => x < 0.25 ? "a" : "b"));
        var sound = Emulator.Fit(classes, [new("c", OutputKind.Category)], Gp).CrossValidate();
        Close(1 - (sound.Outputs["c"].Brier!.Value / (2 * 0.25 * 0.75)), sound.Outputs["c"].Skill!.Value, 1e-9);
        Assert.Equal(Trust.Good, sound.Trust);
    }

    [Fact]
    public void A_classifier_that_knows_only_the_base_rate_is_poor()
    {
        Table runs = Points("a b", 100).With("c", new Rng(1).Permutation(100).Select(k => k < 8 ? "fail" : "ok"));
        var validation = Emulator.Fit(runs, [new("c", OutputKind.Category)], Gp).CrossValidate();
        Assert.Equal(Trust.Poor, validation.Trust);
        Assert.Contains("commonest would get 92%", validation.Verdict);
    }

    [Theory]
    [InlineData(0.05, Trust.Poor)]
    [InlineData(6, Trust.Fair)]
    public void A_missed_peak_is_never_good(double slope, Trust expected)
    {
        double Peak(double[] p) =>
            (slope * p[0])
            + (5 * Math.Exp(-400 * (Math.Pow(p[0] - 0.3, 2) + Math.Pow(p[1] - 0.6, 2) + Math.Pow(p[2] - 0.5, 2))));
        var validation = Fit(null, Model("a b c", "y", 30, Peak))
            .Validate(Points("a b c", 3000).With("y", "a b c", Peak));
        Assert.Equal(expected, validation.Trust);
        Assert.Contains(validation.Advice, advice => advice.Contains("such as a peak"));
    }

    [Theory]
    [InlineData(0, Trust.Poor)]
    [InlineData(40, Trust.Fair)]
    [InlineData(400, Trust.Good)]
    public void Test_runs_that_repeat_the_fitted_ones_are_noticed_even_when_rounded(int unseen, Trust expected)
    {
        Model model = Model("a b", "y", 20, p => p[0] * p[1]);
        Table rounded = new(
            model.Runs.Names,
            model.Runs.Names.Select(name => model.Runs[name].Select(value => Math.Round(value, 6)).ToArray())
        );
        Table test = unseen == 0 ? rounded : rounded.Append(Points("a b", unseen).With("y", "a b", p => p[0] * p[1]));
        var validation = Fit(null, model).Validate(test);
        Assert.Equal(expected, validation.Trust);
        Assert.Equal(expected != Trust.Good, validation.Advice[0].Contains("repeat runs"));
    }

    [Fact]
    public void Runs_that_move_one_input_at_a_time_are_warned_of_and_never_good()
    {
        double[] Moved(int axis) =>
            [1, .. Enumerable.Range(0, 12).Select(i => i / 4 == axis ? 0.5 + (0.3 * (i % 4)) : 1)];
        Table runs = new Table(["a", "b", "c"], [Moved(0), Moved(1), Moved(2)]).With("y", "a b c", p =>
            p[0] * p[1] * p[2]
        );
        Emulator emulator = Emulator.Fit(runs, ["y"]);
        Assert.Contains("no run moves two inputs together", Assert.Single(emulator.Warnings));
        Assert.Equal(Trust.Poor, emulator.CrossValidate().Trust);
    }

    [Fact]
    public void Too_few_runs_are_warned_of_and_never_good()
    {
        Emulator emulator = Fit(null, Model("a b c d", "y", 7, p => p[0]));
        Assert.Contains("7 runs are too few for 4 inputs", Assert.Single(emulator.Warnings));
        Assert.NotEqual(Trust.Good, emulator.CrossValidate().Trust);
    }

    [Fact]
    public void Error_bars_that_are_far_too_wide_are_only_fair()
    {
        static double Wave(double[] p) => Math.Sin(5 * p[0]);
        Rng random = new(1);
        var validation = Fit(null, Model("x", "y", 200, p => Wave(p) + (0.2 * random.Normal())))
            .Validate(Points("x", 100).With("y", "x", Wave));
        Assert.Equal(Trust.Fair, validation.Trust);
        Assert.Contains("too wide", Assert.Single(validation.Advice));
    }

    [Theory]
    [InlineData(1, Trust.Good)]
    [InlineData(0, Trust.Poor)]
    public void Noise_excuses_errors_only_where_there_is_a_signal(double signal, Trust expected)
    {
        Rng random = new(2);
        double Noisy(double[] p) => (signal * Math.Sin(5 * p[0])) + (0.5 * random.Normal());
        Assert.Equal(
            expected,
            Fit(Gp, Model("x", new("y", OutputKind.Noisy), 100, Noisy))
                .Validate(Points("x", 300).With("y", "x", Noisy))
                .Trust
        );
    }
}
