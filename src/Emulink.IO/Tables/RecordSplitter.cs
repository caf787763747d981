using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace Emulink.IO;

/// <summary>What parts the cells of a row. A single character has its own code as its value.</summary>
internal enum Separator : byte
{
    /// <summary>Nothing: the table has one column.</summary>
    None = (byte)'\n',
    Tab = (byte)'\t',
    Comma = (byte)',',
    Semicolon = (byte)';',
    Bar = (byte)'|',

    /// <summary>Any run of spaces and tabs.</summary>
    Spaces = (byte)' ',

    /// <summary>A tab, or two or more spaces, so that a cell may hold a single one.</summary>
    Gaps = (byte)'\r',
}

/// <summary>
/// Splits text into records. Written here as CSV libraries neither split at aligned spaces nor work on UTF-8 bytes.
/// </summary>
internal sealed class RecordSplitter
{
    private readonly TextSource? source;
    private readonly string name;
    private byte[] buffer;
    private int start;
    private int end;
    private int line = 1;
    private bool exhausted;

    public RecordSplitter(TextSource source)
    {
        this.source = source;
        name = source.Name;
        buffer = new byte[1 << 16];
    }

    public RecordSplitter(ArraySegment<byte> text, string name, Separator separator)
    {
        this.name = name;
        buffer = text.Array!;
        end = text.Count;
        exhausted = true;
        Separator = separator;
    }

    public Separator Separator { get; set; }

    /// <summary>What starts a comment, apart from #.</summary>
    public byte[]? OtherComment { get; init; }

    /// <summary>Whether a line so far was not UTF-8, and so was read as Windows-1252.</summary>
    public bool SawLegacyText { get; private set; }

