namespace Emulink.IO;

/// <summary>
/// Finds the separator and the header, by trying each separator on the first lines and keeping the one that makes the
/// best table.
/// </summary>
internal static class LayoutFinder
{
    public const int SampleRows = 100;

    private const int SampleCells = 300_000;

    /// <summary>What each sign of the wrong separator takes from a <see cref="Score"/>.</summary>
    private const double Penalty = 0.75;

    /// <summary>In order of preference, as the first wins a tie.</summary>
    private static readonly Separator[] Separators =
    [
        Separator.Tab,
        Separator.Semicolon,
        Separator.Comma,
        Separator.Bar,
        Separator.Spaces,
        Separator.Gaps,
        Separator.None,
    ];

    /// <summary>
    /// % starts a comment, unless a name is asked for with it. With no names to go by, it needs a space after it.
    /// </summary>
    public static byte[]? OtherComment(IReadOnlyList<string> expected) =>
        expected.Any(name => name.StartsWith('%')) ? null
        : expected.Count > 0 ? [.. "%"u8]
        : [.. "% "u8];

    /// <summary>Gives null if the text has nothing in it. The <paramref name="expected"/> names tell a header from a
    /// title.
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
        Separator[] choices = known is { } only ? [only] : Separators;
        foreach (Separator separator in choices)
        {
            if (known is null && !Occurs(separator, text))
                continue;
            List<Record> records = Split(
                new(text, file, separator) { OtherComment = OtherComment(expected) },
                out InputException? broken
            );
            if (separator != Separator.None || best is null)
                hasText = records.Exists(record => !record.StartsWithHash);
            if (HeaderFinder.Find(records, separator, keys) is not { } layout)
            {
                // Too many columns for one separator is no reason to read the line as a single cell.
                fault ??= broken;
                continue;
            }

            int matches = layout.Names.Count(name => keys.Contains(Header.Key(name)));
            if (known is null && !IsCredible(layout, records, matches))
                continue;

            // The wrong separator cuts through quoted cells.
            double score = Score(layout) + (3 * matches);
            if (broken is not null || records.Exists(HasBrokenQuotes))
                score -= Penalty;

            // Spaces are common inside cells, so they give way to any other separator that shows at or above the
            // header.
            if (layout.IsAligned && records.Exists(record => ShowsOtherSeparator(record, layout.HeaderLine)))
                score -= Penalty;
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

    /// <summary>
    /// A separator must give two columns or more. A single column needs an expected name, or a top that shows no
    /// separator.
    /// </summary>
    private static bool IsCredible(TableLayout layout, List<Record> records, int matches)
    {
        if (layout.Separator != Separator.None)
            return layout.Names.Length >= 2;
        return matches > 0 || !records.Exists(record => record.Line <= layout.HeaderLine && LooksSeparated(record));
    }

    private static bool ShowsOtherSeparator(Record record, int headerLine) =>
        (record.Line == headerLine || (record.Line < headerLine && !record.StartsWithHash))
        && record.Bytes.ContainsAny(",;|"u8);

    private static bool Occurs(Separator separator, ReadOnlySpan<byte> text) =>
        separator switch
        {
            Separator.None => true,
            Separator.Spaces or Separator.Gaps => text.ContainsAny((byte)' ', (byte)'\t'),
            _ => text.Contains((byte)separator),
        };

    private static bool HasBrokenQuotes(Record record)
    {
        for (int cell = 0; cell < record.Count && !record.StartsWithHash; cell++)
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
            && !line.StartsWithHash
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

                // Only the last comments of a run can be the header, so the earlier ones are not kept.
                if (record.StartsWithHash && records is [.., { StartsWithHash: true }, { StartsWithHash: true }])
                    records.RemoveAt(records.Count - 2);
                records.Add(record);
                if (!record.StartsWithHash)
                {
                    rows++;
                    cells += record.Count;
                }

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

        double fit = layout.Sample.Count == 0 ? 1 : fitting / layout.Sample.Count;
        double numeric = numbers / Math.Max(filled, 1);

        // Every row fits a single column, so that wins only by its numbers, and never against a perfect table.
        return layout.Separator == Separator.None ? 0.5 + (1.49 * numeric) : fit + numeric;
    }
}
