using Emulink.Likelihoods;
using Emulink.Numerics;
using MathNet.Numerics.Distributions;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Likelihoods;

public class KindTests
{
    private static readonly Lazy<Emulator> Chained = new(() => Emulator.Fit(AllKinds()));

    [Theory]
    [InlineData(EmulatorKind.Auto, 30, 20)]
    [InlineData(EmulatorKind.Dgp, 30, 20)]
    [InlineData(EmulatorKind.Gp, 600, 1)]
    public void A_noise_level_that_varies_tenfold_is_recovered(EmulatorKind kind, int points, int replicates)
    {
        static double Sd(double x) => 0.03 * Math.Pow(10, x);
        Rng random = new(2);
        Table runs = Grid("x", points)
                .Rows(Enumerable.Range(0, points * replicates).Select(i => i % points))
                .With("y", "x", p => Math.Sin(5 * p[0]) + (Sd(p[0]) * random.Normal())),
            at = Grid("x", 6);
        Emulator emulator = Emulator.Fit(runs, [new("y", OutputKind.Noisy)], new() { Kind = kind, Iterations = 40 });
        Table predicted = emulator.Predict(at).ToTable();
        Assert.Equal(points, emulator.FirstGp().Values.Length);
        for (int i = 0; i < 6; i++)
        {
            Close(Sd(at["x"][i]), predicted["y_noise_sd"][i], 0.25);
            Close(Math.Sin(5 * at["x"][i]), predicted["y_mean"][i], 0, 3.5 * predicted["y_emulator_sd"][i]);
            Close(double.Hypot(predicted["y_noise_sd"][i], predicted["y_emulator_sd"][i]), predicted["y_sd"][i], 1e-12);
            Close(2 * 1.96 * predicted["y_sd"][i], predicted["y_upper"][i] - predicted["y_lower"][i], 0.03);
            Assert.True(predicted["y_emulator_sd"][i] < predicted["y_noise_sd"][i] / 2);
        }
    }

    [Theory]
    [InlineData("poisson", 0, 0)]
    [InlineData("negative-binomial", 0.4, 0)]
    [InlineData("zero-inflated-poisson", 0, 0.3)]
    [InlineData("zero-inflated-negative-binomial", 0.2, 0.3)]
    public void A_rate_and_its_family_are_recovered(string family, double dispersion, double zeros)
    {
        static double Rate(double x) => Math.Exp(2 + Math.Sin(4 * x));
        Random random = new(4);
        double Count(double x) =>
            random.NextDouble() < zeros
                ? 0
                : Poisson.Sample(
                    random,
                    Rate(x) * (dispersion > 0 ? Gamma.Sample(random, 1 / dispersion, 1 / dispersion) : 1)
                );
        Emulator emulator = Emulator.Fit(
            Grid("x", 20).Rows(Enumerable.Range(0, 1200).Select(i => i % 20)).With("n", "x", p => Count(p[0])),
            [new("n", OutputKind.Count)]
        );
        Assert.Contains($", {family} counts", emulator.Describe().Models[0].Outputs[0].Candidates[0].Name);
        Table at = new Table().With("x", [0.1, 0.4, 0.8]);
        PredictedColumn exact = emulator.Predict(at)["n"];
        PredictedColumn drawn = emulator.Predict(at, new() { Method = PredictMethod.Sample, Draws = 20_000 })["n"];
        for (int i = 0; i < 3; i++)
        {
            Close((1 - zeros) * Rate(at["x"][i]), exact.Mean[i], 0.12);
            Close(exact.Mean[i], drawn.Mean[i], 0.03);
            Close(exact.Variance[i], drawn.Variance[i], 0.06);
            Close(exact.Upper[i], drawn.Upper[i], 0.03, 1);
            Assert.True(exact.Lower[i] >= 0 && double.IsInteger(exact.Lower[i]) && double.IsInteger(exact.Upper[i]));
        }
    }

