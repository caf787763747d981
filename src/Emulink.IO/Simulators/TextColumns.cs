using System.Globalization;

namespace Emulink.IO;

/// <summary>A column of a table that a program wrote, among lines of other things.</summary>
internal static class TextColumns
{
    /// <summary>
    /// The column is a name in a header, or a number from 1. Unless it is of text, lines that are not all numbers are
    /// skipped.
    /// </summary>
    public static IEnumerable<string> Of(string text, string column, bool isText)
    {
        bool isNamed = !int.TryParse(column, NumberStyles.None, CultureInfo.InvariantCulture, out int number);
        int position = isNamed ? -1 : number - 1;
        int width = -1;
        foreach (string line in OutputLog.Lines(text))
        {
            string[] cells = Cells(line.TrimStart('#', '%', ' '));
            if (
                isNamed
                && Array.FindIndex(cells, cell => cell.Equals(column, StringComparison.OrdinalIgnoreCase))
                    is >= 0
                        and int found
            )
            {
                position = Array.IndexOf(cells, column) is >= 0 and int exact ? exact : found;
                width = cells.Length;
            }
            else if (
                position >= 0
                && position < cells.Length
                && line[0] is not ('#' or '%')
                && (
                    isNamed
                        ? cells.Length == width && (isText || IsNumber(cells[position]))
                        : isText || cells.All(IsNumber)
                )
            )
            {
                yield return cells[position];
            }
        }
    }

    private static string[] Cells(string line) =>
        Array.ConvertAll(
            line.Contains(';') || line.Contains(',')
                ? line.TrimEnd(',', ';').Split(line.Contains(';') ? ';' : ',')
                : line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries),
            cell => cell.Trim().Trim('"')
        );

    private static bool IsNumber(string cell) => ResultReader.TryNumber(cell, out _);
}
