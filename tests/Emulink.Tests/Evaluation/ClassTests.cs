using MathNet.Numerics.Statistics;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class ClassTests
{
    [Fact]
    public void Two_models_follow_one_uncertain_class()
    {
        Prediction prediction = Fit(
                Gp,
                Classifier(),
                Of("v", Grid("z", 10).WithClass("v", (wet, z) => (wet ? 1 : 0) + (0.1 * z)), "v"),
                Of("w", Grid("z", 10).WithClass("w", (wet, z) => (wet ? 1 : 0) + (0.2 * z)), "w"),
                Computed(("gap", "v - w"), ("total", "v + w"), ("product", "v * w"))
            )
            .Predict(Row(("x", 0.5), ("z", 0.5)));
        Assert.Equal(0, prediction["gap"].Sd(), 0.02);
        Assert.Equal(1, prediction["total"].Sd(), 0.03);
        Assert.Equal(0.58, prediction["product"].Mean[0], 0.04);
    }

    [Fact]
    public void A_class_stays_the_same_through_the_steps()
    {
        Model step = Of("step", Even("s", 20, -4, 4).WithClass("n", (wet, s) => s + (wet ? 1 : -1)), "n");
        PredictedColumn last = Emulator
            .Fit(new Network(step, Classifier()).Stepped(3), Gp)
            .Predict(Row(("x", 0.5), ("s", 0)))["n_3"];
        Assert.Equal(0, last.Mean[0], 0.3);
        Assert.Equal(3, last.Sd(), 0.15);
    }

    [Fact]
    public void A_class_of_an_undefined_input_is_drawn_as_missing()
    {
        Table draws = Fit(Gp, Computed(("x", "log(t)")), Classifier()).Sample(new Table().With("t", [-1, 2.6]), 5);
        Assert.All(draws.Text("k").Where((_, row) => row % 2 == 0), text =>
            Assert.Contains(text, (string[])["", "NA"])
        );
        Assert.Contains("wet", draws.Text("k"));
    }

    [Fact]
    public void A_span_gives_a_tables_numbers_with_many_uncertain_classes()
    {
        // Seven classes have 128 combinations.
        string[] names = [.. Enumerable.Range(1, 7).Select(i => $"k{i}")];
        Random random = new(1);
        Table runs = names.Aggregate(new Table(), (table, name) =>
            table.With(name, random.GetItems(["dry", "wet"], 30))
        );
        runs = runs.With(
            "y",
            Enumerable.Range(0, 30).Select(i => Math.Pow(names.Count(name => runs.Text(name)[i] == "wet"), 2))
        );
        Emulator emulator = Fit(Gp, [.. names.Select(Classifier), Of("sum", runs, "y")]);
        PredictedColumn y = emulator.Predict(Row(("x", 0.5)))["y"];
        double[] means = new double[15],
            variances = new double[15];
        emulator.Predict([0.5], means, variances);
        Assert.Equal(y.Mean[0], means[^1], 1e-8);
        Assert.Equal(y.Variance[0], variances[^1], 1e-7);
        AssertRatio(emulator.Sample(Row(("x", 0.5)), 2000)["y"].StandardDeviation(), y.Sd());
    }
}
