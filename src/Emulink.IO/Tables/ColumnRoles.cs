using System.Globalization;

namespace Emulink.IO;

/// <summary>Tells the columns that can be inputs from those that only label the runs.</summary>
internal static class ColumnRoles
{
    private static readonly string[] LabelNouns =
    [
        "",
        "RUN",
        "ROW",
        "CASE",
        "SAMPLE",
        "SIM",
        "SIMULATION",
        "TRIAL",
        "JOB",
        "EXPERIMENT",
    ];
    private static readonly string[] LabelSuffixes = ["", "ID", "INDEX", "IDX", "NO", "NR", "NUM", "NUMBER"];

    /// <summary>Whether the cells are 0, 1, 2, ... or 1, 2, 3, ...</summary>
    public static bool CountsRows(int count, Func<int, string> cell)
    {
        int first = count > 0 && cell(0) == "0" ? 0 : 1;
        for (int row = 0; row < count; row++)
        {
            if (
                !int.TryParse(cell(row), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
                || number != first + row
            )
                return false;
        }

        return count > 0;
    }

    public static bool IsEmpty(CellBlock cells, int column)
    {
        for (int row = 0; row < cells.RowCount; row++)
        {
            if (!cells[row, column].IsEmpty)
                return false;
        }

        return true;
    }

    /// <summary>
    /// Whether it is a name for the label of a run, such as <c>id</c>, <c>Run No.</c> or <c>sample_id</c>.
    /// </summary>
    public static bool IsLabel(string name)
    {
        string[] words = name.ToUpperInvariant()
            .Split([' ', '_', '-', '.', '#'], StringSplitOptions.RemoveEmptyEntries);
        string joined = string.Concat(words);
        bool IsNounAndSuffix(string noun) =>
            joined.StartsWith(noun, StringComparison.Ordinal) && LabelSuffixes.Contains(joined[noun.Length..]);
        return Array.Exists(LabelNouns, IsNounAndSuffix) || words is [.., "ID"];
    }

    /// <summary>Why a column is no input, or null if it is one. Numbers with a slip among them are an error.</summary>
    public static string? WhyNoInput(TableReader reader, CellBlock cells, int column)
    {
        string name = reader.Header.Names[column];
        if (name.Length == 0)
            return "it has no name";
        int numbers = 0,
            texts = 0,
            firstText = -1,
            nearNumbers = 0;
        bool whole = true;
        for (int row = 0; row < cells.RowCount; row++)
        {
            ReadOnlySpan<byte> cell = cells[row, column].TrimStart((byte)'\'');
            NumberForm form = NumberText.Parse(cell, '.', out double value);
            numbers += form < NumberForm.Missing ? 1 : 0;
            whole &= form >= NumberForm.Missing || double.IsInteger(value);
            if (form != NumberForm.Text)
                continue;
            texts += 1;
            firstText = firstText < 0 ? row : firstText;
            nearNumbers += HasUnit(cell) ? 1 : 0;
        }

        // A column named "index" or "no" is a quantity after all if it holds fractions.
        if (IsLabel(name) && (whole || texts > numbers))
            return "it labels the runs";
        if (texts > 0 && (numbers >= texts || nearNumbers == texts))
            throw reader.Columns.NotANumber(cells, firstText, column);
        return texts > 0 ? "it holds text"
            : numbers == 0 && cells.RowCount > 0 ? "it is empty"
            : null;
    }

    /// <summary>
    /// Whether it is a number with a sign of its unit, such as <c>5%</c>, <c>$12</c> or <c>0.2 m</c>.
    /// </summary>
    private static bool HasUnit(ReadOnlySpan<byte> cell)
    {
        int first = cell.IndexOfAnyInRange((byte)'0', (byte)'9'),
            last = cell.LastIndexOfAnyInRange((byte)'0', (byte)'9');
        if (
            first < 0
            || !NumberText.IsNumber(cell[first..(last + 1)])
            || cell[..first].ContainsAnyInRange((byte)'A', (byte)'z')
        )
            return false;
        return cell[^1] == '%'
            || cell[0] == '$'
            || !System.Text.Ascii.IsValid(cell)
            || cell[first..last].ContainsAny(".,"u8);
    }
}
