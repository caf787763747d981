using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>Where a network's simulators fail, from the runs that they have failed.</summary>
internal sealed class FailedRuns
{
    private readonly Evaluator evaluator;
    private readonly Region[] regions;
    private readonly BoundaryClassifier[] classifiers;
    private readonly Workers workers;

    /// <summary>It looks at the models behind these outputs.</summary>
    public FailedRuns(Emulator emulator, IEnumerable<string> outputs, Workers workers)
    {
        this.workers = workers;
        evaluator = emulator.Evaluator;
        string[] names = [.. outputs];
        HashSet<string> needed =
        [
            .. names,
            .. emulator
                .Network.UsesBehind(names)
                .SelectMany(use => emulator.Uses[use].Inputs)
                .Select(emulator.Network.Settings.Couplings.Whole),
        ];
        regions =
        [
            .. emulator
                .Network.UsesBehind(names)
                .Where(use => !emulator.Uses[use].Model.IsFormula)
                .Select(use => RegionOf(emulator, use, needed))
                .Where(region => region.Failed.Length > 0),
        ];
        classifiers = Array.ConvertAll(regions, region =>
            BoundaryClassifier.Fit(region.Worked, region.Failed, workers)
        );
    }

    public FailureRisk[] At(Points points)
    {
        FailureRisk[] risks = new FailureRisk[points.Count];
        if (regions.Length == 0)
            return risks;
        double[]?[] calls = evaluator.Calls([.. regions.SelectMany(region => region.Inputs)], points, workers);
        workers.For(points.Count, i =>
        {
            foreach ((Region region, BoundaryClassifier classifier) in regions.Zip(classifiers))
            {
                double[] place =
                [
                    .. region.Inputs.SelectMany(input =>
                        input.Slots.Select((slot, k) => input.Encoding.Scale(calls[slot]![i], k))
                    ),
                ];
                double worked = Spacing.Nearest(place, region.Worked).Squared;
                double failed = Spacing.Nearest(place, region.Failed).Squared;
                risks[i] = new(
                    Math.Max(risks[i].Nearness, Math.Sqrt(worked / (failed + 1e-300))),
                    risks[i].LogChance + classifier.LogChance(place)
                );
            }
        });
        return risks;
    }

    private Region RegionOf(Emulator emulator, int position, HashSet<string> needed)
    {
        Use use = emulator.Uses[position];
        Table runs = emulator.ModelOf(use).Model.Runs;
        int[] worked =
        [
            .. use
                .Model.Outputs.Where((_, o) => needed.Contains(use.Outputs[o]))
                .Aggregate(Enumerable.Range(0, runs.RowCount), (kept, output) =>
                    kept.Intersect(output.Output.RunsIn(runs, output.Classes).Rows)
                ),
        ];
        double[][] rows =
            worked.Length < runs.RowCount ? Arrays.Transpose(InputEncoding.Features(runs, use.Model.Inputs)) : [];
        return new(
            Array.FindAll(evaluator.Program.ModelInputs, input => input.Use == position),
            rows.Length > 0 ? rows.At(worked) : [],
            rows.At([.. Arrays.Indices(rows.Length).Except(worked)])
        );
    }

    private sealed record Region(ModelInput[] Inputs, double[][] Worked, double[][] Failed);
}
