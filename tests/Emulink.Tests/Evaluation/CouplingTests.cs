using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class CouplingTests
{
    private static Model Formula(string output, string text) =>
        Emulink.Model.Formula(output, new Dictionary<string, string> { [output] = text });

    private static Dictionary<string, double> Guess(string name, double value) => new() { [name] = value };

    private static Emulator Reloaded(Emulator emulator)
    {
        using MemoryStream file = new();
        emulator.Save(file);
        file.Position = 0;
        return Emulator.Load(file);
    }

    private static void AssertHonest(Emulator emulator, Table test, string output, double mostError)
    {
        Score score = Reloaded(emulator).Validate(test).Outputs[output];
        Assert.InRange(Math.Sqrt(1 - score.Skill!.Value), 0, mostError);
        Assert.InRange(score.Coverage95!.Value, 0.9, 1);
    }

    [Theory]
    [InlineData("-x^2 + 2^-1", -8.5)]
    [InlineData("2^x^2 / 64 - 10 - 2", -4)]
    [InlineData("if(x >= 3, max(1, x, 2), 0) * (x != 2)", 3)]
    [InlineData("log10(1e2) + sqrt(abs(-[x]*3)) + cos(pi)", 4)]
    [InlineData("if(x < 0, log(-1), mean(x, 5))", 4)]
    [InlineData("log(x - 4)", double.NaN)]
    public void A_formula_is_exact(string text, double expected)
    {
        Prediction prediction = Reloaded(Emulator.Fit(new Network(Formula("y", text))))
            .Predict(new Table().With("x", [3]));
        Assert.Equal(expected, prediction["y"].Mean[0], 1e-12);
        Assert.Equal(
            double.IsNaN(expected),
            prediction.Warnings.Any(warning => warning.Contains("'y' is NA at 1 of 1 point"))
        );
    }

    [Theory]
    [InlineData("a + * b", "character 5")]
    [InlineData("sine(a)", "Did you mean 'sin'")]
    [InlineData("(a + b", "never closed")]
    [InlineData("2 a", "operator")]
    [InlineData("a = b", "==")]
    public void A_wrong_formula_is_pointed_at(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Formula("y", text)).Message);

    [Fact]
    public void No_text_crashes_the_parser()
    {
        Assert.Contains("too deep", Assert.Throws<InputException>(() => Formula("y", new string('(', 5000))).Message);
        Assert.Contains(
            "too long",
            Assert.Throws<InputException>(() => Formula("y", string.Join('+', Enumerable.Repeat("x", 4000)))).Message
        );
        string[] pieces =
        [
            "x",
            "[",
            "]",
            "(",
            ")",
            ",",
            "1e",
            "2",
            ".",
            "-",
            "^",
            "<",
            "=",
            "if",
            "min",
            "sum",
            " ",
            "\0",
            "é",
            "*",
        ];
        Random random = new(1);
        Exception?[] outcomes =
        [
            .. Enumerable
                .Range(0, 5000)
                .Select(_ =>
                    Record.Exception(() => Formula("y", string.Concat(random.GetItems(pieces, random.Next(9)))))
                ),
        ];
        Assert.All(outcomes.OfType<Exception>(), error => Assert.IsType<InputException>(error));
        Assert.Contains(null, outcomes);
    }

    [Fact]
    public void A_kink_has_the_moments_and_interval_of_a_rectified_normal()
    {
        PredictedColumn y = Emulator
            .Fit(new Network(Formula("y", "max(x, 0)")))
            .Predict(new Table().With("x", [0]).With("x_sd", [1]))["y"];
        Close(1 / Math.Sqrt(Math.Tau), y.Mean[0], 0.03);
        Close(0.5 - (1 / Math.Tau), y.Variance[0], 0.08);
        Assert.Equal(0, y.Lower[0]);
        Close(1.96, y.Upper[0], 0.08);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(-1.5)]
    public void A_loop_settles_whatever_its_gain(double gain)
    {
        // u = a/4 + 0.4 + gain (v - 0.5) + 0.05 sin 3v, and v = u.
        double First(double a, double v) => (a / 4) + 0.4 + (gain * (v - 0.5)) + (0.05 * Math.Sin(3 * v));
        Network network = new(
            Model("a v", "u", 20, p => First(p[0], p[1])),
            Formula("v", "u"),
            Model("v", "y", 10, p => Math.Exp(p[0]))
        )
        {
            Feedback = Guess("v", 0.2),
        };
        Table test = Points("a", 60)
            .With("y", "a", p =>
                Math.Exp(MathNet.Numerics.FindRoots.OfFunction(v => First(p[0], v) - v, -0.5, 1.5, 1e-12))
            );
        AssertHonest(Emulator.Fit(network), test, "y", 0.001);
    }

    [Fact]
    public void A_loop_with_no_solution_is_NA()
    {
        Network network = new(Model("a v", "u", 20, p => p[1] + 0.5 + (0.1 * p[0])), Model("u", "v", 10, p => p[0]))
        {
            Feedback = Guess("v", 0.2),
        };
        Prediction prediction = Emulator.Fit(network).Predict(new Table().With("a", [0.5]));
        Assert.True(double.IsNaN(prediction["v"].Mean[0]));
        Assert.Contains(prediction.Warnings, warning => warning.Contains("does not settle"));
        Assert.Contains(
            "feedback",
            Assert
                .Throws<InputException>(() =>
                    Emulator.Fit(network with { Feedback = new Dictionary<string, double>() })
                )
                .Message
        );
    }

    [Fact]
    public void Steps_carry_their_errors_and_take_a_series()
    {
        static double Step(double level, double inflow) =>
            (0.8 * level) + (0.15 * inflow) + (0.03 * Math.Sin(4 * level));
        TimeSteps steps = new(20, new Dictionary<string, string> { ["level"] = "next" })
        {
            Series = ["inflow"],
            Models = ["of-next"],
        };
        Emulator emulator = Emulator.Fit(
            new Network(Model("level inflow", "next", 18, p => Step(p[0], p[1])), Formula("peak", "max(next)"))
            {
                Steps = steps,
            }
        );
        Table test = Points("level " + string.Join(' ', Enumerable.Range(1, 20).Select(t => $"inflow_{t}")), 40);
        for (int t = 1; t <= 20; t++)
            test = test.With($"next_{t}", $"{(t == 1 ? "level" : $"next_{t - 1}")} inflow_{t}", p => Step(p[0], p[1]));
        test = test.With("peak", string.Join(' ', Enumerable.Range(1, 20).Select(t => $"next_{t}")), p => p.Max());
        AssertHonest(emulator, test, "next", 0.001);
        AssertHonest(emulator, test, "peak", 0.001);
    }

    [Fact]
    public void A_cheap_model_fills_in_an_expensive_one()
    {
        static double Rough(double[] p) => Math.Sin(7 * p[0]) * Math.Cos(5 * p[1]);
        static double Fine(double[] p) => (1.3 * Rough(p)) + (0.4 * p[0]) - (0.3 * p[1] * p[1]);
        Model fine = new("fine", ["a", "b", "rough"], ["y"]) { Runs = Points("a b", 12).With("y", "a b", Fine) };
        Emulator emulator = Emulator.Fit(new Network(fine, Model("a b", "rough", 80, Rough)));
        Assert.Contains(emulator.Warnings, warning => warning.Contains("filled in from"));
        AssertHonest(emulator, Points("a b", 300).With("y", "a b", Fine), "y", 0.01);
    }

    [Fact]
    public void Whole_runs_show_where_to_cut()
    {
        // y undoes the wavy u, so it is simple in x alone. z is steep in v, so it is best linked.
        static Table Run(Table x) =>
            x.With("u", "x", p => p[0] + (0.12 * Math.Sin(7 * p[0])))
                .With("y", "x", p => p[0] * p[0])
                .With("v", "x", p => p[0])
                .With("z", "v", p => Math.Tanh(30 * (p[0] - 0.5)));
        Model Of(string output, params Input[] inputs) => new(output, inputs, [output]);
        Network network = new(
            Of("u", "x"),
            Of("y", "u"),
            Of("v", "x"),
            Of("z", "v") with
            {
                Runs = Grid("v", 70).With("z", "v", p => Math.Tanh(30 * (p[0] - 0.5))),
            }
        )
        {
            Runs = Run(Grid("x", 14)),
        };
        Emulator emulator = Reloaded(Emulator.Fit(network, Gp));
        Assert.InRange(emulator.Describe().CompositeWeights["y"], 0.9, 1);
        Assert.InRange(emulator.Describe().CompositeWeights["z"], 0, 0.1);
        AssertHonest(emulator, Run(Points("x", 100)), "y", 0.001);
        Assert.Equal([14, 14, 14, 14], emulator.CrossValidate().Outputs.Values.Select(score => score.Points));
    }
}
