using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations.Questions;

/// <summary>The scores on true runs are those of the predictions, and the emulator is near the truth.</summary>
internal static class Validating
{
    private const int Runs = 60;

    public static void Check(Combination combination, Findings findings)
    {
        Random random = new(combination.Seed + 1000);
        Row[] points = combination.Spread(Runs, random);
        Row[] runs = Array.ConvertAll(points, point => combination.Truth(point, random));
        double[] truth = Array.ConvertAll(runs, run => run["y"]);
        Score score = combination.Emulator.Validate(combination.Tabulate(runs)).Outputs["y"];
        PredictedColumn y = combination.Emulator.Predict(combination.Tabulate(points))["y"];

        double error = truth.Zip(y.Mean, (value, mean) => value - mean).RootMeanSquare();
        double Covered(double slack) =>
            truth.Select((value, i) => value >= y.Lower[i] - slack && value <= y.Upper[i] + slack ? 1.0 : 0).Average();
        findings.Near("runs scored", "their number", score.Points, Runs, 0);
        findings.Near("error", "the RMSE", score.Rmse ?? double.NaN, error, 1e-6);
        findings.Between("coverage", "it", score.Coverage95 ?? double.NaN, Covered(-1e-6) - 1e-9, Covered(1e-6) + 1e-9);
        // A miss by ten sds scores 50. An overconfident fit may do worse, but not because an sd has collapsed to 0.
        double misses = truth.Select((value, i) => Math.Pow(value - y.Mean[i], 2) / (y.Variance[i] + 1e-7)).Average();
        findings.Between("log score", "it", score.LogScore, -25, Math.Max(50, misses));

        // A fit to so few runs knows its own error only roughly, and can miss the ripple altogether. That is no fault
        // of linking, and the question "predict" holds the sd much closer to that of the models' own draws.
        double sd = Math.Sqrt(y.Variance.Average());
        findings.Between(
            "error against the truth",
            "the RMSE",
            error,
            (sd / 15) - Findings.Floor,
            (5 * sd) + (Pieces.Ripple / 2)
        );
        double noise = Math.Sqrt(y.NoiseVariance.Average());
        findings.Between("accuracy", "the RMSE", error, 0, (0.5 * truth.StandardDeviation()) + noise);
    }
}
