using Emulink.Variables;

namespace Emulink.IO;

/// <summary>One or more files of runs side by side, matched by row. Each is read once, so any may be a pipe.</summary>
internal sealed class JoinedRuns : IRunColumns
{
    private readonly List<Column> columns = [];
    private readonly CellBlock first;
    private readonly TableOptions options;

    public JoinedRuns(IReadOnlyList<(TableReader Reader, CellBlock Cells)> files, TableOptions options)
    {
        Guard.That(files.Count > 0, "Name a file of runs.");
        first = files[0].Cells;
        this.options = options;
        Dictionary<string, Column> earlier = [];
        foreach ((TableReader reader, CellBlock cells) in files)
        {
            Guard.That(
                cells.RowCount == first.RowCount,
                $"{first.File} has {Spelling.Count(first.RowCount, "row")}, but {cells.File} has "
                    + $"{cells.RowCount:N0}. Files of runs are matched row by row, so each needs a row for every "
                    + $"run; write NA for the outputs of one that failed."
            );
            if (cells != first && files[0].Reader.Header.Names[0].Length + reader.Header.Names[0].Length == 0)
                CheckOrder(cells);
            int start = columns.Count;
            for (int position = 0; position < cells.Width; position++)
            {
                Column column = new(reader, cells, position);
                if (!earlier.TryGetValue(column.Name, out Column? twin) || !Repeats(column, twin))
                    columns.Add(column);
            }

            foreach (Column column in columns.Skip(start).Where(column => column.Name.Length > 0))
                earlier.TryAdd(column.Name, column);
        }

        Header = new(
            string.Join(" with ", files.Select(file => file.Cells.File)),
            columns.ConvertAll(column => column.Name),
            files.Count == 1 ? null : i => $"{Header.Place(columns[i].Position)} of {columns[i].Cells.File}"
        );
    }

    public Header Header { get; }

    /// <summary>
    /// Reads the files. The <paramref name="expected"/> names help to find their headers, and need not be there.
    /// </summary>
    public static JoinedRuns Load(IReadOnlyList<string> paths, IReadOnlyList<string> expected, TableOptions options) =>
        new([.. paths.Select(path => TableReader.Load(path, expected, options))], options);

    /// <summary>The columns of the inputs and then of the outputs, spelt as they are asked for.</summary>
    public Table Read(IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs)
    {
        string[] names = RunsReader.Columns(inputs, outputs);
        int[] found = Header.Find(names);
        List<Array> values = [];
        foreach (Input input in inputs)
        {
            for (int i = 0; i < input.TableColumns.Count; i++)
                values.Add(columns[found[values.Count]].Values(input.IsCategory, input));
        }

        foreach (Output output in outputs)
        {
            for (int i = 0; i < output.TableColumns.Count; i++)
                values.Add(columns[found[values.Count]].Values(output.Variable.IsText, null));
        }

        RefuseSummary(found);
        return new(names, values, first.Origin());
    }

    /// <summary>
    /// The inputs, and those of the outputs that are there. A field counts if any of its columns is, and then needs
    /// them all.
    /// </summary>
    public Table ReadPresent(IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs)
    {
        Output[] present = [.. outputs.Where(output => output.TableColumns.Any(Header.Has))];
        Guard.That(
            present.Length > 0,
            $"{Header.File} has no column for any output. "
                + $"Add the true values of at least one of "
                + $"{Spelling.List([.. outputs.Select(output => output.Name)])}."
        );
        return Read(inputs, present);
    }

    /// <summary>
    /// Every column of numbers but the outputs and categories. Labels, text and the rest of a file of outputs are left
    /// out, with a warning.
    /// </summary>
    public IReadOnlyList<Input> DefaultInputs(IReadOnlyList<string> outputs, params IReadOnlyList<string> categories)
    {
        int[] taken = Header.Find([.. outputs, .. categories]);
        Column[] unused = [.. Enumerable.Range(0, columns.Count).Except(taken).Select(position => columns[position])];
        HashSet<CellBlock> outputFiles = [.. taken.Take(outputs.Count).Select(position => columns[position].Cells)];
        List<Input> inputs = [];
        foreach (Column column in WithoutOtherOutputs(unused, outputFiles))
        {
            if (column.Name.Length == 0 && ColumnRoles.IsEmpty(column.Cells, column.Position))
                continue;
            if (ColumnRoles.WhyNoInput(column.Reader, column.Cells, column.Position) is { } reason)
                WarnLeftOut(column, reason);
            else
                inputs.Add(new(Header.Names[Header.Find(column.Name)]));
        }

        // A count of the rows under any other name, such as the day, is a true input if it is the only one.
        Column lead = columns[0];
        if (
            inputs.Count > 1
            && inputs[0].Name == lead.Name
            && first.RowCount >= 5
            && ColumnRoles.CountsRows(first.RowCount, row => first.Text(row, 0))
        )
        {
            WarnLeftOut(lead, "it only counts the rows");
            inputs.RemoveAt(0);
        }

        Guard.That(
            inputs.Count > 0,
            $"{Header.File} has no column of numbers left to be an input. Add one, or name the inputs with --inputs."
        );
        return inputs;
    }

