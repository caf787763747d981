using System.Globalization;
using System.Text;

namespace Emulink.IO;

/// <summary>
/// The text table to which design adds runs, in the file's own dialect. Each addition replaces the file all at once:
/// a plain append that is cut short could leave half a number, which would later be read as a whole one.
/// </summary>
internal sealed class RunsFile
{
    private readonly Lock gate = new();
    private readonly string path;
    private readonly IReadOnlyList<Input> inputs;
    private readonly IReadOnlyList<Output> outputs;
    private readonly string[] names;
    private readonly TableOptions options;
    private Contents contents;

    private RunsFile(string path, IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs, TableOptions options)
    {
        this.path = path;
        this.inputs = inputs;
        this.outputs = outputs;
        names = RunsReader.Columns(inputs, outputs);
        this.options = options with { Warn = null };
        byte[] bytes = ReadBytes();
        Guard.That(
            bytes is not [0x50, 0x4B, 3, 4, ..] && !path.EndsWith(".xlsx", StringComparison.OrdinalIgnoreCase),
            $"Runs cannot be added to {path}, as it is an Excel workbook. "
                + $"Save it as CSV (File, Save As, CSV UTF-8), and name that file under runs: in the network file."
        );
        if (Array.TrueForAll(bytes, next => next is <= (byte)' ' or 0xEF or 0xBB or 0xBF or 0xFE or 0xFF))
        {
            char separator =
                path.EndsWith(".tsv", StringComparison.OrdinalIgnoreCase) ? '\t'
                : options.DecimalMark == ',' ? ';'
                : ',';
            bytes = Encoding.UTF8.GetBytes(string.Join(separator, names.Select(name => CsvText.Cell(name))) + "\n");
            contents = Parse(bytes, options);
            Save(bytes);
            return;
        }

        contents = Parse(bytes, options);
        CheckWritable();
    }

    /// <summary>The runs in the file, with those added since it was opened.</summary>
    public Table Runs
    {
        get
        {
            lock (gate)
                return contents.Runs;
        }
    }

    /// <summary>Reads the file, or creates it with a header if it is missing or empty.</summary>
    public static RunsFile Open(
        string path,
        IReadOnlyList<Input> inputs,
        IReadOnlyList<Output> outputs,
        TableOptions options
    ) => new(path, inputs, outputs, options);

    /// <summary>
    /// Adds runs, which are on disk when this returns. The table has a column for each input and output.
    /// </summary>
    public void Append(Table row)
    {
        lock (gate)
        {
            // The user may have edited the file while the simulator ran.
            byte[] current = ReadBytes();
            if (current.Length > 0 && !current.AsSpan().SequenceEqual(contents.Bytes))
                Adopt(current, row);
            byte[] extended = [.. contents.Bytes, .. Spell(row)];
            Contents next = Parse(extended, options);
            Save(extended);
            contents = next;
        }
    }

    private static string Number(double value, DecimalMarks marks, Separator separator)
    {
        if (!double.IsFinite(value))
            return "NA";
        string text = value.ToString(CultureInfo.InvariantCulture);

        // A fourth decimal keeps 1,234 from being taken for thousands.
        if (
            (marks.Usual == ',' || marks.SawComma || separator == Separator.Semicolon)
            && NumberText.Classify(Encoding.UTF8.GetBytes(text)) == NumberForm.AmbiguousPoint
        )
            text += "0";
        text = text.Replace('.', marks.Usual);
        return separator == Separator.Comma && text.Contains(',') ? CsvText.Quote(text) : text;
    }

    /// <summary>The last line end in the text, or LF if it has none.</summary>
    private static string LineEnd(string text)
    {
        int last = text.AsSpan().LastIndexOfAny('\r', '\n');
        if (last < 0)
            return "\n";
        return text.AsSpan(0, last + 1).EndsWith("\r\n") ? "\r\n" : text[last].ToString();
    }

    /// <summary>
    /// Takes up the user's edits. If they broke the file, the finished run is set aside for them and not lost.
    /// </summary>
    private void Adopt(byte[] edited, Table row)
    {
        try
        {
            contents = Parse(edited, options);
        }
        catch (InputException error)
        {
            string aside = $"{path}.unsaved-{Path.GetRandomFileName()[..8]}.csv";
            TableFile.Write(row, aside);
            throw new InputException(
                $"{error.Message} The run that had just finished is in {aside}; add it once the file is mended.",
                error
            );
        }
    }