    [Theory]
    [InlineData(2, EmulatorKind.Auto)]
    [InlineData(3, EmulatorKind.Dgp)]
    [InlineData(4, EmulatorKind.Gp)]
    public void Classes_are_told_apart(int classes, EmulatorKind kind)
    {
        Table Classify(Table table) =>
            table.With(
                "regime",
                table["a"].Zip(table["b"], (a, b) => $"class {(int)(classes * ((0.75 * a) + (0.25 * b * b)))}")
            );
        Emulator emulator = Emulator.Fit(
            Classify(Points("a b", 100, 1)),
            [new("regime", OutputKind.Category)],
            new() { Kind = kind, Iterations = 20 }
        );
        Assert.InRange(emulator.Validate(Classify(Points("a b", 300))).Outputs["regime"].Accuracy!.Value, 0.9, 1);
        Table predicted = emulator.Predict(new Table().With("a", [0.05]).With("b", [0.1])).ToTable();
        Assert.Equal(
            ["regime_class", .. Enumerable.Range(0, classes).Select(c => $"regime_p_class {c}")],
            predicted.Names
        );
        Assert.Equal("class 0", predicted.Text("regime_class")[0]);
        Close(1, predicted.Names.Skip(1).Sum(name => predicted[name][0]), 1e-12);
    }

    [Fact]
    public void A_second_model_computes_a_number_from_a_field_of_200_columns()
    {
        string[] columns = [.. Enumerable.Range(1, 200).Select(j => $"level_{j}")];
        static double Level(double[] p, int j) =>
            (1 + p[0]) * Math.Exp(-Math.Pow((j / 199.0) - 0.3 - (0.4 * p[1]), 2) / 0.08);
        static double Damage(double[] p) => Enumerable.Range(0, 200).Average(j => Math.Pow(Level(p, j), 2) * j / 199);
        Table Fields(int runs, int seed, double ripple = 0) =>
            columns
                .Index()
                .Aggregate(Points("a b", runs, seed), (so, column) =>
                    so.With(column.Item, "a b", p => Level(p, column.Index) + (ripple * p[0] * Math.Sin(column.Index)))
                )
                .With("damage", "a b", Damage);
        Model flood =
                new("flood", ["a", "b"], [new("level", OutputKind.Field) { Columns = columns }])
                {
                    Runs = Fields(40, 1),
                },
            loss = new("loss", ["level"], ["damage"]) { Runs = Fields(50, 2) };
        Emulator linked = Fit(null, loss, flood),
            apart = Emulator.Link(
                Fit(Gp, flood),
                Fit(Gp, new Model("loss", [new("level") { Columns = columns }], ["damage"]) { Runs = loss.Runs })
            );
        Assert.Empty(linked.Warnings);
        Assert.All((Emulator[])[linked, apart], emulator =>
            Assert.All(emulator.Validate(Fields(100, 3)).Outputs.Values, score =>
                Assert.InRange(score.Nrmse!.Value, 0, 0.01)
            )
        );
        Assert.InRange(linked.Describe().Models[0].Outputs[0].BasisSize!.Value, 3, 20);
        Assert.Contains(
            "lie off the basis",
            Assert.Single(Fit(Gp, flood, loss with { Runs = Fields(50, 2, ripple: 0.2) }).Warnings)
        );
    }

    [Fact]
    public void A_class_from_an_earlier_model_is_summed_over_as_sampling_does()
    {
        Table points = new Table()
            .With("rain", [.. Grid("x", 200)["x"]])
            .With("land", Enumerable.Repeat("forest", 200))
            .With("heat", Enumerable.Repeat(0.5, 200));
        points = points.Rows([
            Chained.Value.Predict(points)["state_p_wet"].Mean.Index().MinBy(pair => Math.Abs(pair.Item - 0.5)).Index,
        ]);
        Prediction exact = Chained.Value.Predict(points);
        Prediction drawn = Chained.Value.Predict(points, new() { Method = PredictMethod.Sample, Draws = 20_000 });
        double wet = exact["state_p_wet"].Mean[0];
        Assert.InRange(wet, 0.2, 0.8);
        Close(0.5 + (2 * wet), exact["yield"].Mean[0], 0, 0.06);
        Close(4 * wet * (1 - wet), exact["yield"].Variance[0], 0.1);
        Assert.True(
            exact["yield"].Lower[0] > 0.2 && exact["yield"].Upper[0] < 2.8,
            "The interval is that of two humps, not of one wide normal."
        );
        foreach (string name in (string[])["state_p_wet", "yield", "birds", "level_3"])
            Close(exact[name].Mean[0], drawn[name].Mean[0], 0.05);
        Close(exact["birds"].Variance[0], drawn["birds"].Variance[0], 0.1);
        Assert.Equal(["dry", "wet"], Chained.Value.Sample(points, 100).Text("state").Distinct().Order());
    }

