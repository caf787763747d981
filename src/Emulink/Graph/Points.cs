using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// Points at which to predict: a column of means for each input slot of a plan, and one of variances where an input is
/// uncertain.
/// </summary>
internal sealed record Points(double[][] Means, double[]?[] Variances)
{
    public Points(double[][] means)
        : this(means, new double[]?[means.Length]) { }

    public int Count => Means[0].Length;

    /// <summary>Reads a column for each input, and NAME_sd where there is one.</summary>
    public static Points From(Table table, IReadOnlyList<Input> inputs)
    {
        List<double[]> means = [];
        List<double[]?> variances = [];
        foreach (Input input in inputs)
        {
            means.AddRange(Columns(table, input));
            foreach (string column in input.IsCategory ? input.Classes : input.TableColumns)
            {
                string name = column + "_sd";
                bool given = !input.IsCategory && table.Has(name) && !inputs.Any(other => other.Name == name);
                variances.Add(
                    given ? [.. table.Numbers(name).Select((sd, row) => Variance(table, name, row, sd))] : null
                );
            }
        }

        return new([.. means], [.. variances]);
    }

    /// <summary>
    /// One input's cells as numbers: the number itself, a 0 or 1 for each class, or a field's columns. None may be
    /// missing.
    /// </summary>
    public static double[][] Columns(Table table, Input input)
    {
        if (input.IsCategory)
        {
            int[] classes = ClassIndices(table, input.Name, input.Classes);
            int missing = Array.IndexOf(classes, -1);
            Guard.That(
                missing < 0,
                $"{table.Where(missing)}, column '{input.Name}': the class is missing. "
                    + $"Fill in the cell, or remove the row."
            );
            return [.. input.Classes.Select((_, c) => Array.ConvertAll(classes, found => found == c ? 1.0 : 0))];
        }

        return
        [
            .. input.TableColumns.Select(column =>
            {
                double[] values = table.Numbers(column);
                int bad = Array.FindIndex(values, value => !(Math.Abs(value) <= Limits.Magnitude));
                Guard.That(
                    bad < 0,
                    $"{table.Where(bad)}, column '{column}': an input must be a number within "
                        + $"±{Limits.Magnitude:0e0}, but this is "
                        + $"{(double.IsNaN(values[bad]) ? "missing" : table.Text(column)[bad])}. "
                        + $"Mend the cell, or remove the row."
                );
                return values;
            }),
        ];
    }

    /// <summary>Each cell's position among the classes, or -1 where it is empty.</summary>
    public static int[] ClassIndices(Table table, string column, IReadOnlyList<string> classes)
    {
        Dictionary<string, int> positions = classes.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        return
        [
            .. table
                .Text(column)
                .Select(
                    (cell, row) =>
                        cell.Length == 0 ? -1
                        : positions.TryGetValue(cell, out int position) ? position
                        : throw new InputException(
                            $"{table.Where(row)}, column '{column}': no run has the class '{cell}'. "
                                + $"{Spelling.Suggest(cell, classes)}"
                        )
                ),
        ];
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
    public void InBatches(Plan plan, Workers workers, Action<Batch, int> body) =>
        workers.For((Count + Batch.Capacity - 1) / Batch.Capacity, index =>
        {
            Batch batch = plan.Rent();
            batch.NoiseFree = false;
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
