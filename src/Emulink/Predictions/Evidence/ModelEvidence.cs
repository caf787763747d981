using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>
/// Where one model's runs gave some of its outputs, and where they failed to. A <i>place</i> is a row of its features,
/// as they are scaled. It is safe to share between threads.
/// </summary>
internal sealed class ModelEvidence
{
    private readonly Lock gate = new();
    private BoundaryClassifier? classifier;

    /// <param name="model">The model.</param>
    /// <param name="outputs">The positions of the outputs that are needed.</param>
    public ModelEvidence(FittedModel model, int[] outputs)
    {
        Table runs = model.Model.Runs;
        int[][] known = Array.ConvertAll(model.Emulator.Outputs.At(outputs), fitted =>
            fitted.Output.RunsIn(runs, fitted.Classes).Rows
        );
        int[] worked = [.. known.Aggregate(runs.Positions, (kept, rows) => kept.Intersect(rows))];

        // Outputs that are never known together come from different kinds of run, of which none has failed.
        if (worked.Length < 2)
            worked = [.. known.SelectMany(rows => rows).Distinct().Order()];
        double[][] features = InputEncoding.Features(runs, model.Emulator.Inputs);
        double[][] places = [.. runs.Positions.Select(row => Array.ConvertAll(features, column => column[row]))];
        Worked = places.At(worked);
        Failed = places.At([.. runs.Positions.Except(worked)]);
        Reach = new(model, outputs, Worked);
    }

    public double[][] Worked { get; }

    public double[][] Failed { get; }

    public Reach Reach { get; }

    /// <summary>Gives the chance that a run works. Some run must have failed.</summary>
    public BoundaryClassifier Classifier(Workers workers)
    {
        lock (gate)
            return classifier ??= BoundaryClassifier.Fit(Worked, Failed, workers);
    }
}
