using System.Globalization;
using System.Text.RegularExpressions;
using Emulink.Variables;

namespace Emulink.IO;

/// <summary>
/// Finds a run's outputs in what it printed or wrote. Whatever could be misread is an
/// <see cref="InvalidDataException"/>.
/// </summary>
internal sealed partial class ResultReader(Model model)
{
    private readonly (string Name, bool IsText)[] columns =
    [
        .. model.Outputs.SelectMany(output => output.TableColumns.Select(column => (column, output.Variable.IsText))),
    ];

    /// <summary>The last line that the run printed, in the declared order.</summary>
    public Table Printed(RunFolder run) =>
        InOrder(LastLine(run.StandardOutput) ?? throw new InvalidDataException("it printed no result"));

    /// <summary>The last line of a file: by name under a header, or else in the declared order.</summary>
    public Table Written(string path)
    {
        string file = Path.GetFileName(path);
        string last = LastLine(path) ?? throw new InvalidDataException($"it left {file} empty");
        string[] head = OutputLog.Lines(OutputLog.Head(path));
        string? mismatch = null;
        foreach (string line in head.SkipLast(head.LastOrDefault() == last ? 1 : 0).Take(1000))
        {
            foreach ((string[] names, string[] cells) in Splits(line.TrimStart('#', '%', ' ')).Zip(Splits(last)))
            {
                ILookup<string, int> positions = names
                    .Index()
                    .ToLookup(name => name.Item, name => name.Index, StringComparer.OrdinalIgnoreCase);
                int[][] found = Array.ConvertAll(columns, column => Positions(column.Name, names, positions));
                int unclear = Array.FindIndex(found, each => each.Length != 1);
                if (unclear < 0 && names.Length == cells.Length)
                    return Row(Array.ConvertAll(found, each => cells[each[0]]));
                if (unclear < 0)
                    mismatch ??=
                        $"the header of {file} has {Spelling.Count(names.Length, "column")}, but its last "
                        + $"line has {cells.Length}";
                else if (names.Length == cells.Length && found.Any(each => each.Length > 0))
                    mismatch ??=
                        $"the header of {file} must name '{columns[unclear].Name}' once, but has "
                        + $"{Spelling.List(names)}";
            }
        }

        return mismatch is null ? InOrder(last) : throw new InvalidDataException(mismatch);
    }

    private static int[] Positions(string name, string[] names, ILookup<string, int> positions) =>
        positions[name].Where(at => names[at] == name).ToArray() is [_, ..] exact ? exact : [.. positions[name]];

    private static string? LastLine(string path)
    {
        string text = OutputLog.Tail(path).TrimEnd();
        return text.Length == 0 ? null : text[(text.AsSpan().LastIndexOfAny('\n', '\r') + 1)..].Trim();
    }

    /// <summary>The ways to cut a line into cells: at its separator, without one that ends it, and at blanks.</summary>
    private static IEnumerable<string[]> Splits(string line)
    {
        Regex separated =
            line.Contains(';', StringComparison.Ordinal) ? SemicolonCell()
            : line.Contains('\t', StringComparison.Ordinal) ? TabCell()
            : CommaCell();
        yield return Cells(separated, line);
        yield return Cells(separated, line.TrimEnd(',', ';'));
        yield return Cells(separated == SemicolonCell() ? separated : BlankOrCommaCell(), line);
    }

    private static string[] Cells(Regex cell, string line) =>
        [.. cell.Matches(line).Select(match => match.Value.Trim().Trim('"', '\''))];

    [GeneratedRegex("""(?<=^|,)(\s*"[^"]*"\s*(?=,|$)|[^,]*)""")]
    private static partial Regex CommaCell();

    [GeneratedRegex("""(?<=^|;)(\s*"[^"]*"\s*(?=;|$)|[^;]*)""")]
    private static partial Regex SemicolonCell();

    [GeneratedRegex(@"(?<=^|\t)[^\t]*")]
    private static partial Regex TabCell();

    // Two commas in a row hold a missing value between them.
    [GeneratedRegex(
        """
            "[^"]*"|[^\s,]+|(?<=^|,)(?=\s*,)
            """
    )]
    private static partial Regex BlankOrCommaCell();

    // R prints "[1] 0.5 2", and Python "[0.5, 2]" or "(0.5, 2)".
    [GeneratedRegex(@"^\[1\]\s+(?<values>.+)$|^\[(?<values>.*)\]$|^\((?<values>.*)\)$")]
    private static partial Regex Wrapped();

    // Fortran writes 1.5D-03, and drops the letter from 1.5-103.
    [GeneratedRegex(@"(?<=[\d.])[dD](?=[+-]?\d+$)|(?<=\.\d+)(?=[+-]\d{3}$)")]
    private static partial Regex FortranExponent();

    [GeneratedRegex(
        @"^(|NA|#N/A|None|null|missing|[+-]?(nan(\(\w*\))?|inf(inity)?))$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Missing();

    private Table InOrder(string line)
    {
        string values = Wrapped().Match(line) is { Success: true } wrapped
            ? wrapped.Groups["values"].Value.Trim()
            : line;
        string[][] fitting = [.. Splits(values).Where(cells => cells.Length == columns.Length)];
        if (fitting.Length > 0)
            return Row(fitting[^1]);
        throw new InvalidDataException(
            $"its last line should hold {Spelling.Count(columns.Length, "value")} "
                + $"({Spelling.List([.. columns.Select(column => column.Name)])}), but is "
                + $"'{OutputLog.Shortened(line)}'"
        );
    }

    private Table Row(string[] cells) =>
        new(
            columns.Select(column => column.Name),
            columns.Zip(cells, (column, cell) =>
                column.IsText
                    ? new[] { cell is "NA" or "NaN" or "nan" or "#N/A" ? "" : cell }
                    : (Array)new[] { Number(column.Name, cell) }
            )
        );

    public static double Number(string name, string cell) =>
        TryNumber(cell, out double number)
            ? number
            : throw new InvalidDataException(
                $"'{name}' came back as '{OutputLog.Shortened(cell)}', which is not a number"
            );

    /// <summary>
    /// A comma is still here only if something else separates the cells, and then it is a decimal mark.
    /// </summary>
    public static bool TryNumber(string cell, out double number)
    {
        number = double.NaN;
        return Missing().IsMatch(cell)
            || double.TryParse(
                FortranExponent().Replace(cell, "e").Replace(',', '.'),
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out number
            );
    }
}
