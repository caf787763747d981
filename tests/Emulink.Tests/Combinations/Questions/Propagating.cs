using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations.Questions;

internal static class Propagating
{
    private const int Samples = 2048;

    public static void Check(Combination combination, Findings findings)
    {
        Variation y = combination.Emulator.Propagate(new() { Samples = Samples }).Outputs["y"];
        // Few points a batch, so that each batch meets other errors of the emulators.
        double[] draws =
        [
            .. combination
                .Spread(Samples / 2, new(5))
                .Chunk(16)
                .SelectMany((points, batch) => combination.BruteForce.Draws(points, 2, batch + 1))
                .SelectMany(rows => rows.Select(row => row["y"])),
        ];

        // Both sides are plain draws on well spread points, so there is no allowance for moment matching.
        (double mean, double sd) = draws.MeanStandardDeviation();
        double error = Findings.StandardErrors / Math.Sqrt(Samples);
        findings.Near("mean", "that of y", y.Mean, mean, error * sd);
        findings.Near("sd", "that of y", y.Sd, sd, error * sd);
        foreach (double level in (double[])[0.05, 0.5, 0.95])
        {
            double chance = error * Math.Sqrt(2 * level * (1 - level));
            (double low, double high) = (draws.Quantile(level - chance), draws.Quantile(level + chance));
            findings.Between("quantiles", $"that at {level}", y.Quantile(level), low, high);
            double threshold = draws.Quantile(level);
            double above = draws.Count(draw => draw > threshold) / (double)draws.Length;
            findings.Near("chances", $"that above {threshold:G3}", y.ChanceAbove(threshold), above, chance);
        }

        findings.Near("shares", "their sum", y.InputShare + y.NoiseShare + y.EmulatorShares.Values.Sum(), 1, 1e-9);
        if (combination.Wiring.IsComposed)
            CheckShares(combination, y, findings);
        else if (!combination.Kind.IsCategory)
            findings.Require(
                (y.NoiseShare > 0.01) == combination.Kind.IsRandom,
                "noise",
                $"its share is {y.NoiseShare:G3}"
            );
    }

    private static void CheckShares(Combination combination, Variation y, Findings findings)
    {
        Dictionary<string, double[]> expected = combination.BruteForce.VariancesByModel;
        double total = expected.Values.Sum(variances => variances.Average());
        void Compare(string check, string what, double share, double variance, double error)
        {
            // Errors can interact, so a tenth of the whole sd may go to either model.
            double slack = (0.1 * Math.Sqrt(total)) + Findings.Floor;
            findings.Between(
                check,
                $"the sd due to {what}",
                y.Sd * Math.Sqrt(share),
                (Math.Sqrt(Math.Max(0, variance - error)) / Findings.SdFactor) - slack,
                (Math.Sqrt(variance + error) * Findings.SdFactor) + slack
            );
        }

        // The source's draws hold its noise as well as its error.
        foreach ((string model, double[] variances) in expected)
        {
            double share = y.EmulatorShares.GetValueOrDefault(model) + (model == "source" ? y.NoiseShare : 0);
            double error =
                Findings.StandardErrors
                * variances.StandardDeviation()
                * Math.Sqrt((1.0 / variances.Length) + (1.0 / Samples));
            Compare("each model's share", model, share, variances.Average(), error);
        }

        if (!combination.Kind.IsCategory)
            Compare("noise", "noise", y.NoiseShare, combination.BruteForce.NoiseVariance, 0);
    }
}