    [Fact]
    public void The_next_model_receives_the_noise_of_the_one_before()
    {
        Rng random = new(2);
        Emulator emulator = Fit(
            Gp,
            Model("x", new("u", OutputKind.Noisy), 200, p => 0.3 + (0.4 * p[0]) + (0.05 * random.Normal())),
            Model("u", "y", 8, p => 3 * p[0])
        );
        Prediction prediction = emulator.Predict(Grid("x", 3));
        Close(9 * prediction["u"].NoiseVariance[1], prediction["y"].NoiseVariance[1], 0.01);
        Close(0.15, Math.Sqrt(prediction["y"].NoiseVariance[1]), 0.15);
    }

    [Fact]
    public void Classes_with_too_many_combinations_to_sum_over_are_drawn()
    {
        string[] names = [.. Enumerable.Range(0, 7).Select(k => $"c{k}")];
        Rng random = new(1);
        Table runs = names.Aggregate(Grid("x", 40), (so, name) =>
            so.With(name, so["x"].Select(_ => random.Below(2) == 0 ? "no" : "yes"))
        );
        runs = runs.With(
            "y",
            Enumerable.Range(0, 40).Select(i => (double)names.Count(name => runs.Text(name)[i] == "yes"))
        );
        Emulator emulator = Fit(
            Gp,
            new Model("coins", ["x"], names.Select(name => new Output(name, OutputKind.Category))) { Runs = runs },
            new Model("sum", names.Select(name => new Input(name)), ["y"]) { Runs = runs }
        );
        PredictedColumn drawn = emulator.Predict(Grid("x", 2), new() { Method = PredictMethod.Sample, Draws = 20_000 })[
            "y"
        ];
        Assert.Equal(drawn.Variance[0], emulator.Predict(Grid("x", 2))["y"].Variance[0], 0.1);
        Close(7 / 4.0, emulator.Predict(Grid("x", 3))["y"].Variance[1], 0.25);
    }

    [Fact]
    public void Bad_counts_and_unseen_classes_are_refused_with_their_row()
    {
        Assert.StartsWith(
            "row 2, column 'n': a count must be a whole number",
            Refusal(() => Emulator.Fit(Grid("x", 3).With("n", [1, -2, 3]), [new("n", OutputKind.Count)]))
        );
        Assert.Contains(
            "but this is 2.5",
            Refusal(() => Emulator.Fit(Grid("x", 3).With("n", [1, 2.5, 3]), [new("n", OutputKind.Count)]))
        );
        Assert.Equal(
            "row 3, column 'land': no run has the class 'forrest'. Did you mean 'forest'?",
            Refusal(() => Chained.Value.Predict(AllKindsPoints.With("land", ["farm", "farm", "forrest"])))
        );
    }

    [Fact]
    public void Laws_and_scores_match_MathNet_and_plain_sums()
    {
        Mixture counts = new(),
            normals = new();
        counts.Add(new CountDistribution(1, 300, 0.25, 0.1));
        NegativeBinomial oracle = new(4, 4 / 304.0);
        double Cdf(double y) => 0.1 + (0.9 * oracle.CumulativeDistribution(y));
        Close(Math.Log(0.9 * oracle.Probability(250)), counts.LogDensity(250), 1e-10);
        Assert.True(Cdf(counts.Quantile(0.9)) >= 0.9 && Cdf(counts.Quantile(0.9) - 1) < 0.9);
        Close(
            Enumerable.Range(0, 5000).Sum(k => Math.Pow(Cdf(k) - (k >= 250 ? 1 : 0), 2)),
            Scoring.Crps(counts, 250),
            2e-3
        );

        normals.Add(new WarpedNormal(0.3, -2, 0.1));
        normals.Add(new WarpedNormal(0.7, 1, 1.5));
        double Both(double y) => (0.3 * Normal.CDF(-2, 0.1, y)) + (0.7 * Normal.CDF(1, 1.5, y));
        Close(
            Enumerable
                .Range(-15_000, 30_000)
                .Select(k => (k + 0.5) / 1000)
                .Sum(y => Math.Pow(Both(y) - (y >= 0.4 ? 1 : 0), 2) / 1000),
            Scoring.Crps(normals, 0.4),
            1e-4
        );
        Close(Math.Log((Both(0.4001) - Both(0.3999)) / 0.0002), normals.LogDensity(0.4), 1e-6);
        Assert.All((double[])[0.001, 0.025, 0.3, 0.33, 0.975], level =>
            Close(level, Both(normals.Quantile(level)), 1e-7)
        );
    }
}