    /// <summary>The first whole lines, which stay unread: enough that are not comments to show the layout.</summary>
    public ArraySegment<byte> Peek(int lines)
    {
        int seen = 0,
            at = 0;
        while (!exhausted && seen < lines && end < TableLimits.LineBytes)
        {
            Fill();
            while (seen < lines && buffer.AsSpan(at, end - at).IndexOfAny("\r\n"u8) is >= 0 and int length)
            {
                if (length > 0 && !IsComment(buffer.AsSpan(at, length)))
                    seen++;
                at += length + 1;
            }
        }

        int whole = exhausted ? end : buffer.AsSpan(0, end).LastIndexOfAny("\r\n"u8) + 1;
        if (whole == 0 && !exhausted)
            throw LineTooLong();
        return new(buffer, 0, whole);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Read(Record record)
    {
        while (start < end || !exhausted)
        {
            ReadOnlySpan<byte> text = buffer.AsSpan(start, end - start);
            int length = Split(text, record, out int breaks);
            if (length < 0)
            {
                Fill();
                continue;
            }

            if (!Utf8.IsValid(text[..length]))
                SplitLegacy(text[..length], record);
            record.Line = line;
            line = (int)Math.Min((long)line + breaks + 1, int.MaxValue);
            start += length;
            return true;
        }

        return false;
    }

    private static int CountBreaks(ReadOnlySpan<byte> text) =>
        text.Count((byte)'\n') + text.Count((byte)'\r') - text.Count("\r\n"u8);

    /// <summary>Spaces around a cell, and the mark with which DOS ends a file.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsPadding(byte next) => next is (byte)' ' or 0x1A || (next == '\t' && Separator != Separator.Tab);

    /// <summary>Splits the first record. Gives its length with its line end, or -1 if more text is needed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Split(ReadOnlySpan<byte> text, Record record, out int breaks)
    {
        record.Clear();
        record.StartsWithHash = false;
        breaks = 0;
        bool aligned = Separator is Separator.Spaces or Separator.Gaps;
        int at = text is [0xEF, 0xBB, 0xBF, ..] ? 3 : 0;
        while (true)
        {
            while (at < text.Length && IsPadding(text[at]))
                at++;
            int first = at;
            at = first < text.Length && text[first] == '"' ? AddQuoted(text, first, record, ref breaks) : 0;
            if (at < 0)
                return -1;
            if (at == 0)
            {
                int length = aligned
                    ? AlignedLength(text[first..])
                    : text[first..].IndexOfAny((byte)Separator, (byte)'\r', (byte)'\n');
                at = length < 0 ? text.Length : first + length;
                int last = at;
                while (last > first && IsPadding(text[last - 1]))
                    last--;
                if (record.Count == 0 && last > first && IsComment(text[first..]))
                    record.StartsWithHash = !NumberText.IsMissing(text[first..last]);
                if (last > first || !aligned)
                    record.Add(text[first..last], isQuoted: false);
            }

            if (at - first > TableLimits.CellBytes || record.Count > Limits.Columns)
                throw TooLarge(record);
            if (at >= text.Length - 1 && !exhausted)
                return -1;
            if (at == text.Length)
                return at;
            if (text[at] is (byte)'\r' or (byte)'\n')
                return at + (text[at..] is [(byte)'\r', (byte)'\n', ..] ? 2 : 1);
            at += aligned ? 0 : 1;
        }
    }

    private int AlignedLength(ReadOnlySpan<byte> text)
    {
        for (int at = 0; at < text.Length; at++)
        {
            if (
                text[at] is (byte)'\t' or (byte)'\r' or (byte)'\n'
                || (text[at] == ' ' && (Separator == Separator.Spaces || text[(at + 1)..] is [(byte)' ', ..]))
            )
                return at;
        }

        return -1;
    }

    /// <summary>
    /// Gives the position after the cell, 0 if its quotes are only part of its text, or -1 if more text is needed.
    /// </summary>
    private int AddQuoted(ReadOnlySpan<byte> text, int open, Record record, ref int breaks)
    {
        // A stray quote in a comment must not swallow the lines below it.
        int lineEnd = record.StartsWithHash ? text[open..].IndexOfAny("\r\n"u8) : -1;
        ReadOnlySpan<byte> rest = lineEnd < 0 ? text[(open + 1)..] : text[(open + 1)..(open + lineEnd)];
        int length = 0;
        bool doubled = false;
        while (true)
        {
            int next = rest[length..].IndexOf((byte)'"');
            if (next < 0)
            {
                if (!exhausted && lineEnd < 0 && rest.Length <= TableLimits.CellBytes)
                    return -1;
                return record.StartsWithHash ? 0 : throw OpenQuote(breaks);
            }

            length += next;
            if (rest[(length + 1)..] is not [(byte)'"', ..])
                break;
            length += 2;
            doubled = true;
        }

        ReadOnlySpan<byte> cell = rest[..length];
        int closed = open + length + 2,
            after = closed;
        while (after < text.Length && IsPadding(text[after]))
            after++;
        bool ends =
            after == text.Length
            || text[after] is (byte)'\r' or (byte)'\n'
            || (Separator is Separator.Spaces or Separator.Gaps ? after > closed : text[after] == (byte)Separator);
        bool spansLines = cell.ContainsAny((byte)'\r', (byte)'\n');
        if (!ends)
            return spansLines ? throw OpenQuote(breaks) : 0;
        breaks += spansLines ? CountBreaks(cell) : 0;

        // Latin-1 carries any bytes through a string unchanged.
        record.Add(
            doubled
                ? Encoding.Latin1.GetBytes(
                    Encoding.Latin1.GetString(cell).Replace("\"\"", "\"", StringComparison.Ordinal)
                )
                : cell,
            isQuoted: true
        );
        return after;
    }

    private bool IsComment(ReadOnlySpan<byte> line) =>
        line[0] == '#' || (OtherComment is not null && line.StartsWith(OtherComment));

    private void SplitLegacy(ReadOnlySpan<byte> text, Record record)
    {
        SawLegacyText = true;
        byte[] converted = Encoding.UTF8.GetBytes(TextSource.Windows1252.GetString(text));
        new RecordSplitter(converted, name, Separator) { line = line, OtherComment = OtherComment }.Read(record);
    }

    private void Fill()
    {
        buffer.AsSpan(start, end - start).CopyTo(buffer);
        end -= start;
        start = 0;
        if (end >= TableLimits.LineBytes)
            throw LineTooLong();
        if (end == buffer.Length)
            Array.Resize(ref buffer, 2 * end);

        // A long line is split afresh after each fill, so a pipe must not hand it over in small pieces.
        int goal = Math.Min((2 * end) + 1, buffer.Length);
        while (end < goal && !exhausted)
        {
            int count = source!.Read(buffer.AsSpan(end));
            Guard.That(
                !buffer.AsSpan(end, count).Contains((byte)0),
                $"{name} is not a table, or is damaged: it holds bytes that are not text. Save it as CSV or xlsx."
            );
            end += count;
            exhausted = count == 0;
        }
    }

    private InputException Fault(int below, string cause) => new(Invariant($"{name}, line {line + below}: {cause}"));

    private InputException OpenQuote(int below) =>
        Fault(below, "a quote (\") opens a cell and is never closed. Close it, or delete it.");

    private InputException LineTooLong() =>
        Fault(
            0,
            $"the line is longer than the limit of {TableLimits.Size(TableLimits.LineBytes)}. "
                + $"Check that the file is a table, with a row on each line."
        );

    private InputException TooLarge(Record record) =>
        Fault(
            0,
            record.Count > Limits.Columns
                ? $"the row has more than the limit of {Spelling.Count(Limits.Columns, "column")}. "
                    + $"Keep only the columns that are needed."
                : $"a cell is longer than the limit of {TableLimits.Size(TableLimits.CellBytes)}. "
                    + $"Shorten it, or check that the file is a table."
        );
}