    /// <summary>
    /// Whether two files' columns of one name agree, and so count once. Labels that disagree show that the rows do not
    /// match.
    /// </summary>
    private static bool Repeats(Column column, Column twin)
    {
        for (int row = 0; row < column.Cells.RowCount; row++)
        {
            ReadOnlySpan<byte> own = column.Cells[row, column.Position],
                other = twin.Cells[row, twin.Position];
            if (
                own.SequenceEqual(other)
                || (NumberText.Parse(own, '.', out double a) == NumberText.Parse(other, '.', out double b) && a == b)
            )
                continue;
            Guard.That(
                !ColumnRoles.IsLabel(column.Name),
                $"{column.Cells.Where(row)}, column '{column.Name}': "
                    + $"'{ColumnReader.Shown(column.Cells.Text(row, column.Position))}' differs from "
                    + $"'{ColumnReader.Shown(twin.Cells.Text(row, twin.Position))}' in {twin.Cells.Where(row)}. "
                    + $"Files of runs are matched row by row, so sort them the same way."
            );
            return false;
        }

        return true;
    }

    /// <summary>Beside a file of inputs, a file of outputs may hold more outputs than are asked for.</summary>
    private IEnumerable<Column> WithoutOtherOutputs(Column[] unused, HashSet<CellBlock> outputFiles)
    {
        if (columns.TrueForAll(column => outputFiles.Contains(column.Cells)))
            return unused;
        Column[] others = Array.FindAll(unused, column => column.Name.Length > 0 && outputFiles.Contains(column.Cells));
        foreach (IGrouping<string, string> file in others.GroupBy(column => column.Cells.File, column => column.Name))
            options.Warn?.Invoke(
                $"{file.Key} holds outputs, so its other columns are left out of the inputs: "
                    + $"{Spelling.List([.. file])}. To choose the inputs yourself, use --inputs."
            );
        return unused.Except(others);
    }

    /// <summary>pandas and R write each row's index in an unnamed first column, and keep it when they sort.</summary>
    private void CheckOrder(CellBlock other)
    {
        string[] Labels(CellBlock cells) => [.. Enumerable.Range(0, cells.RowCount).Select(row => cells.Text(row, 0))];
        string[] own = Labels(first);
        string[] theirs = Labels(other);
        int differs = own.AsSpan().CommonPrefixLength(theirs);
        Guard.That(
            differs == own.Length || !own.ToHashSet().SetEquals(theirs),
            $"{other.Where(differs)}: the row index '{ColumnReader.Shown(theirs[differs])}' differs from "
                + $"'{ColumnReader.Shown(own[differs])}' in {first.Where(differs)}. "
                + $"Files of runs are matched row by row, so sort them the same way."
        );
    }

    private void WarnLeftOut(Column column, string reason)
    {
        bool isNamed = column.Name.Length > 0;
        string which = isNamed ? $"column '{ColumnReader.Shown(column.Name)}'" : Header.Place(column.Position);
        string advice = isNamed ? " To choose the inputs yourself, use --inputs." : "";
        options.Warn?.Invoke($"{column.Cells.File}: {which} is left out of the inputs, as {reason}.{advice}");
    }

    /// <summary>A row of totals, labelled in a column that is not read, would otherwise pass for a run.</summary>
    private void RefuseSummary(int[] read)
    {
        int last = first.RowCount - 1;
        if (last < 1 || read.Contains(0))
            return;
        string label = first.Text(last, 0);
        Guard.That(
            label.TrimEnd(':').ToUpperInvariant()
                is not ("TOTAL" or "TOTALS" or "GRAND TOTAL" or "SUM" or "MEAN" or "AVERAGE")
                || Enumerable.Range(0, last).Any(row => first.Text(row, 0) == label),
            $"{first.Where(last)}: the row '{label}' looks like a summary, and not a run. "
                + $"Delete it, or if it is a run give it another label."
        );
    }

    private sealed record Column(TableReader Reader, CellBlock Cells, int Position)
    {
        public string Name => Reader.Header.Names[Position];

        public Array Values(bool isCategory, Input? input) => Reader.Columns.Values(Cells, Position, isCategory, input);
    }
}
