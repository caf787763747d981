using System.Runtime.CompilerServices;
using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Predictions;

/// <summary>
/// Finds the points at which a network calls a model far from its runs. An output's variance includes its own model's,
/// so a prediction clears most points itself, and only the rest are put to each model's <see cref="Reach"/>.
/// </summary>
/// <param name="network">The network.</param>
/// <param name="uses">The uses to look at.</param>
/// <param name="inputs">Their inputs, in the same order.</param>
internal sealed class DistanceCheck(FittedNetwork network, UseEvidence[] uses, ModelInput[] inputs)
{
    /// <summary>Among many points, judging takes about this share of the prediction's time at most.</summary>
    private const double Effort = 0.02;

    /// <summary>The most features of calls that are held at once.</summary>
    private const int MostCells = 1_000_000;

    private readonly (Reach Reach, Watched[] Features)[] watched =
    [
        .. from own in inputs.GroupBy(input => input.Use)
        let reach = Array.Find(uses, use => use.Use == network.Uses[own.Key])!.Runs.Reach
        select (reach, Watch(reach, [.. own])),
    ];

    private enum Doubt
    {
        None,

        /// <summary>Some variance was not predicted.</summary>
        Unknown,
        Variance,
        Range,
    }

    /// <summary>The inputs whose typical values <see cref="Mark"/> reads.</summary>
    public ModelInput[] Inputs => inputs;

    /// <summary>Marks the points of a pass at which some model is called well beyond its runs, or in a hole.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Mark(MomentPass pass, Span<bool> outside)
    {
        foreach ((Reach reach, Watched[] features) in watched)
        {
            Span<double> place = pass.Workspace.Get<Scratch>().Place(features.Length);
            for (int i = 0; i < pass.Count; i++)
            {
                for (int f = 0; f < place.Length; f++)
                {
                    double value = pass.Typical(features[f].Input, features[f].Number, i);
                    outside[i] |= value < features[f].Low || value > features[f].High;
                    place[f] = reach.Scaled(value, f);
                }

                outside[i] = outside[i] || reach.Spacing.IsInHole(place);
            }
        }
    }

