using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations.Questions;

/// <summary>Sobol indices, compared with Jansen's estimators on the mean of y.</summary>
internal static class Ranking
{
    private const int Samples = 384;

    // For the brute force's own error at so few points.
    private const double Tolerance = 0.06;

    public static void Check(Combination combination, Findings findings)
    {
        IReadOnlyDictionary<string, InputEffect> effects = combination
            .Emulator.Sensitivity(new() { Samples = 4096 })
            .Outputs["y"];

        // On a skewed output the brute force can itself be off, so a disagreement is settled with many more points.
        Findings rough = new();
        Check(combination, effects, Samples, rough);
        if (rough.Faults.Any())
            Check(combination, effects, 16 * Samples, findings);
    }

    private static void Check(
        Combination combination,
        IReadOnlyDictionary<string, InputEffect> effects,
        int samples,
        Findings findings
    )
    {
        int count = combination.Inputs.Length;
        double[][] shares = Spreading.Halton(samples, 2 * count, new(1));
        double[] Values(Func<string, bool> swapped) =>
            combination.BruteForce.Expected(
                Array.ConvertAll(shares, point =>
                    combination.At(combination.Inputs.Select((input, i) => point[swapped(input.Name) ? count + i : i]))
                )
            );
        double[] first = Values(_ => false),
            second = Values(_ => true);
        double variance = first.Concat(second).Variance();
        double Gap(double[] a, double[] b) => a.Zip(b, (p, q) => (p - q) * (p - q)).Average() / (2 * variance);

        // A series may have one index, or one for each step.
        static bool Holds(string name, string column) =>
            column == name || column.StartsWith($"{name}_", StringComparison.Ordinal);
        foreach (Input input in combination.Inputs)
            findings.Require(effects.Keys.Any(name => Holds(name, input.Name)), "inputs", $"{input.Name} has no index");
        foreach ((string name, InputEffect effect) in effects)
        {
            double[] mixed = Values(column => Holds(name, column));
            Compare($"the first-order index of {name}", effect.First, 1 - Gap(second, mixed), findings);
            Compare($"the total index of {name}", effect.Total, Gap(first, mixed), findings);
        }
    }

    private static void Compare(string what, Estimate index, double expected, Findings findings)
    {
        // The library averages over the emulators' error, which moves an index by less than its interval.
        double halfWidth = (index.Upper - index.Lower) / 2;
        findings.Near("indices", what, index.Value, expected, Tolerance + (halfWidth / 2));
        // An interval that says nothing runs from 0 to 1.
        findings.Between(
            "interval",
            $"the half-width for {what}",
            halfWidth,
            index.Value is > 0.01 and < 0.99 ? 1e-9 : 0,
            0.4
        );
    }
}
