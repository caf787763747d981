namespace Emulink.IO;

/// <summary>
/// Finds the separator and the header, by trying each separator on the first lines and keeping the one that makes the
/// best table.
/// </summary>
internal static class LayoutFinder
{
    public const int SampleRows = 100;

    private const int SampleCells = 300_000;

    /// <summary>
    /// Gives null if the text has nothing in it. The <paramref name="expected"/> names tell a header from a title.
    /// </summary>
    public static TableLayout? Find(
        ArraySegment<byte> text,
        string file,
        IReadOnlyList<string> expected,
        Separator? known
    )
    {
        HashSet<string> keys = new(expected.Select(Header.Key));
        TableLayout? best = null;
        double bestScore = double.MinValue;
        InputException? fault = null;
        bool hasText = false;
        Separator[] choices = known is { } only
            ? [only]
            :
            [
                Separator.Tab,
                Separator.Semicolon,
                Separator.Comma,
                Separator.Bar,
                Separator.Spaces,
                Separator.Gaps,
                Separator.None,
            ];
        foreach (Separator separator in choices)
        {
            if (known is null && !Occurs(separator, text))
                continue;
            List<Record> records = Split(new(text, file, separator), out InputException? broken);
            if (separator != Separator.None || best is null)
                hasText = records.Exists(record => !record.IsMarked);
            if (HeaderFinder.Find(records, separator, keys) is not { } layout)
            {
                // Too many columns for one separator is no reason to read the line as a single cell.
                fault ??= broken;
                continue;
            }

            int matches = layout.Names.Count(name => keys.Contains(Header.Key(name)));
            if (
                known is null
                && (
                    separator == Separator.None
                        ? matches == 0
                            && records.Exists(record => record.Line <= layout.HeaderLine && LooksSeparated(record))
                        : layout.Names.Length < 2
                )
            )
                continue;

            // The wrong separator cuts through quoted cells.
            double score =
                Score(layout) + (3 * matches) - (broken is not null || records.Exists(HasBrokenQuotes) ? 0.75 : 0);

            // Spaces are common inside cells, so they give way to any other separator that shows at or above the
            // header.
            if (
                layout.IsAligned
                && records.Exists(record =>
                    (record.Line == layout.HeaderLine || (record.Line < layout.HeaderLine && !record.IsMarked))
                    && record.Bytes.ContainsAny(",;|"u8)
                )
            )
                score -= 0.75;
            if (score > bestScore + 1e-9 && (separator != Separator.None || fault is null))
            {
                best = layout;
                bestScore = score;
            }
        }

        if (best is null && fault is not null)
            throw fault;
        Guard.That(best is not null || !hasText, $"{file} has no header. Add a first line that names each column.");
        return best;
    }

    private static bool Occurs(Separator separator, ReadOnlySpan<byte> text) =>
        separator switch
        {
            Separator.None => true,
            Separator.Spaces or Separator.Gaps => text.ContainsAny((byte)' ', (byte)'\t'),
            _ => text.Contains((byte)separator),
        };

    private static bool HasBrokenQuotes(Record record)
    {
        for (int cell = 0; cell < record.Count && !record.IsMarked; cell++)
        {
            if (
                !record.IsQuoted(cell)
                && record[cell] is [(byte)'"', ..] or [.., not (>= (byte)'0' and <= (byte)'9'), (byte)'"']
            )
                return true;
        }

        return false;
    }

    /// <summary>
    /// Whether a whole line is a row of cells and not a phrase, in which a comma has a space after it.
    /// </summary>
    private static bool LooksSeparated(Record line)
    {
        ReadOnlySpan<byte> text = line[0];
        int space = text.IndexOf((byte)' ');
        return !line.IsQuoted(0)
            && !line.IsMarked
            && (
                text.Count((byte)',') > text.Count(", "u8)
                || text.ContainsAny(";\t"u8)
                || (space > 0 && NumberText.IsNumber(text[..space]))
            );
    }

    private static List<Record> Split(RecordSplitter splitter, out InputException? fault)
    {
        List<Record> records = [];
        fault = null;
        try
        {
            Record record = new();
            int rows = 0,
                cells = 0;
            while (rows < SampleRows && cells < SampleCells && splitter.Read(record))
            {
                if (record.Bytes.IsEmpty)
                    continue;
                if (record.IsMarked && records is [.., { IsMarked: true }, { IsMarked: true }])
                    records.RemoveAt(records.Count - 2);
                records.Add(record);
                (rows, cells) = record.IsMarked ? (rows, cells) : (rows + 1, cells + record.Count);
                record = new();
            }
        }
        catch (InputException error)
        {
            // The sample may end inside a quoted cell. A real fault is met again when the rows are read.
            fault = error;
        }

        return records;
    }

    /// <summary>
    /// From 0 to 2: the share of rows that are as wide as the header, plus the share of cells that are numbers.
    /// </summary>
    private static double Score(TableLayout layout)
    {
        double fitting = 0,
            numbers = 0,
            filled = 0;
        int named = Array.FindLastIndex(layout.Names, name => name.Length > 0) + 1;
        foreach (Record row in layout.Sample)
        {
            fitting +=
                row.Extent > layout.Names.Length ? 0
                : row.Count >= named ? 1
                : layout.IsAligned ? 0
                : 0.6;
            for (int cell = 0; cell < Math.Min(row.Count, 50); cell++)
            {
                filled += row[cell].IsEmpty ? 0 : 1;
                numbers += !row[cell].IsEmpty && NumberText.Classify(row[cell]) != NumberForm.Text ? 1 : 0;
            }
        }

        double fit = layout.Sample.Count == 0 ? 1 : fitting / layout.Sample.Count,
            numeric = numbers / Math.Max(filled, 1);

        // Every row fits a single column, so that wins only by its numbers, and never against a perfect table.
        return layout.Separator == Separator.None ? 0.5 + (1.49 * numeric) : fit + numeric;
    }
}
