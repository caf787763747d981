using Emulink.Evaluation;

namespace Emulink.Analysis;

/// <summary>Warns where an answer rests on predictions outside a model's runs, or on runs that are in doubt.</summary>
internal static class Extrapolation
{
    /// <summary>A design never quite reaches its edges, so a smaller share of points outside it is no news.</summary>
    private const double Share = 0.05;

    public static IReadOnlyList<string> Warnings(Emulator emulator, Prediction prediction) =>
        [.. emulator.Network.Findings(), .. prediction.Gaps.Warnings(prediction.Count, Share)];

    public static IReadOnlyList<string> Warnings(
        Emulator emulator,
        Points points,
        ComputeOptions options,
        CancellationToken cancellation
    ) =>
        Warnings(
            emulator,
            emulator.Predictor.Predict(
                points,
                new()
                {
                    MeanOnly = true,
                    Method = PredictMethod.Moments,
                    Threads = options.Threads,
                },
                cancellation
            )
        );
}
