namespace Emulink.Tests.Combinations;

/// <summary>Numbers by the names of their columns. A class is held as its position.</summary>
internal sealed class Row : Dictionary<string, double>
{
    public Row() { }

    public Row(IEnumerable<KeyValuePair<string, double>> cells)
        : base(cells) { }

    public Row(IEnumerable<string> names, IEnumerable<double> numbers)
        : base(names.Zip(numbers, KeyValuePair.Create)) { }

    public static Row[] From(Table table)
    {
        IReadOnlyList<double>[] columns =
        [
            .. table.Names.Select(name =>
                table.IsText(name)
                    ? [.. table.Text(name).Select(text => (double)Array.IndexOf(Kind.Classes, text))]
                    : table[name]
            ),
        ];
        return [.. Enumerable.Range(0, table.RowCount).Select(i => new Row(table.Names, columns.Select(c => c[i])))];
    }

    public Row With(string name, double value) => new(this) { [name] = value };

    /// <summary>A column, or a predicted number such as u_p_wet, which is 1 when that class came up.</summary>
    public double Number(string name) =>
        name.Split("_p_") is [var category, var one] ? (Kind.Classes[(int)this[category]] == one ? 1 : 0) : this[name];
}
