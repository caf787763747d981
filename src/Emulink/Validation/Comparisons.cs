using System.Collections.Concurrent;
using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink;

/// <summary>One output's predictions beside the truth, and the number of true values that have no prediction.</summary>
internal sealed record Compared(Check[] Checks, int Unanswered)
{
    public static Compared Pool(IEnumerable<Compared> folds) =>
        new([.. folds.SelectMany(fold => fold.Checks).OrderBy(check => check.Row)], folds.Sum(fold => fold.Unanswered));

    /// <summary>Null if nothing was predicted.</summary>
    public Score? Score(string name, FittedModel model, Output output, IEnumerable<Caveat> caveats) =>
        Checks.Length == 0
            ? null
            : new(name, model.Name, output, Checks, Unanswered)
            {
                Caveats = [.. Caveat.OfGaps(name, this), .. caveats],
            };
}

/// <summary>Sets predictions beside runs.</summary>
internal static class Comparisons
{
    /// <summary>The positions of the outputs that a table has.</summary>
    public static int[] Present(Emulator emulator, Table table) =>
        [.. Arrays.Indices(emulator.Outputs.Count).Where(o => emulator.Outputs[o].TableColumns.All(table.Has))];

    /// <summary>
    /// Predicts some rows of a table, and sets each wanted output beside the truth where that is known.
    /// </summary>
    public static (Compared[] Outputs, IReadOnlyList<string> Warnings) Of(
        Emulator emulator,
        Table table,
        int[] rows,
        int[] wanted,
        ComputeOptions options,
        CancellationToken cancellation
    )
    {
        Table test = table.Rows(rows);
        NetworkOutput[] outputs = emulator.Program.Outputs;
        Dictionary<int, OutputRuns> truths = wanted.ToDictionary(
            o => o,
            o => outputs[o].Output.RunsIn(test, outputs[o].Fitted.Classes)
        );
        Dictionary<int, double[]> spreads = truths.ToDictionary(
            pair => pair.Key,
            pair => Array.ConvertAll(pair.Value.Columns, column => Statistics.MeanAndSd(Statistics.Finite(column)).Sd)
        );
        ConcurrentDictionary<(int Output, int Column, int Row), (double Crps, double LogDensity)> scores = [];
        void Score(int o, int c, int i, Mixture mixture)
        {
            double y =
                truths.TryGetValue(o, out OutputRuns? truth) && !outputs[o].Variable.IsText
                    ? truth.Columns[c][i]
                    : double.NaN;
            (double, double) support = outputs[o].Support;
            if (double.IsFinite(y))
                scores[(o, c, i)] = (
                    Scoring.Crps(mixture, y, support),
                    Scoring.LogDensity(mixture, y, spreads[o][c], support)
                );
        }

        Prediction prediction = emulator.Predictor.Predict(
            Points.From(test, emulator.Inputs),
            new() { Seed = options.Seed, Threads = options.Threads },
            cancellation,
            Score
        );
        Compared Of(int o)
        {
            int[] answered = Array.FindAll(truths[o].Rows, i => !double.IsNaN(prediction.Columns[o][^1].Means[i]));
            IEnumerable<Check> checks =
                from i in answered
                from comparison in outputs[o]
                    .Variable.Compare(truths[o], i, prediction.Columns[o], c => scores[(o, c, i)])
                select new Check(table, rows[i], comparison);
            return new([.. checks], truths[o].Rows.Length - answered.Length);
        }

        return (Array.ConvertAll(wanted, Of), prediction.Warnings);
    }
}
