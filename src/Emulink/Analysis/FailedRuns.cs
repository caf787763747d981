using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// A nearest-neighbour classifier of where a network's simulators fail, from the runs that they have failed.
/// </summary>
internal sealed class FailedRuns
{
    /// <summary>
    /// A run may go almost half way to a failed one, so the edge of a failing region is found by halving.
    /// </summary>
    public const double MostNearness = 0.85;

    private readonly Plan plan;
    private readonly Region[] regions;
    private readonly LinkedSchedule schedule;

    /// <summary>It looks at the models behind these outputs.</summary>
    public FailedRuns(Emulator emulator, IEnumerable<string> outputs)
    {
        plan = emulator.Plan(Linking.Moments);
        string[] names = [.. outputs];
        HashSet<string> needed =
        [
            .. names,
            .. emulator.Network.UsesBehind(names).SelectMany(use => emulator.Uses[use].Inputs),
        ];
        regions =
        [
            .. emulator
                .Network.UsesBehind(names)
                .Where(use => !emulator.Uses[use].Model.IsFormula)
                .Select(use => RegionOf(emulator, use, needed))
                .Where(region => region.Failed.Length > 0),
        ];
        schedule = plan.Link(regions.SelectMany(region => region.Inputs).SelectMany(input => input.Slots), []);
    }

    /// <summary>
    /// At each point, the distance to the nearest run that worked over that to the nearest that failed, for the worst
    /// model. It is 0 far from any failure, and over 1 where failure is the likelier.
    /// </summary>
    public double[] Nearness(Points points, Workers workers)
    {
        double[] results = new double[points.Count];
        if (regions.Length == 0)
            return results;
        points.InBatches(plan, workers, (batch, start) =>
        {
            schedule.Run(batch);
            for (int i = 0; i < batch.Count; i++)
            {
                results[start + i] = regions.Max(region =>
                {
                    double[] place =
                    [
                        .. region.Inputs.SelectMany(input =>
                            input.Slots.Select((slot, k) => input.Encoding.Scale(batch.Mean[slot][i], k))
                        ),
                    ];
                    return Math.Sqrt(
                        Spacing.Nearest(place, region.Worked).Squared
                            / (Spacing.Nearest(place, region.Failed).Squared + 1e-300)
                    );
                });
            }
        });
        return results;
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
            Array.FindAll(plan.ModelInputs, input => input.Use == position),
            rows.Length > 0 ? rows.At(worked) : [],
            rows.At([.. Arrays.Indices(rows.Length).Except(worked)])
        );
    }

    private sealed record Region(ModelInput[] Inputs, double[][] Worked, double[][] Failed);
}
