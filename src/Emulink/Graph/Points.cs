using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>
/// Points at which to predict: a column of means for each input slot of a plan, and one of variances where an input is
/// uncertain.
/// </summary>
internal sealed record Points(double[][] Means, double[]?[] Variances)
{
    public Points(double[][] means)
        : this(means, new double[]?[means.Length]) { }

    /// <summary>It must be set if there are no columns, as for formulas that are constants.</summary>
    public int Count { get; init; } = Means.Length > 0 ? Means[0].Length : 0;

    /// <summary>Reads a column for each input, and NAME_sd where there is one. That of a field or a series holds for each column that has none of its own.</summary>
    public static Points From(Table table, IReadOnlyList<Input> inputs)
    {
        List<double[]> means = [];
        List<double[]?> variances = [];
        HashSet<string> names = [.. inputs.Select(input => input.Name)];
        double[]? Read(string name) =>
            table.Has(name) && !names.Contains(name)
                ? [.. table.Numbers(name).Select((sd, row) => Variance(table, name, row, sd))]
                : null;
        foreach (Input input in inputs)
        {
            means.AddRange(input.NumbersIn(table));
            double[]? shared = input.IsField ? Read(input.Name + "_sd") : null;
            variances.AddRange(
                input.NumberNames.Select(column => input.Variable.IsText ? null : Read(column + "_sd") ?? shared)
            );
        }

        return new([.. means], [.. variances]);
    }

    /// <summary>The points in these rows.</summary>
    public Points At(int[] rows) =>
        new(
            Array.ConvertAll(Means, column => column.At(rows)),
            Array.ConvertAll(Variances, column => column is null ? null : column.At(rows))
        );

    /// <summary>Puts a batch of the points, from <paramref name="start"/> on, into a frame.</summary>
    public void Load(Batch batch, int start)
    {
        batch.Count = Math.Min(Batch.Capacity, Count - start);
        for (int slot = 0; slot < Means.Length; slot++)
        {
            Array.Copy(Means[slot], start, batch.Mean[slot], 0, batch.Count);
            if (Variances[slot] is { } variances)
                Array.Copy(variances, start, batch.Variance[slot], 0, batch.Count);
            else
                Array.Clear(batch.Variance[slot]);
        }
    }

    /// <summary>
    /// Calls <paramref name="body"/> in parallel with each batch loaded in a frame of the plan, and the row at which it
    /// starts.
    /// </summary>
    public void InBatches(StepGraph plan, Workers workers, Action<Batch, int> body) =>
        workers.For((Count + Batch.Capacity - 1) / Batch.Capacity, index =>
        {
            Batch batch = plan.Rent();

            Load(batch, index * Batch.Capacity);
            body(batch, index * Batch.Capacity);
            plan.Return(batch);
        });

    private static double Variance(Table table, string column, int row, double sd)
    {
        Guard.That(
            sd is >= 0 and <= Limits.Magnitude,
            $"{table.Where(row)}, column '{column}': a standard deviation must be 0 or more, but this is "
                + $"{(double.IsNaN(sd) ? "missing" : table.Text(column)[row])}. Use 0 for an input that is certain."
        );
        return sd * sd;
    }
}
