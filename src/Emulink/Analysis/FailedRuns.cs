using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Predictions;

namespace Emulink.Analysis;

/// <summary>
/// What failed runs say to a search. It asks the same classifiers as a prediction does, but only at the typical inputs
/// of each call, which is quicker.
/// </summary>
internal sealed class FailedRuns
{
    private readonly Evaluator evaluator;
    private readonly UseEvidence[] uses;
    private readonly BoundaryClassifier[] classifiers;
    private readonly Workers workers;

    /// <summary>It looks at the models behind these outputs.</summary>
    public FailedRuns(Emulator emulator, IEnumerable<string> outputs, Workers workers)
    {
        this.workers = workers;
        evaluator = emulator.Evaluator;
        uses = emulator.Predictor.EvidenceFor([.. outputs]).Failures.Uses;
        classifiers = Array.ConvertAll(uses, use => use.Runs.Classifier(workers));
    }

    public FailureRisk[] At(Points points)
    {
        FailureRisk[] risks = new FailureRisk[points.Count];
        if (uses.Length == 0)
            return risks;
        double[]?[] columns = evaluator.Calls(
            [.. uses.SelectMany(use => use.Calls).SelectMany(call => call)],
            points,
            workers
        );
        workers.For(points.Count, i =>
        {
            foreach ((UseEvidence use, BoundaryClassifier classifier) in uses.Zip(classifiers))
            {
                (double nearness, double logChance) = (risks[i].Nearness, 0);
                for (int call = 0; call < use.Calls.Length; call++)
                {
                    double[] place = use.Runs.Reach.PlaceOf(use.ValuesAt(columns, call, i));
                    double worked = Spacing.Nearest(place, use.Runs.Worked).Squared;
                    double failed = Spacing.Nearest(place, use.Runs.Failed).Squared;
                    nearness = Math.Max(nearness, Math.Sqrt(worked / (failed + 1e-300)));
                    logChance = classifier.LogChanceOfBoth(logChance, classifier.LogChance(place));
                }

                risks[i] = new(nearness, risks[i].LogChance + logChance);
            }
        });
        return risks;
    }
}