    private byte[] Spell(Table runs)
    {
        TableReader reader = contents.Reader;
        Separator separator = reader.Layout.Separator;
        Encoding encoding = reader.Encoding ?? Encoding.UTF8;
        string old = encoding.GetString(contents.Bytes);
        string lineEnd = LineEnd(old);
        StringBuilder lines = new(old is [] or [.., '\r' or '\n'] ? "" : lineEnd);
        string between = separator == Separator.Gaps ? "  " : ((char)separator).ToString();
        for (int row = 0; row < runs.RowCount; row++)
            lines.AppendJoin(between, Cells(runs, row)).Append(lineEnd);

        // Text that Windows-1252 lacks goes in as UTF-8, which the reader tells apart line by line.
        string text = lines.ToString();
        return (encoding.GetString(encoding.GetBytes(text)) == text ? encoding : Encoding.UTF8).GetBytes(text);
    }

    /// <summary>A run's cells in the file's order, as many as its other rows have.</summary>
    private string[] Cells(Table runs, int row)
    {
        TableLayout layout = contents.Reader.Layout;
        int sampleWidth = layout.Sample is [.., var last] ? last.Count : 0;
        string[] cells = new string[Math.Max(layout.Names.Length, sampleWidth)];
        Array.Fill(cells, layout.IsAligned ? "NA" : "");
        if (layout.Names[0].Length == 0 && (layout.HasRowNames || !ColumnRoles.IsEmpty(contents.Cells, 0)))
            cells[0] = RowName(row);
        foreach ((string name, int position) in names.Zip(contents.Reader.Header.Find(names)))
        {
            if (contents.Runs.IsText(name))
                cells[position] = runs.Text(name)[row] is { Length: > 0 } text
                    ? CsvText.Cell(text, layout.Separator)
                    : "NA";
            else
                cells[position] = Number(runs.Numbers(name)[row], contents.Reader.Columns.Marks, layout.Separator);
        }

        return cells;
    }

    /// <summary>
    /// Goes on with the unnamed index of R or pandas, as R refuses rows whose names are empty or repeated.
    /// </summary>
    private string RowName(int added)
    {
        CellBlock cells = contents.Cells;
        long highest = cells.RowCount - 1;
        for (int row = 0; row < cells.RowCount; row++)
            highest = int.TryParse(cells[row, 0], NumberStyles.None, CultureInfo.InvariantCulture, out int number)
                ? Math.Max(highest, number)
                : highest;
        string name = (highest + 1 + added).ToString(CultureInfo.InvariantCulture);
        return cells.IsQuoted(0, 0) ? CsvText.Quote(name) : name;
    }

    private Contents Parse(byte[] bytes, TableOptions settings)
    {
        (TableReader reader, CellBlock cells) = TableReader.Load(() => new MemoryStream(bytes), path, names, settings);
        return new(bytes, reader, cells, new JoinedRuns([(reader, cells)], settings).Read(inputs, outputs));
    }

    private byte[] ReadBytes()
    {
        if (!Path.Exists(path))
            return [];
        using Stream stream = TextSource.OpenFile(path);
        Guard.That(stream.CanSeek, $"Runs cannot be added to {path}, as it is not an ordinary file. Name a CSV file.");
        Guard.That(
            stream.Length <= TableLimits.FileBytes,
            $"{path} is larger than the limit of {TableLimits.Size(TableLimits.FileBytes)}. "
                + $"Keep only the rows and columns that are needed."
        );
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>
    /// Finds out before any run is spent whether the file, and the folder that takes its drafts, can be written.
    /// </summary>
    private void CheckWritable() =>
        Writing(() =>
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
            string target = File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName ?? path;
            File.OpenHandle(
                    $"{target}.{Path.GetRandomFileName()[..8]}.tmp",
                    FileMode.CreateNew,
                    FileAccess.Write,
                    FileShare.None,
                    FileOptions.DeleteOnClose
                )
                .Dispose();
        });

    private void Save(byte[] bytes) =>
        Writing(() =>
        {
            AtomicFile.Write(path, stream => stream.Write(bytes));

            // .NET cannot flush a folder. Flushing the file under its new name commits the renaming on journalled file
            // systems.
            using FileStream renamed = new(
                path,
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite | FileShare.Delete
            );
            renamed.Flush(flushToDisk: true);
        });

    private void Writing(Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"Runs cannot be added to {path}: {error.Message} Close it in other programs, and check "
                    + $"that it and its folder can be written.",
                error
            );
        }
    }

    private sealed record Contents(byte[] Bytes, TableReader Reader, CellBlock Cells, Table Runs);
}
