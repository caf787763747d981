using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Emulink.IO;

/// <summary>The one way into any table: finds its layout, and then hands out its rows in blocks.</summary>
internal sealed partial class TableReader : IDisposable
{
    private readonly TextSource source;
    private readonly RecordSplitter splitter;
    private readonly TableOptions options;
    private readonly Record record = new();
    private readonly Record headerRecord = new();
    private readonly int namedWidth;
    private readonly bool startsWithText;
    private readonly HashSet<string> warned = [];
    private bool atTop = true;
    private (int Bytes, int Rows) capacity = (4096, 1);

    /// <summary>
    /// Takes over the stream. The <paramref name="expected"/> names help to find the header, and need not be there.
    /// </summary>
    public TableReader(Stream stream, string file, IReadOnlyList<string> expected, TableOptions options)
    {
        this.options = options;
        try
        {
            source = new(stream, file);
            Guard.That(
                source.OtherFormat is null,
                $"{file} is {source.OtherFormat}, which Emulink does not read. Save it as CSV."
            );
            IsWorkbook = source.IsZip;
            if (IsWorkbook)
                source = Workbook.AsText(source, expected, options);
            splitter = new(source) { OtherComment = LayoutFinder.OtherComment(expected) };
            Layout = LayoutFinder.Find(
                splitter.Peek(LayoutFinder.SampleRows),
                file,
                expected,
                IsWorkbook ? Separator.Comma : null
            )
                ?? throw new InputException(
                    $"{file} is empty. It needs a line that names each column, and a row of values below that."
                );
            splitter.Separator = Layout.Separator;
            while (splitter.Read(headerRecord) && headerRecord.Line < Layout.HeaderLine)
            {
                if (
                    !headerRecord.StartsWithHash
                    && !headerRecord.Bytes.IsEmpty
                    && !headerRecord.Bytes.StartsWith("sep="u8)
                )
                    WarnOnce(headerRecord, Invariant($"left out, as the header is on line {Layout.HeaderLine}."));
            }
        }
        catch
        {
            stream.Dispose();
            throw;
        }

        Header = new(file, Layout.Names);
        Columns = new(Layout.Names, new(Layout.Names.Length, options.DecimalMark, IsWorkbook));
        namedWidth = Array.FindLastIndex(Layout.Names, name => name.Length > 0) + 1;
        startsWithText = Layout.StartsWithText;
    }

    public TableLayout Layout { get; }

    public Header Header { get; }

    public ColumnReader Columns { get; }

    public bool IsWorkbook { get; }

    /// <summary>The encoding of the lines so far, or null for UTF-8.</summary>
    public System.Text.Encoding? Encoding =>
        source.WideEncoding ?? (splitter.SawLegacyText ? TextSource.Windows1252 : null);

    /// <summary>
    /// Reads a whole table, and gives it with its finished reader. <paramref name="open"/> may be called twice.
    /// </summary>
    public static (TableReader Reader, CellBlock Cells) Load(
        Func<Stream> open,
        string file,
        IReadOnlyList<string> expected,
        TableOptions options
    )
    {
        Stream stream = open();
        long length = stream.CanSeek ? stream.Length : 0;
        using TableReader reader = new(stream, file, expected, options);
        Guard.That(
            length <= TableLimits.FileBytes,
            $"{file} is larger than the limit of {TableLimits.Size(TableLimits.FileBytes)}. "
                + $"Keep only the rows and columns that are needed."
        );
        int width = reader.Layout.Names.Length;

        // A file that might be past a limit is first counted, which takes no memory.
        if (!reader.IsWorkbook && (length / 2 > Limits.Rows || length / 2 * width > Limits.Cells))
        {
            using TableReader counter = new(open(), file, expected, options with { Warn = null });
            int rows = 0;
            int bytes = 0;
            while (counter.NextRow())
            {
                rows++;
                bytes += counter.record.Bytes.Length;
                reader.CheckSize(rows, bytes);
            }

            reader.capacity = (bytes, rows);
        }

        CellBlock cells = reader.Read(Limits.Rows + 1, TableLimits.FileBytes + 1, (int)Limits.Cells + 1);
        reader.CheckSize(cells.RowCount, cells.Bytes.Length);
        return (reader, cells);
    }

    public static (TableReader Reader, CellBlock Cells) Load(
        string path,
        IReadOnlyList<string> expected,
        TableOptions options
    ) => Load(() => TextSource.OpenFile(path), path, expected, options);

    /// <summary>The next rows, until one of the three sizes is reached. There are none only at the end.</summary>
    public CellBlock Read(int rows, int bytes, int cells)
    {
        CellBlock block = new(Header.File, Layout.Names.Length, capacity.Bytes, capacity.Rows);
        while (block.RowCount < rows && block.Bytes.Length < bytes && block.Count < cells && NextRow())
            block.AddRow(record);
        capacity = (block.Bytes.Length + (block.Bytes.Length / 16), block.RowCount);
        Columns.Marks.Survey(block);
        if (Layout.Separator == Separator.Semicolon && Columns.Marks.PointIsAssumed && warned.Add(DecimalMarks.Mend))
            options.Warn?.Invoke(
                $"{Header.File}: numbers such as 1.234 were read with a decimal point, but the point might "
                    + $"part the thousands. {DecimalMarks.Mend}"
            );
        if (splitter.SawLegacyText && warned.Add(nameof(splitter.SawLegacyText)))
            options.Warn?.Invoke(
                $"{Header.File} is not UTF-8, so it was read as Windows-1252. "
                    + $"If its letters come out wrong, save it as CSV UTF-8."
            );
        return block;
    }

