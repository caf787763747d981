namespace Emulink.IO;

/// <summary>Streams a file of points in blocks, so that memory does not grow with its length.</summary>
internal sealed class PointsReader : IDisposable
{
    private const int BlockBytes = 1 << 20;
    private const int BlockCells = 1 << 18;

    private readonly TableReader reader;
    private readonly TableOptions options;
    private readonly PointColumn[] columns;
    private readonly int[] carried;
    private readonly List<int> blanks;

    /// <summary>
    /// Takes over the stream, and reads as far as the header. Messages call it <paramref name="file"/>.
    /// </summary>
    public PointsReader(Stream stream, string file, IReadOnlyList<Input> inputs, TableOptions options)
    {
        this.options = options;
        reader = new(stream, file, RunsReader.Columns(inputs, []), options);
        try
        {
            columns = FindColumns(reader.Header, inputs);
        }
        catch
        {
            reader.Dispose();
            throw;
        }

        Names = Array.ConvertAll(columns, column => column.Name);
        string[] spelt = [.. reader.Header.Names];
        foreach (PointColumn column in columns)
            spelt[column.Position] = column.Name;
        carried = [.. Enumerable.Range(0, spelt.Length).Where(column => !reader.Layout.IsFiller(column))];
        blanks = [.. Enumerable.Range(1, spelt.Length - 1).Where(reader.Layout.IsFiller)];
        CarriedNames = Array.ConvertAll(carried, column => spelt[column]);
    }

    /// <summary>
    /// The names of the columns that go through to the output, with the inputs spelt as they were asked for.
    /// </summary>
    public IReadOnlyList<string> CarriedNames { get; }

    /// <summary>
    /// The columns of each block's points: the inputs, and then whichever <c>NAME_sd</c> the file has.
    /// </summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>Opens a file or a pipe, or standard input for <c>-</c>.</summary>
    public static PointsReader Open(string path, IReadOnlyList<Input> inputs, TableOptions options) =>
        path == "-"
            ? new(Console.OpenStandardInput(), "standard input", inputs, options)
            : new(TextSource.OpenFile(path), path, inputs, options);

    /// <summary>The next block, of at most this many rows and fewer if they are long; null at the end.</summary>
    public PointsBlock? Read(int rows = 4096)
    {
        CellBlock cells = reader.Read(rows, BlockBytes, BlockCells);
        if (cells.RowCount == 0)
            return null;
        Array[] values = Array.ConvertAll(columns, column => Values(cells, column));
        foreach (int column in blanks.FindAll(column => !ColumnRoles.IsEmpty(cells, column)))
        {
            options.Warn?.Invoke(
                $"{cells.File}: {Header.Place(column)} has no name and starts empty, so it is not carried "
                    + $"through. Name it to keep it."
            );
            blanks.Remove(column);
        }

        return new(new(Names, values, cells.Origin()), cells, Array.ConvertAll(carried, Carry));
    }

    public void Dispose() => reader.Dispose();

    private static PointColumn[] FindColumns(Header header, IReadOnlyList<Input> inputs)
    {
        PointColumn[] values =
        [
            .. inputs.SelectMany(input => input.TableColumns, (input, name) => new PointColumn(name, input)),
        ];
        HashSet<string> taken = [.. values.Select(column => Header.Key(column.Name))];
        IEnumerable<PointColumn> deviations = values
            .Where(column => !column.Input.IsCategory)
            .UnionBy(inputs.Where(input => input.IsField).Select(input => new PointColumn(input.Name, input)), column =>
                column.Name
            )
            .Select(column => column with { Name = column.Name + "_sd", IsDeviation = true })
            .Where(column => header.Has(column.Name) && !taken.Contains(Header.Key(column.Name)));
        PointColumn[] all = [.. values, .. deviations];
        int[] positions = header.Find(Array.ConvertAll(all, column => column.Name));
        return [.. all.Zip(positions, (column, position) => column with { Position = position })];
    }

    private Array Values(CellBlock cells, PointColumn column) =>
        column.IsDeviation
            ? Deviations(cells, column)
            : reader.Columns.Values(cells, column.Position, column.Input.IsCategory, column.Input);

    /// <summary>An empty cell means that the input is certain.</summary>
    private double[] Deviations(CellBlock cells, PointColumn column)
    {
        double[] deviations = reader.Columns.Numbers(cells, column.Position, required: false);
        for (int row = 0; row < deviations.Length; row++)
        {
            deviations[row] = cells[row, column.Position].IsEmpty ? 0 : deviations[row];
            Guard.That(
                deviations[row] >= 0,
                $"{cells.Where(row)}, column '{column.Name}': "
                    + $"'{ColumnReader.Shown(cells.Text(row, column.Position))}' is not a standard deviation. "
                    + $"Write a number above 0, or 0 if the input is certain."
            );
        }

        return deviations;
    }

    private CarriedColumn Carry(int position)
    {
        DecimalMarks marks = reader.Columns.Marks;
        PointColumn? asked = Array.Find(columns, column => column.Position == position);
        return new(
            position,
            IsNumeric: asked is null ? NeedsRespelling(position) : !asked.Input.IsCategory,
            marks.MarkFor(position, NumberForm.AmbiguousPoint),
            marks.MarkFor(position, NumberForm.AmbiguousComma)
        );
    }

    /// <summary>
    /// A column that is no input is respelt only in a file of decimal commas, and only if it has such marks itself.
    /// Elsewhere "1,2" or "12d3" is more likely a label.
    /// </summary>
    private bool NeedsRespelling(int position)
    {
        DecimalMarks marks = reader.Columns.Marks;
        NumberForm seen = marks.Seen(position);
        bool decimalCommas =
            marks.Usual == ',' || (reader.Layout.Separator != Separator.Comma && (seen & NumberForm.Comma) != 0);
        return decimalCommas
            && (seen & (NumberForm.Comma | NumberForm.AmbiguousComma | NumberForm.AmbiguousPoint)) != 0;
    }

    /// <summary>A column of the file that holds an input's values, or their standard deviations.</summary>
    private sealed record PointColumn(string Name, Input Input, bool IsDeviation = false, int Position = 0);
}
