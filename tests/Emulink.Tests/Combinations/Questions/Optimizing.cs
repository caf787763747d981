namespace Emulink.Tests.Combinations.Questions;

internal static class Optimizing
{
    public static void Check(Combination combination, Findings findings)
    {
        Optimum optimum = combination.Emulator.Optimize("y", new() { Maximize = true, NextRuns = 2 });
        foreach (Input input in combination.Inputs)
            findings.Allowed(input, optimum.Inputs[input.Name].Concat(optimum.NextRuns[input.Name]));

        Row chosen = new(
            combination.Inputs.Select(input => KeyValuePair.Create(input.Name, optimum.Inputs[input.Name][0]))
        );
        PredictedColumn y = combination.Emulator.Predict(combination.Tabulate([chosen, Search(combination)]))["y"];
        findings.Between("optimum", "the mean of y there", y.Mean[0], y.Mean[1] - 2e-3, double.MaxValue);

        PredictedColumn claimed = optimum.Prediction["y"];
        findings.Near("claim", "the mean of y", claimed.Mean[0], y.Mean[0], 1e-8);
        findings.Near("claim", "the variance of y", claimed.Variance[0], y.Variance[0], 1e-8);
        double[] draws = Array.ConvertAll(combination.BruteForce.Draws([chosen], 600, 1)[0], row => row["y"]);
        findings.LikeDraws("y at the optimum", claimed.Mean[0], Math.Sqrt(claimed.Variance[0]), draws);
    }

    /// <summary>The best of some spread points, improved along each input in turn.</summary>
    private static Row Search(Combination combination)
    {
        Row Best(Row[] points) => points.Zip(combination.BruteForce.Expected(points)).MaxBy(one => one.Second).First;
        Row best = Best(combination.Spread(64, new(1)));
        foreach (Input input in combination.Inputs.Concat(combination.Inputs))
            best = Best([.. Enumerable.Range(0, 21).Select(i => best.With(input.Name, input.At(i / 20.0)))]);
        return best;
    }
}
