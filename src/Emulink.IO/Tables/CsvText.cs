using System.Text;

namespace Emulink.IO;

/// <summary>Spells text as a cell that reads back the same, and that a spreadsheet shows and does not run.</summary>
internal static class CsvText
{
    public static string Quote(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>Takes off the apostrophe that keeps a formula from running.</summary>
    public static string Unguard(string cell) => cell is ['\'', ..] && IsFormula(cell) ? cell[1..] : cell;

    /// <summary>
    /// A cell for a file with this separator. Only <paramref name="literal"/> text is kept from being read as missing.
    /// </summary>
    public static string Cell(string text, Separator separator = Separator.Comma, bool literal = true)
    {
        if (text.Length == 0)
            return text;
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        bool missing = NumberText.IsMissing(bytes);
        if (text.Length > 1 && IsFormula(text) && !missing && !NumberText.IsNumber(bytes))
            text = "'" + text;

        // Any of the separators is quoted, as a spreadsheet may split at another than this file's.
        bool quoted =
            text.Any(letter => letter is ',' or ';' or '|' or '\t' or '\r' or '\n' or '"')
            || text[0] is ' ' or '\uFEFF' or '\x1A'
            || text[^1] is ' ' or '\x1A'
            || (missing ? literal : text[0] is '#' or '[' or '(')
            || (separator is Separator.Spaces or Separator.Gaps or Separator.None && text.Contains(' '));
        return quoted ? Quote(text) : text;
    }

    private static bool IsFormula(string text) => text.AsSpan().TrimStart("' \t\r\n") is ['=' or '+' or '-' or '@', ..];
}
