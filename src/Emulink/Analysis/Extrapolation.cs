using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Predictions;

namespace Emulink.Analysis;

/// <summary>
/// Warns where an answer about many points rests on predictions far from a model's runs, where its runs fail, or on
/// runs that are in doubt.
/// </summary>
internal static class Extrapolation
{
    /// <summary>A design never quite reaches its corners, so a smaller share of far points is no news.</summary>
    private const double Share = 0.05;

    public static IReadOnlyList<string> Warnings(Emulator emulator, Prediction prediction, FailingPoints failing) =>
        [
            .. emulator.Network.Findings(),
            .. prediction.Gaps.Warnings(prediction.Count, Share),
            .. failing.WarningsOfSample(),
        ];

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
            ),
            Failing(emulator, points, new(options.Threads, cancellation))
        );

    /// <summary>Where runs would fail among a sample of the inputs.</summary>
    public static FailingPoints Failing(Emulator emulator, Points sample, Workers workers) =>
        new(emulator.Predictor.EvidenceFor([]).Failures.At(sample, isSample: true, workers));

    /// <summary>The same warnings for the one point that a search has found.</summary>
    public static IEnumerable<string> OfBestPoint(Emulator emulator, Prediction prediction) =>
        from pair in emulator.Models.Zip(prediction.Gaps.Far)
        where pair.Second is not null
        select $"Model '{pair.First.Name}': the best point lies far from its runs, where it can only extrapolate. "
            + $"{prediction.Gaps.Where(pair.First, pair.Second)} Run the simulator there before you rely on it."
            + Rule(pair.Second);

    /// <summary>
    /// The same for the runs that are suggested for one model. A run that is meant to improve the emulator should be far
    /// from the others, so only those that seek a goal are warned of for that.
    /// </summary>
    public static IEnumerable<string> OfSuggestions(FittedModel model, Table runs, bool seekGoal, Workers workers)
    {
        Emulator alone = new(FittedNetwork.Of(model));
        foreach (string finding in alone.Network.Findings())
            yield return finding;
        if (runs.RowCount == 0)
            yield break;
        PredictOptions options = new() { MeanOnly = true, Threads = workers.Threads };
        Prediction prediction = alone.Predictor.Predict(Points.From(runs, alone.Inputs), options, workers.Cancellation);
        string Some(double count) => Invariant($"{count:N0} of {Spelling.Count(runs.RowCount, "suggested run")}");
        if (seekGoal && prediction.Gaps.Far[0] is { } far)
            yield return $"Model '{model.Name}': {Some(far.Count)} would be far from its runs, where it can only "
                + $"extrapolate. {prediction.Gaps.Where(model, far)}{Rule(far)}";
        if (
            prediction.Chances.Values.SelectMany(own => own).Count(chance => chance > FailingPoints.Likely)
            is > 0
                and int count
        )
            yield return $"{FailingPoints.Opening(model.Name)} {Some(count)} would probably fail.";
    }

    /// <summary>The usual cause of a hole is a rule that the runs keep, and that nobody declared.</summary>
    private static string Rule(FarPoints far) =>
        far.IsInHole()
            ? " If the inputs must keep to a rule, such as shares that sum to at most 1, add a formula for it, and "
                + "bound that in optimize, as in --at-most total=1."
            : "";
}
