using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Evaluation;

/// <summary>
/// Points at which to predict: a column of means for each input register of a program, and one of variances where an
/// input is uncertain.
/// </summary>
internal sealed record Points(double[][] Means, double[]?[] Variances)
{
    public Points(double[][] means)
        : this(means, new double[]?[means.Length]) { }

    /// <summary>It must be set if there are no columns, as for formulas that are constants.</summary>
    public int Count { get; init; } = Means.Length > 0 ? Means[0].Length : 0;

    /// <summary>The registers that have variances.</summary>
    public int[] Uncertain => Array.FindAll(Arrays.Indices(Variances.Length), slot => Variances[slot] is not null);

    /// <summary>Reads a column for each input, and takes them as certain.</summary>
    public static Points At(Table table, NetworkProgram program) =>
        new([.. program.Inputs.SelectMany(input => input.Input.NumbersIn(table))]) { Count = table.RowCount };

    /// <summary>
    /// Reads a column for each input, and NAME_sd where there is one. That of a field or a series holds for each column
    /// that has none of its own.
    /// </summary>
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

    public bool IsCertain(int row) => !Array.Exists(Variances, column => column?[row] > 0);

    public bool AreEqual(int row, int other) => Array.TrueForAll(Means, column => column[row] == column[other]);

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
