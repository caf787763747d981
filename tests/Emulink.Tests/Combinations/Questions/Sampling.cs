using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations.Questions;

internal static class Sampling
{
    private const int Draws = 600;

    public static void Check(Combination combination, Findings findings)
    {
        Row[] points = combination.Points;
        Table Sample(int draws, int seed) =>
            combination.Emulator.Sample(combination.Tabulate(points), draws, new() { Seed = seed });
        Row[][] ours = Settled(BruteForce.ByPoint(Sample(Draws, 7), points));
        findings.Between("undefined draws", "their number", Draws - ours[0].Length, 0, 0.03 * Draws);
        Row[][] expected = combination.BruteForce.Draws(points, 2 * Draws, 3);
        Prediction sampled = combination.Emulator.Predict(
            combination.Tabulate(points),
            new() { Method = PredictMethod.Sample, Draws = Draws }
        );
        static double[] Of(Row[] draws, string name) => Array.ConvertAll(draws, row => row.Number(name));
        foreach (string name in combination.Emulator.ResultColumns)
        {
            for (int i = 0; i < points.Length; i++)
            {
                (double mean, double sd) = Of(ours[i], name).MeanStandardDeviation();
                string where = $"{name} at point {i + 1}";
                findings.LikeDraws($"the drawn {where}", mean, sd, Of(expected[i], name), Draws);
                (mean, sd) = (sampled[name].Mean[i], Math.Sqrt(sampled[name].Variance[i]));
                if (name.Contains("_p_"))
                    findings.LikeChance($"by sampling, {where}", mean, Of(expected[i], name), Draws);
                else
                    findings.LikeDraws($"by sampling, {where}", mean, sd, Of(expected[i], name), Draws);
            }
        }

        // The emulators' errors go together at two close points, and the noise does not.
        static double[] Gaps(Row[][] draws) => [.. draws[0].Zip(draws[1], (a, b) => a["y"] - b["y"])];
        (double gap, double gapSd) = Gaps(ours).MeanStandardDeviation();
        findings.LikeDraws("the gap in y between two close points", gap, gapSd, Gaps(expected), Draws);

        CheckValues(combination.Kind, ours, findings);
        int different = Of(ours[0], "y").Distinct().Count();
        int expectedDifferent = Of(expected[0][..Draws], "y").Distinct().Count();
        findings.Between("distinct draws", "their number", different, 0.5 * expectedDifferent, Draws);

        IReadOnlyList<double> first = Sample(20, 1)["y"];
        findings.Require(first.SequenceEqual(Sample(20, 1)["y"]), "seed", "the same seed gives other draws");
        // Only a formula of a count or of a bound can repeat a value.
        int shared = Sample(20, 2)["y"].Intersect(first).Count(double.IsFinite);
        bool canRepeat = expectedDifferent < Draws || combination.Kind.Output.Least is not null;
        findings.Require(canRepeat || shared == 0, "seed", $"two seeds share {shared} values");
        findings.Require(!first.SequenceEqual(Sample(20, 2)["y"]), "seed", "two seeds give the same draws");
    }

    /// <summary>
    /// A rough emulator may give a few loops that do not settle. Those draws are left out at every point.
    /// </summary>
    private static Row[][] Settled(Row[][] draws) =>
        Array.ConvertAll(draws, rows =>
            rows.Where((_, draw) => draws.All(point => double.IsFinite(point[draw]["y"]))).ToArray()
        );

    private static void CheckValues(Kind kind, Row[][] draws, Findings findings)
    {
        foreach ((string name, double value) in draws.SelectMany(rows => rows).SelectMany(row => row))
        {
            if (!name.StartsWith('u'))
                continue;
            if (kind.IsDiscrete && !(double.IsInteger(value) && value >= 0))
                findings.Require(false, "whole numbers", $"{name} is drawn as {value:G4}");
            if (value < kind.Output.Least)
                findings.Require(false, "bounds", $"{name} is drawn as {value:G4}");
        }
    }
}
