using System.Globalization;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>The points' own columns, as they appear beside the results.</summary>
internal static class CarriedColumns
{
    /// <summary>
    /// Their names. Scripts rely on the results' names, so a carried column that has one of those gives way.
    /// </summary>
    public static string[] Names(PointsReader points, IReadOnlyList<string> results, bool unique, Action<string> warn)
    {
        HashSet<string> reserved = [.. results];
        HashSet<string> taken = [.. results, .. points.CarriedNames];
        string[] names = [.. points.CarriedNames];
        List<string> renamed = [];
        for (int i = 0; i < names.Length; i++)
        {
            if (reserved.Contains(names[i]))
            {
                while (!taken.Add(names[i]))
                    names[i] += "_given";
                renamed.Add(names[i]);
            }

            if (unique)
                reserved.Add(names[i]);
        }

        if (renamed.Count > 0)
            warn(
                $"The points have columns whose names the results need, so these are carried through as "
                    + $"{Spelling.List(renamed, most: 4)}."
            );
        return names;
    }

    /// <summary>Their cells: the inputs as they were read, and the other columns as text.</summary>
    public static Array[] Cells(PointsReader points, PointsBlock block)
    {
        string[] AsText(CarriedColumn column) =>
            [.. Enumerable.Range(0, block.RowCount).Select(row => Text(block.Cells, row, column))];
        Array Column(string name, CarriedColumn column) =>
            block.Points.Has(name) ? Rows.Column(block.Points, name) : AsText(column);
        return [.. points.CarriedNames.Zip(block.Carried, Column)];
    }

    private static string Text(CellBlock cells, int row, CarriedColumn column) =>
        column is { IsNumeric: true, CommaMark: ',' }
        && cells[row, column.Position].Contains((byte)',')
        && NumberText.Parse(cells[row, column.Position], ',', out double value) < NumberForm.Missing
            ? value.ToString(CultureInfo.InvariantCulture)
            : CsvText.Unguard(cells.Text(row, column.Position));
}
