namespace Emulink.IO;

/// <summary>Streams a file of points in blocks, so that memory does not grow with its length.</summary>
internal sealed class PointsReader : IDisposable
{
    private const int BlockBytes = 1 << 20;
    private const int BlockCells = 1 << 18;

    private readonly TableReader reader;
    private readonly TableOptions options;
    private readonly List<string> names = [];
    private readonly List<Input> owners = [];
    private readonly int[] positions;
    private readonly int[] carried;
    private readonly List<int> blanks;

    /// <summary>
    /// Takes over the stream, and reads as far as the header. Messages call it <paramref name="file"/>.
    /// </summary>
    public PointsReader(Stream stream, string file, IReadOnlyList<Input> inputs, TableOptions options)
    {
        this.options = options;
        foreach (Input input in inputs)
        {
            names.AddRange(input.TableColumns);
            owners.AddRange(input.TableColumns.Select(_ => input));
        }

        reader = new(stream, file, names, options);
        try
        {
            HashSet<string> taken = new(names.Select(Header.Key));
            for (int i = 0; i < owners.Count; i++)
            {
                if (
                    !owners[i].IsCategory
                    && reader.Header.Has(names[i] + "_sd")
                    && !taken.Contains(Header.Key(names[i] + "_sd"))
                )
                    names.Add(names[i] + "_sd");
            }

            positions = reader.Header.Find(names);
        }
        catch
        {
            reader.Dispose();
            throw;
        }

        string[] spelt = [.. reader.Header.Names];
        for (int i = 0; i < positions.Length; i++)
            spelt[positions[i]] = names[i];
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
    public IReadOnlyList<string> Names => names;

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
        Array[] columns = new Array[names.Count];
        for (int i = 0; i < columns.Length; i++)
            columns[i] =
                i < owners.Count
                    ? reader.Columns.Values(cells, positions[i], owners[i].IsCategory, owners[i])
                    : Deviations(cells, i);
        foreach (int column in blanks.FindAll(column => !ColumnRoles.IsEmpty(cells, column)))
        {
            options.Warn?.Invoke(
                $"{cells.File}: {Header.Place(column)} has no name and starts empty, so it is not carried "
                    + $"through. Name it to keep it."
            );
            blanks.Remove(column);
        }

        return new(new(names, columns, cells.Origin()), cells, Array.ConvertAll(carried, Carry));
    }

    public void Dispose() => reader.Dispose();

    /// <summary>An empty cell means that the input is certain.</summary>
    private double[] Deviations(CellBlock cells, int i)
    {
        double[] deviations = reader.Columns.Numbers(cells, positions[i], required: false);
        for (int row = 0; row < deviations.Length; row++)
        {
            deviations[row] = cells[row, positions[i]].IsEmpty ? 0 : deviations[row];
            Guard.That(
                deviations[row] >= 0,
                $"{cells.Where(row)}, column '{names[i]}': "
                    + $"'{ColumnReader.Shown(cells.Text(row, positions[i]))}' is not a standard deviation. "
                    + $"Write a number above 0, or 0 if the input is certain."
            );
        }

        return deviations;
    }

    private CarriedColumn Carry(int column)
    {
        DecimalMarks marks = reader.Columns.Marks;
        int asked = Array.IndexOf(positions, column);

        // Other columns are respelt only in a file of decimal commas: elsewhere "1,2" or "12d3" is more likely a label.
        bool numeric =
            asked >= 0
                ? asked >= owners.Count || !owners[asked].IsCategory
                : marks.Usual == ','
                    || (reader.Layout.Separator != Separator.Comma && (marks.Seen(column) & NumberForm.Comma) != 0);
        bool labels =
            asked < 0 && (marks.Seen(column) & (NumberForm.Comma | NumberForm.LooseComma | NumberForm.LoosePoint)) == 0;
        return new(
            column,
            numeric && !labels,
            marks.MarkFor(column, NumberForm.LoosePoint),
            marks.MarkFor(column, NumberForm.LooseComma)
        );
    }
}
