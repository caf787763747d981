using Emulink.Graph;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// One output's cells as numbers, checked for its kind. A category's are the positions of its classes, and missing ones
/// are NaN.
/// </summary>
internal sealed record OutputRuns(Output Output, double[][] Columns, string[] Classes)
{
    /// <summary>The rows in which it is known.</summary>
    public int[] Rows { get; } =
    [
        .. Enumerable
            .Range(0, Columns[0].Length)
            .Where(row => Array.TrueForAll(Columns, column => double.IsFinite(column[row]))),
    ];

    /// <summary>Without <paramref name="classes"/>, a category's are those in the table.</summary>
    public static OutputRuns Read(Table table, Output output, string[]? classes = null)
    {
        if (output.Kind == OutputKind.Category)
        {
            classes ??= FeatureEncoder.Classes(table, output.Name, []);
            return new(
                output,
                [
                    Array.ConvertAll(Points.ClassIndices(table, output.Name, classes), index =>
                        index < 0 ? double.NaN : index
                    ),
                ],
                classes
            );
        }

        Guard.That(
            output.TableColumns.Count > 0,
            $"The field '{output.Name}' has no columns. Name the columns that make it up."
        );
        double[][] columns = [.. output.TableColumns.Select(table.Numbers)];
        for (int c = 0; c < columns.Length; c++)
        {
            int huge = Array.FindIndex(columns[c], value =>
                double.IsFinite(value) && Math.Abs(value) > Limits.Magnitude
            );
            Guard.That(
                huge < 0,
                $"{table.Where(huge)}, column '{output.TableColumns[c]}': {columns[c][huge]} is beyond the "
                    + $"limit of ±{Limits.Magnitude:0e0}. If it marks a failed run, write NA."
            );
        }

        int bad =
            output.Kind == OutputKind.Count
                ? Array.FindIndex(columns[0], value =>
                    double.IsFinite(value) && (value < 0 || !double.IsInteger(value))
                )
                : -1;
        Guard.That(
            bad < 0,
            $"{table.Where(bad)}, column '{output.Name}': a count must be a whole number, 0 or more, but "
                + $"this is {columns[0][bad]}. Mend the cell, or declare the output noisy."
        );
        return new(output, columns, []);
    }

    public bool IsConstant =>
        Array.TrueForAll(Columns, column => Array.TrueForAll(Rows, row => column[row] == column[Rows[0]]));

    /// <summary>A row that repeats another's inputs with a different result, or -1.</summary>
    public int FirstReplicate(DesignPoints design)
    {
        double rounding = 1e-7 * Statistics.MeanAndSd(Columns[0].At(Rows)).Sd;
        return design
            .Rows.Where(rows =>
                rows.Length > 1 && Columns[0].At(rows) is var values && values.Max() - values.Min() > rounding
            )
            .Select(rows => rows.Order().ElementAt(1))
            .DefaultIfEmpty(-1)
            .Min();
    }
}
