using System.Globalization;

namespace Emulink;

/// <summary>
/// Named columns of equal length, each of numbers or of text: runs, points, or results. Immutable.
/// A missing number is NaN, and missing text is empty.
/// </summary>
public sealed class Table
{
    private readonly string[] names;
    private readonly Array[] columns;
    private readonly Dictionary<string, int> positions;

    /// <summary>Creates a table with no columns, to which <c>With</c> adds.</summary>
    public Table()
        : this([], []) { }

    /// <summary>Takes over the arrays, each a <c>double[]</c> or a <c>string[]</c>, without a copy.</summary>
    internal Table(IEnumerable<string> names, IEnumerable<Array> columns, TableOrigin? origin = null)
    {
        this.names = [.. names];
        this.columns = [.. columns];
        Origin = origin;
        RowCount = this.columns.Length > 0 ? this.columns[0].Length : 0;
        positions = new(this.names.Length);
        for (int i = 0; i < this.names.Length; i++)
        {
            Guard.That(
                positions.TryAdd(this.names[i], i),
                $"The table has two columns named '{this.names[i]}'. Rename one."
            );
            Guard.That(
                this.columns[i].Length == RowCount,
                $"Column '{this.names[i]}' has {this.columns[i].Length} rows, but '{this.names[0]}' has {RowCount}."
            );
        }
    }

    /// <summary>The columns' names, in order.</summary>
    public IReadOnlyList<string> Names => names.AsReadOnly();

    /// <summary>The number of rows.</summary>
    public int RowCount { get; }

    /// <summary>The file that the rows came from, if any.</summary>
    internal TableOrigin? Origin { get; }

    /// <summary>The position of each row.</summary>
    internal IEnumerable<int> Positions => Enumerable.Range(0, RowCount);

    /// <summary>The numbers in a column.</summary>
    public IReadOnlyList<double> this[string name] => Numbers(name).AsReadOnly();

    /// <summary>A copy with one more column of numbers, or with that column replaced.</summary>
    public Table With(string name, IEnumerable<double> numbers) => WithColumn(name, Guard.NotNull(numbers).ToArray());

    /// <summary>A copy with one more column of text, or with that column replaced.</summary>
    public Table With(string name, IEnumerable<string> text) =>
        WithColumn(name, Guard.NotNull(text).Select(cell => cell ?? "").ToArray());

    /// <summary>The cells of a column as text. Numbers are written so that they read back exactly.</summary>
    public IReadOnlyList<string> Text(string name) =>
        (
            Column(name) as string[]
            ?? Array.ConvertAll(Numbers(name), x => double.IsNaN(x) ? "" : x.ToString(CultureInfo.InvariantCulture))
        ).AsReadOnly();

    /// <summary>A table of the rows at these positions, in this order.</summary>
    public Table Rows(IEnumerable<int> rows)
    {
        int[] kept = [.. Guard.NotNull(rows)];
        Guard.That(
            kept.All(row => row >= 0 && row < RowCount),
            $"Rows are counted from 0, and the table has {RowCount}."
        );
        T[] Kept<T>(T[] cells) => Array.ConvertAll(kept, row => cells[row]);
        Array Cells(Array column) => column is double[] numbers ? Kept(numbers) : Kept((string[])column);
        return new(names, columns.Select(Cells), Origin is null ? null : Origin with { Lines = Kept(Origin.Lines) });
    }

    internal Table Rows(Func<int, bool> isKept) => Rows(Positions.Where(isKept));

    /// <summary>Each row as a table.</summary>
    internal IEnumerable<Table> EachRow() => Positions.Select(row => Rows([row]));

    /// <summary>Whether it has a column of this name.</summary>
    public bool Has(string name) => positions.ContainsKey(Guard.NotNull(name));

    /// <summary>Whether a column holds text, and not numbers.</summary>
    public bool IsText(string name) => Column(name) is string[];

    /// <summary>The table's own array, which must not be changed.</summary>
    internal double[] Numbers(string name)
    {
        if (Column(name) is double[] numbers)
            return numbers;
        string[] text = (string[])Column(name);
        numbers = new double[RowCount];
        for (int row = 0; row < RowCount; row++)
        {
            numbers[row] = double.NaN;
            Guard.That(
                text[row].Length == 0
                    || double.TryParse(text[row], NumberStyles.Float, CultureInfo.InvariantCulture, out numbers[row]),
                $"{Where(row)}, column '{name}': '{text[row]}' is not a number. "
                    + $"Mend the cell, or declare the column a category."
            );
        }

        return numbers;
    }

    internal Table Select(IEnumerable<string> wanted) => Select(wanted, wanted);

    /// <summary>
    /// Its columns, and then those of another table of as many rows, which replace any of the same name.
    /// </summary>
    internal Table Beside(Table other) =>
        new(
            names.Union(other.names),
            names.Union(other.names).Select(name => (other.Has(name) ? other : this).Column(name)),
            other.names.Length == 0 || other.RowCount == RowCount ? Origin : null
        );

    /// <summary>Some of its columns under other names.</summary>
    internal Table Select(IEnumerable<string> wanted, IEnumerable<string> renamed) =>
        new(renamed, wanted.Select(Column), Origin);

    internal static Table Of(IEnumerable<(string Name, Array Cells)> columns)
    {
        (string Name, Array Cells)[] all = [.. columns];
        return new(all.Select(column => column.Name), all.Select(column => column.Cells));
    }

    /// <summary>
    /// This table's rows and then the other's, which must have these columns too. Its further columns are left out.
    /// </summary>
    public Table Append(Table other) => Concat([this, Guard.NotNull(other)]);

    /// <summary>The rows of each table in turn, with the columns of the first that has any.</summary>
    internal static Table Concat(IEnumerable<Table> tables)
    {
        Table[] all = [.. tables.SkipWhile(table => table.names.Length == 0)];
        Array Join(string name) =>
            all.Any(table => table.IsText(name))
                ? all.SelectMany(table => table.Text(name)).ToArray()
                : all.SelectMany(table => table.Numbers(name)).ToArray();
        return all.Length > 1 ? new(all[0].names, all[0].names.Select(Join)) : all.FirstOrDefault() ?? new();
    }

    /// <summary>Where a row is, for a message: "runs.csv, line 7", or "row 6".</summary>
    internal string Where(int row) =>
        Origin is null ? Invariant($"row {row + 1}") : Invariant($"{Origin.File}, line {Origin.Lines[row]}");

    /// <summary>The table's own array of numbers or of text, which must not be changed.</summary>
    internal Array Column(string name)
    {
        Guard.That(
            positions.TryGetValue(Guard.NotNull(name), out int position),
            $"{Origin?.File ?? "The table"} has no column '{name}'. {Spelling.Suggest(name, names)}"
        );
        return columns[position];
    }

    private Table WithColumn(string name, Array column) => Beside(new([Guard.Name(name, "A column")], [column]));
}

/// <summary>The file that a table was read from, and each row's line in it.</summary>
internal sealed record TableOrigin(string File, int[] Lines);
