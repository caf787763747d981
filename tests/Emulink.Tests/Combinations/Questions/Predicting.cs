namespace Emulink.Tests.Combinations.Questions;

internal static class Predicting
{
    private const int Draws = 1500;

    public static void Check(Combination combination, Findings findings)
    {
        Row[] points = combination.Points;
        Prediction prediction = combination.Emulator.Predict(combination.Tabulate(points));
        CompareWithDraws(prediction, combination.BruteForce.Draws(points, Draws, 1), "point", findings);
        CheckOtherForms(combination, prediction, findings);
        CheckNoise(combination, prediction["y"], findings);
        CheckBounds(combination.Kind, prediction, findings);

        // One step of a series, where there is one, and z.
        Row uncertain = points[3].With("z", 0.5).With("z_sd", 0.1);
        if (uncertain.ContainsKey("q_2"))
            uncertain = uncertain.With("q_2", 0.5).With("q_2_sd", 0.1);
        CompareWithDraws(
            combination.Emulator.Predict(combination.Tabulate([uncertain])),
            combination.BruteForce.Draws([uncertain], Draws, 2),
            "uncertain point",
            findings
        );
    }

    private static void CompareWithDraws(Prediction prediction, Row[][] draws, string what, Findings findings)
    {
        findings.Require(prediction.Names.Contains("y"), "outputs", "y is not predicted");
        foreach (string name in prediction.Names)
        {
            PredictedColumn column = prediction[name];
            for (int i = 0; i < prediction.Count; i++)
            {
                double[] values = Array.ConvertAll(draws[i], row => row.Number(name));
                string where = $"{name} at {what} {i + 1}";
                if (name.Contains("_p_"))
                {
                    findings.LikeChance(where, column.Mean[i], values);
                    continue;
                }

                findings.LikeDraws(where, column.Mean[i], Math.Sqrt(column.Variance[i]), values);
                findings.LikeQuantile($"the low end of {where}", column.Lower[i], 0.025, values);
                findings.LikeQuantile($"the high end of {where}", column.Upper[i], 0.975, values);
            }
        }
    }

    /// <summary>Spans, means alone and one output alone all give the table's numbers.</summary>
    private static void CheckOtherForms(Combination combination, Prediction table, Findings findings)
    {
        Emulator emulator = combination.Emulator;
        Table points = combination.Tabulate(combination.Points);
        Prediction meanOnly = emulator.Predict(points, new() { MeanOnly = true });
        PredictedColumn alone = emulator.Predict(points, new() { Outputs = ["y"] })["y"];
        IReadOnlyList<string> names = emulator.ResultColumns;
        double[] means = new double[names.Count],
            variances = new double[names.Count],
            bareMeans = new double[names.Count];
        foreach ((int i, Row point) in combination.Points.Index())
        {
            double[] numbers = [.. emulator.PointColumns.Select(column => point[column])];
            emulator.Predict(numbers, means, variances);
            emulator.Predict(numbers, bareMeans, []);
            foreach ((int k, string name) in names.Index())
            {
                (double mean, double variance) = (table[name].Mean[i], table[name].Variance[i]);
                double scale = Math.Max(1, Math.Abs(mean));
                string where = $"{name} at point {i + 1}";
                findings.Near("span form", $"the mean of {where}", means[k], mean, 1e-9 * scale);
                findings.Near("span form", $"the variance of {where}", variances[k], variance, 1e-9 * scale * scale);
                findings.Near("means alone", $"the span's {where}", bareMeans[k], mean, 1e-9 * scale);
                findings.Near("means alone", where, meanOnly[name].Mean[i], mean, 1e-9 * scale);
            }

            findings.Near("one output alone", $"the mean at point {i + 1}", alone.Mean[i], table["y"].Mean[i], 1e-9);
        }
    }

    private static void CheckNoise(Combination combination, PredictedColumn y, Findings findings)
    {
        // A class is neither plainly noise nor plainly error, and a blend has no models to draw noise from.
        if (combination.Kind.IsCategory || (combination.Kind.IsRandom && !combination.Wiring.IsComposed))
            return;
        foreach ((int i, Row point) in combination.Points.Index())
        {
            double sd = combination.Kind.IsRandom ? Math.Sqrt(combination.BruteForce.NoiseVarianceAt(point, 400)) : 0;
            // The noise is drawn at the emulators' means, which at a threshold differs from its average over their
            // error.
            double slack = combination.Kind.IsRandom ? 0.1 * Math.Sqrt(y.Variance[i]) : 0;
            findings.Between(
                "noise",
                $"the noise's sd at point {i + 1}",
                Math.Sqrt(y.NoiseVariance[i]),
                (sd / Findings.SdFactor) - slack,
                Math.Min((sd * Findings.SdFactor) + slack, Math.Sqrt(y.Variance[i])) + 1e-9
            );
        }
    }

    private static void CheckBounds(Kind kind, Prediction prediction, Findings findings)
    {
        foreach (string name in prediction.Names.Where(name => name.StartsWith('u')))
        {
            PredictedColumn u = prediction[name];
            double least = kind.IsDiscrete ? 0 : kind.Output.Least ?? double.MinValue;
            foreach (double value in u.Mean.Concat(u.Lower))
                findings.Between("bounds", name, value, least, double.MaxValue);
            if (kind.Output.Kind == OutputKind.Count)
                findings.Require(
                    u.Lower.Concat(u.Upper).All(double.IsInteger),
                    "whole numbers",
                    $"an interval of {name}"
                );
        }
    }
}
