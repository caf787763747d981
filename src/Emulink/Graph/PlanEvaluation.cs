using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>A plan's moments at the rows of a table, for the fits and designs that build on them.</summary>
internal static class PlanEvaluation
{
    /// <summary>For each column of one output.</summary>
    public static ColumnMoments[] Of(Plan plan, string name, Table table, Workers workers)
    {
        NetworkOutput output = Array.Find(plan.Outputs, one => one.Output.Name == name)!;
        LinkedSchedule schedule = plan.Link([], output.Pooled);
        ColumnMoments[] results = [.. output.Columns.Select(_ => new ColumnMoments(table.RowCount))];
        Points points = new([.. plan.Inputs.SelectMany(input => input.Input.NumbersIn(table))])
        {
            Count = table.RowCount,
        };
        points.InBatches(plan, workers, (batch, start) =>
        {
            schedule.Run(batch);
            for (int c = 0; c < results.Length; c++)
                output.Read(
                    batch,
                    c,
                    results[c].Mean.AsSpan(start, batch.Count),
                    results[c].Variance.AsSpan(start, batch.Count)
                );
        });
        return results;
    }
}