    public void Dispose() => source.Dispose();

    private void CheckSize(int rows, int bytes)
    {
        Guard.That(
            rows <= Limits.Rows,
            $"{Header.File} has more than the limit of {Limits.Rows:N0} rows. Use a part of them."
        );
        Guard.That(
            (long)rows * Layout.Names.Length <= Limits.Cells,
            $"{Header.File} has more than the limit of {Limits.Cells:N0} cells. "
                + $"Keep only the rows and columns that are needed."
        );
        Guard.That(
            bytes <= TableLimits.FileBytes,
            $"{Header.File} is larger than the limit of {TableLimits.Size(TableLimits.FileBytes)}. "
                + $"Keep only the rows and columns that are needed."
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool NextRow()
    {
        while (splitter.Read(record))
        {
            if (record.Bytes.IsEmpty)
                continue;

            // Most rows pass this quick test, and need no closer look.
            bool isOrdinary = !atTop && !record.StartsWithHash && !record.Bytes.SequenceEqual(headerRecord.Bytes);
            if (!isOrdinary && Skips())
                continue;
            if (record.Count != Layout.Names.Length)
                CheckWidth();
            return true;
        }

        return false;
    }

    /// <summary>Whether the record is something other than a row of data. Warns if it might have been one.</summary>
    private bool Skips()
    {
        if (IsComment())
        {
            if (record.Count >= namedWidth && NumberText.IsNumber(record[namedWidth - 1].TrimStart("# "u8)))
                WarnOnce(record, "left out, like every row that starts with #.");
            return true;
        }

        bool first = atTop;
        atTop = false;
        if (first && HeaderFinder.IsUnits(record))
        {
            WarnOnce(record, "left out, as it gives the units.");
            return true;
        }

        // Programs that print a table put a rule of dashes under its header.
        if (first && !record.IsQuoted(0) && record[0].StartsWith("---"u8) && !record.Bytes.ContainsAnyExcept((byte)'-'))
            return true;
        if (!RepeatsHeader())
            return false;
        WarnOnce(record, "left out, as it repeats the header.");
        return true;
    }

    /// <summary>Where the first column is text, a row of the right width may start with a label such as #12.</summary>
    private bool IsComment()
    {
        if (!record.StartsWithHash)
            return false;
        bool fits = Layout.IsAligned ? record.Count == namedWidth : record.Count >= namedWidth;
        return !startsWithText || !fits || record[0] is [_] or [_, (byte)' ', ..];
    }

    /// <summary>Files joined end to end repeat their header. In a table with no numbers, that could be a row.</summary>
    private bool RepeatsHeader() =>
        record.Count == headerRecord.Count
        && record.Bytes.SequenceEqual(headerRecord.Bytes)
        && record[0].SequenceEqual(headerRecord[0])
        && !NumberText.IsNumber(record[namedWidth > record.Count ? 0 : namedWidth - 1])
        && Layout.Sample.Exists(row => NumberText.IsNumber(row[0]) || NumberText.IsNumber(row[row.Count - 1]));

    private void CheckWidth()
    {
        int width = Layout.Names.Length;
        if (Layout.IsAligned && record.Count < width)
            PartTouchingNumbers(width);
        Guard.That(
            record.Extent <= width,
            $"{Header.File}, line {record.Line}: the row has {Spelling.Count(record.Extent, "cell")}, but "
                + $"the header names {Spelling.Count(width, "column")}. "
                + $"Name every column, and put quotes around a cell that holds the separator, as in \"0,5\"."
        );
        Guard.That(
            record.Count >= namedWidth || !Layout.IsAligned,
            $"{Header.File}, line {record.Line}: the row has {Spelling.Count(record.Count, "cell")}, but "
                + $"the header names {Spelling.Count(width, "column")}. "
                + $"Write NA where a value is missing, and put quotes around a name with a space in it."
        );
        if (record.Count < namedWidth && !IsWorkbook)
            WarnOnce(
                record,
                "the row has fewer cells than the header, so its last columns are taken as empty. "
                    + "Check that none is missing from its middle."
            );
    }

    /// <summary>In Fortran's fixed widths, a minus sign may take the place of the space between two numbers.</summary>
    private void PartTouchingNumbers(int width)
    {
        string[] cells = [.. Enumerable.Range(0, record.Count).SelectMany(cell => Touching().Split(record.Text(cell)))];
        if (cells.Length != width)
            return;
        record.Clear();
        foreach (string cell in cells)
            record.Add(System.Text.Encoding.UTF8.GetBytes(cell), isQuoted: false);
    }

    [GeneratedRegex(@"(?<=\d)(?=-\d*\.\d)")]
    private static partial Regex Touching();

    private void WarnOnce(Record about, string message)
    {
        if (warned.Add(message))
            options.Warn?.Invoke(Invariant($"{source.Name}, line {about.Line}: {message}"));
    }
}
