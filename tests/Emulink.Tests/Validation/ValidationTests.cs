using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Validations;

public class ValidationTests
{
    [Fact]
    public void Scores_are_those_of_the_predictions()
    {
        Emulator emulator = Fit(Gp, Model("x", "y", 6, p => Math.Sin(9 * p[0])));
        Table test = Points("x", 50)
            .With("y", "x", p => p[0] > 0.9 ? double.NaN : Math.Sin(9 * p[0]) + (p[0] < 0.1 ? 3 : 0));
        Score score = emulator.Validate(test).Outputs["y"];
        PredictedColumn predicted = emulator.Predict(test)["y"];
        int[] known = [.. Enumerable.Range(0, 50).Where(i => !double.IsNaN(test["y"][i]))];
        Assert.Equal(45, score.Points);
        Close(Math.Sqrt(known.Average(i => Math.Pow(test["y"][i] - predicted.Mean[i], 2))), score.Rmse!.Value, 1e-12);
        Close(
            score.Rmse.Value / (known.Max(i => test["y"][i]) - known.Min(i => test["y"][i])),
            score.Nrmse!.Value,
            1e-12
        );
        Close(
            known.Count(i => Math.Abs(test["y"][i] - predicted.Mean[i]) < 1.959964 * Math.Sqrt(predicted.Variance[i]))
                / 45.0,
            score.Coverage95!.Value,
            1e-12
        );
        Close(
            -known.Average(i =>
                MathNet.Numerics.Distributions.Normal.PDFLn(
                    predicted.Mean[i],
                    Math.Sqrt(predicted.Variance[i]),
                    test["y"][i]
                )
            ),
            score.LogScore,
            1e-9
        );
        Assert.All(score.Worst, check => Assert.True(test["x"][check.Row] < 0.1));
        Assert.Contains("none of the outputs", Refusal(() => emulator.Validate(Grid("x", 3))));
    }

    [Theory]
    [InlineData(EmulatorKind.Dgp)]
    [InlineData(EmulatorKind.Auto)]
    public void Nothing_in_a_fold_has_seen_the_run_that_is_left_out(EmulatorKind kind)
    {
        Model model = Model("x", "y", 9, p => Math.Sin(4 * p[0]));
        Table spoilt = model.Runs.With("y", model.Runs["y"].Select((y, i) => i == 4 ? y + 5 : y));
        Score Cross(Table runs) =>
            Fit(QuickDeep with { Kind = kind }, model with { Runs = runs }).CrossValidate().Outputs["y"];
        Check worst = Cross(spoilt).Checks[4];
        Assert.Equal((Cross(model.Runs).Checks[4].Mean, "row 5"), (worst.Mean, worst.Where));
    }

    [Fact]
    public void The_verdict_tells_a_good_emulator_from_one_that_needs_runs()
    {
        static double Hard(double[] p) => Math.Sin(12 * p[0]) * Math.Cos(9 * p[1]);
        Validation good = Fit(Gp, Model("a b", "y", 30, p => p[0] * p[1])).CrossValidate(),
            poor = Fit(Gp, Model("a b", "u", 30, p => p[0] * p[1]), Model("a b", "y", 12, Hard)).CrossValidate();
        Assert.Equal((Trust.Good, Trust.Poor), (good.Trust, poor.Trust));
        Assert.StartsWith(
            "The emulator cannot be trusted yet: its weakest output, 'y', typically errs by",
            poor.Verdict
        );
        Assert.StartsWith("Add runs of 'of-y':", poor.Advice[0]);
        Assert.Contains(
            "4 or more different points",
            Refusal(() => Fit(Gp, Model("x", "y", 3, p => p[0])).CrossValidate())
        );
    }

    [Fact]
    public void Every_kind_of_output_is_cross_validated_with_its_own_scores()
    {
        IReadOnlyDictionary<string, Score> scores = Emulator.Fit(AllKinds(), Gp).CrossValidate().Outputs;
        Assert.Equal(["level", "state", "birds", "yield"], scores.Keys);
        Assert.All(scores.Values, score => Assert.True(double.IsFinite(score.LogScore)));
        Assert.True(scores["state"] is { Accuracy: > 0.85, Brier: < 0.2, Rmse: null });
        Assert.True(scores["birds"] is { Coverage95: > 0.85, Accuracy: null, Points: 60 });
        Assert.InRange(scores["yield"].Rmse!.Value, 0.08, 0.14);
    }
}
