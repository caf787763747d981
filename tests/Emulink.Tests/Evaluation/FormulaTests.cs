using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class FormulaTests
{
    private static Prediction OfStandardNormal(string text) =>
        Emulator
            .Fit(new Network(Computed(("y", text))).Varying("x", Distribution.Uniform(-6, 6)))
            .Predict(Row(("x", 0), ("x_sd", 1)));

    [Theory]
    [InlineData("1000 * max(x - 2.5, 0)", 2.004, 34.56)]
    [InlineData("if(x > 2.6, 1, 0)", 0.004661, 0.06811)]
    [InlineData("exp(x)", 1.6487, 2.1612)]
    public void The_tails_of_an_input_count(string text, double mean, double sd)
    {
        PredictedColumn y = OfStandardNormal(text)["y"];
        AssertRatio(mean, y.Mean[0], 1.15);
        AssertRatio(sd, y.Sd(), 1.15);
    }

    [Fact]
    public void A_count_is_not_taken_as_normal()
    {
        Random random = new(1);
        Table runs = Grid("x", 60).With("n", "x", _ => Poisson.Sample(random, 1));
        Emulator emulator = Fit(
            Gp,
            Of("c", runs, new Output("n", OutputKind.Count) { Family = CountFamily.Poisson }),
            Computed(("none", "n == 0"), ("any", "n > 0"), ("many", "n >= 4"))
        );
        Prediction prediction = emulator.Predict(Row(("x", 0.5)));
        Prediction sampled = emulator.Predict(Row(("x", 0.5)), new() { Method = PredictMethod.Sample, Draws = 8000 });
        Assert.Equal(Math.Exp(-prediction["n"].Mean[0]), prediction["none"].Mean[0], 0.03);
        Assert.Equal(1, prediction["none"].Mean[0] + prediction["any"].Mean[0], 0.01);
        AssertRatio(sampled["many"].Mean[0], prediction["many"].Mean[0], 1.5);
        AssertRatio(sampled["none"].Sd(), prediction["none"].Sd(), 1.1);
        Assert.All([prediction["none"], sampled["none"]], none =>
            Assert.InRange(none.NoiseVariance[0] / none.Variance[0], 0.85, 1)
        );
    }

    [Fact]
    public void Sensitivity_averages_a_formula_over_the_noise()
    {
        // The mean of u is 0, and that of its square is x squared.
        Random random = new(1);
        Table half = Even("x", 60, 0.2, 1).With("u", "x", p => Normal.Sample(random, 0, p[0]));
        Table runs = half.Append(new Table().With("x", half["x"]).With("u", half["u"].Select(u => -u)));
        Emulator emulator = Emulator.Fit(
            new Network(Of("c", runs, new Output("u", OutputKind.Noisy)), Computed(("y", "u^2 + w / 2"))).Varying(
                "w",
                Distribution.Uniform(0, 1)
            )
        );
        double ofX = emulator.Predict(Even("x", 50, 0.2, 1).With("w", "x", _ => 0))["y"].Mean.Variance();
        Assert.InRange(ofX, 0.03, 0.3);
        Assert.Equal(
            ofX / (ofX + (0.25 / 12)),
            emulator.Sensitivity(new() { Samples = 4096 }).Outputs["y"]["x"].First.Value,
            0.12
        );
    }

    [Fact]
    public void A_span_gives_a_tables_numbers_at_a_kink()
    {
        Emulator emulator = Fit(Gp, Model("x", "u", 5, p => Math.Sin(7 * (p[0] - 0.4))), Computed(("y", "abs(u)")));
        Table points = Even("x", 21, 0.3, 0.5);
        PredictedColumn y = emulator.Predict(points)["y"];
        double[] means = new double[42],
            variances = new double[42];
        emulator.Predict([.. points["x"]], means, variances);
        Assert.All(Enumerable.Range(0, 21), i =>
        {
            Assert.Equal(y.Mean[i], means[(2 * i) + 1], 1e-9);
            Assert.Equal(y.Variance[i], variances[(2 * i) + 1], 1e-9);
        });
    }
}
