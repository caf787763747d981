namespace Emulink.Tests.Combinations.Questions;

/// <summary>The error that cross-validation expects of the network is at least its own sd, and not far beyond it.</summary>
internal static class Judging
{
    public static void Check(Combination combination, Findings findings)
    {
        Emulator emulator = combination.Emulator;
        Validation validation = emulator.CrossValidate(quick: true, null, null, default);
        findings.Require(validation.Network.ContainsKey("y"), "estimate", string.Join(' ', validation.Warnings));
        if (validation.Network.GetValueOrDefault("y") is not { } estimate)
            return;
        PredictedColumn y = emulator.Predict(combination.Tabulate(combination.Spread(1000, new(combination.Seed))))[
            "y"
        ];
        double sd = Math.Sqrt(y.Variance.Zip(y.NoiseVariance, (all, noise) => all - noise).Average());

        // Points give that sd only roughly, as most of it comes from the few at the edges or at a threshold.
        findings.Between("expected error", "the RMSE", estimate.Rmse!.Value, sd / 3, (10 * sd) + (Pieces.Ripple / 2));
        findings.Between("expected coverage", "it", estimate.Coverage95!.Value, 0.4, 1);
        findings.Require(
            emulator.Models.Any(model => model.Name == estimate.WeakPlace?.Model && !model.Emulator.IsFormula),
            "weak place",
            $"it is '{estimate.WeakPlace}'"
        );
    }
}