    /// <summary>Counts the far points. Where too many are in doubt, an even sample of each kind stands for them.</summary>
    /// <param name="points">The points.</param>
    /// <param name="outside">Those that were marked.</param>
    /// <param name="predicted">By output, its columns there.</param>
    /// <param name="options">What was asked of that prediction.</param>
    /// <param name="into">By model, the counts.</param>
    /// <param name="workers">The threads.</param>
    public void Count(
        Points points,
        bool[] outside,
        PredictedColumn[][] predicted,
        PredictOptions options,
        FarPoints?[] into,
        Workers workers
    )
    {
        if (points.Count == 0 || uses.Length == 0)
            return;
        Doubt[] doubts = Array.ConvertAll(outside, isOutside => isOutside ? Doubt.Range : Doubt.None);
        foreach (UseEvidence use in uses)
            Screen(use, predicted, doubts);
        int most = Math.Max(options.FewestJudged, (int)(Effort * points.Count * (options.MeanOnly ? MeanShare() : 1)));
        int batch = Math.Max(1, MostCells / (1 + uses.Sum(use => use.Calls.Length * use.Runs.Reach.Width)));
        foreach (Doubt doubt in (Doubt[])[Doubt.Range, Doubt.Variance, Doubt.Unknown])
        {
            int[] rows = RowsWith(doubt, doubts);
            int count = Math.Min(most, rows.Length);

            // The golden ratio spreads the sample, and does not keep step with a grid or a Sobol sequence.
            int Pick(int k) => rows[count == rows.Length ? k : (int)(k * 0.6180339887498949 % 1 * rows.Length)];
            foreach (int[] some in Enumerable.Range(0, count).Select(Pick).Chunk(batch))
                Judge(points.At(some) with { Count = some.Length }, (double)rows.Length / count, into, workers);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private static int[] RowsWith(Doubt doubt, Doubt[] doubts)
    {
        List<int> rows = [];
        for (int row = 0; row < doubts.Length; row++)
        {
            if (doubts[row] == doubt)
                rows.Add(row);
        }

        return [.. rows];
    }

    /// <summary>A typical step is the first that leaves the runs' range, so later ones may be much further out.</summary>
    private static Watched[] Watch(Reach reach, ModelInput[] own) =>
        Array.ConvertAll(Arrays.Indices(reach.Width), feature =>
        {
            (int k, int number) = reach.OwnerOf(feature);
            (double low, double high) = reach.Bounds(feature);
            (double least, double most) = own[k].IsStepped ? own[k].Encoding.Around(number) : (low, high);
            return new Watched(own[k], number, Math.Max(low, least), Math.Min(high, most));
        });

    /// <summary>The cost of means alone, as a share of that with variances.</summary>
    private double MeanShare()
    {
        Schedule all = new(network.Program.Ops, []);
        return all.Cost(withVariances: false) / all.Cost(withVariances: true);
    }

    [MethodImpl(Lanes.Hot)]
    private void Screen(UseEvidence use, PredictedColumn[][] predicted, Doubt[] doubts)
    {
        Reach reach = use.Runs.Reach;
        foreach ((int own, double limit) in reach.Gauged.Zip(reach.Limits))
        {
            PredictedColumn[] columns = predicted[
                Array.FindIndex(network.Program.Outputs, output => output.Output.Name == use.Use.Outputs[own])
            ];
            bool isKnown = columns is [{ Variances: not null }, ..];
            bool isField = use.Use.Model.Outputs[own].Basis is not null;
            columns = isField ? columns.At(Reach.ColumnsOf(columns.Length)) : columns;
            for (int row = 0; row < doubts.Length; row++)
            {
                double variance = 0;
                for (int c = 0; c < columns.Length && isKnown; c++)
                {
                    double part = columns[c].Variances![row] - (columns[c].Noises?[row] ?? 0);
                    variance = isField ? variance + part : Math.Max(variance, part);
                }

                Doubt doubt =
                    !isKnown ? Doubt.Unknown
                    : variance <= limit ? Doubt.None
                    : Doubt.Variance;
                doubts[row] = doubt > doubts[row] ? doubt : doubts[row];
            }
        }
    }

    /// <summary>Each point stands for <paramref name="weight"/> of them, and counts once for a model.</summary>
    private void Judge(Points points, double weight, FarPoints?[] into, Workers workers)
    {
        double[]?[] columns = network.Evaluator.Calls(
            [.. uses.SelectMany(use => use.Calls).SelectMany(call => call)],
            points,
            workers
        );
        HashSet<(int Model, int Point)> counted = [];
        foreach (UseEvidence use in uses)
        {
            Reach reach = use.Runs.Reach;
            (int Point, double[] Values)[] calls =
            [
                .. Enumerable
                    .Range(0, points.Count)
                    .SelectMany(point =>
                        use.Calls.Select((_, call) => (point, Values: use.ValuesAt(columns, call, point)))
                    )
                    .Where(call => Array.TrueForAll(call.Values, double.IsFinite)),
            ];
            double[] remoteness = reach.Remoteness(
                Array.ConvertAll(calls, call => reach.PlaceOf(call.Values)),
                workers
            );
            foreach (((int point, double[] values), double far) in calls.Zip(remoteness).Where(pair => pair.Second > 1))
            {
                FarPoints one = new(reach, values, far, counted.Add((use.Model, point)) ? weight : 0);
                into[use.Model] = one.With(into[use.Model]);
            }
        }
    }

    /// <summary>One feature of a model, and the values outside which a point is marked.</summary>
    private readonly record struct Watched(ModelInput Input, int Number, double Low, double High);

    private sealed class Scratch
    {
        private double[] place = [];

        public Span<double> Place(int width) => Arrays.Room(ref place, width);
    }
}
