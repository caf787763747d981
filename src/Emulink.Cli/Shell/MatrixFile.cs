using System.Globalization;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>Reads a square table of numbers, with or without names for its columns and rows.</summary>
internal static class MatrixFile
{
    public static Table Read(string path, TableOptions options)
    {
        if (Bare(path, options) is { } bare)
            return bare;
        Table table = TableFile.Read(path, options);
        if (table.Names.Count != table.RowCount + 1)
            return table;
        string first = table.Names[0];
        bool hasLabels = table.IsText(first) || table.Text(first).SequenceEqual(table.Names.Skip(1));
        return hasLabels ? table.Select(table.Names.Skip(1)) : table;
    }

    /// <summary>Nothing but numbers, as NumPy and MATLAB write them. Any names are numbers too. Otherwise null.</summary>
    private static Table? Bare(string path, TableOptions options)
    {
        if (!File.Exists(path) || options.DecimalMark == ',')
            return null;
        List<double[]> rows = [];
        foreach (string line in File.ReadLines(path).Where(line => !string.IsNullOrWhiteSpace(line)))
        {
            string[] cells = line.Contains(',', StringComparison.Ordinal)
                ? line.Split(',')
                : line.Split([' ', '\t', ';'], StringSplitOptions.RemoveEmptyEntries);
            double[] row = new double[cells.Length];
            for (int k = 0; k < row.Length; k++)
            {
                if (rows.Count + k == 0 && cells[0].Length == 0)
                    row[0] = double.NaN;
                else if (!double.TryParse(cells[k], NumberStyles.Float, CultureInfo.InvariantCulture, out row[k]))
                    return null;
            }

            rows.Add(row);
        }

        if (rows.Count == 0 || rows.Any(row => row.Length != rows[0].Length))
            return null;

        // Names that are numbers, such as years, show as an empty corner or as one row too many.
        if (double.IsNaN(rows[0][0]) && rows.Count > 1)
            rows = [.. rows.Skip(1).Select(row => row[1..])];
        else if (rows.Count == rows[0].Length + 1)
            rows.RemoveAt(0);
        return Table.Of(rows[0].Select((_, k) => (Invariant($"{k + 1}"), (Array)rows.Select(row => row[k]).ToArray())));
    }
}
