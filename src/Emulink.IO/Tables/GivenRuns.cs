using System.Globalization;
using Emulink.Variables;

namespace Emulink.IO;

/// <summary>Runs that a program holds in memory, such as a data frame, whose columns have types already.</summary>
internal sealed class GivenRuns(Table table, Action<string>? warn) : IRunColumns
{
    public Header Header { get; } = new("The table", table.Names);

    /// <summary>The rows of <paramref name="offered"/> that are not among <paramref name="known"/>. Replicates count.</summary>
    public static int[] Lacking(Table known, Table offered)
    {
        if (known.RowCount == 0 || offered.RowCount == 0)
            return [.. Enumerable.Range(0, offered.RowCount)];
        IEnumerable<string> Keys(Table runs)
        {
            // A spreadsheet that saves a file again drops the last digits.
            IReadOnlyList<string>[] cells =
            [
                .. known.Names.Select(name =>
                    known.IsText(name) ? runs.Text(name) : [.. runs[name].Select(value => Invariant($"{value:G12}"))]
                ),
            ];
            return Enumerable
                .Range(0, runs.RowCount)
                .Select(row => string.Join('\n', cells.Select(column => column[row])));
        }

        Dictionary<string, int> left = Keys(known).CountBy(key => key).ToDictionary();
        return
        [
            .. Keys(offered)
                .Index()
                .Where(row => (left[row.Item] = left.GetValueOrDefault(row.Item) - 1) < 0)
                .Select(row => row.Index),
        ];
    }

    public Table Read(IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs)
    {
        string[] names = RunsReader.Columns(inputs, outputs);
        HashSet<string> classes =
        [
            .. inputs.Where(input => input.IsCategory).Select(input => input.Name),
            .. outputs.Where(output => output.Variable.IsText).Select(output => output.Name),
        ];
        return new(
            names,
            names.Zip(Header.Find(names), (name, position) =>
                classes.Contains(name)
                    ? table.Text(table.Names[position]).ToArray()
                    : (Array)table.Numbers(table.Names[position])
            )
        );
    }

    public IReadOnlyList<Input> DefaultInputs(IReadOnlyList<string> outputs, params IReadOnlyList<string> categories)
    {
        List<Input> inputs = [];
        foreach (
            int position in Enumerable.Range(0, table.Names.Count).Except(Header.Find([.. outputs, .. categories]))
        )
        {
            string name = table.Names[position];
            if (IsLabel(name))
                warn?.Invoke(
                    $"Column '{name}' is left out of the inputs, as it labels the runs. To choose the inputs yourself, name them."
                );
            else
                inputs.Add(new(name));
        }

        Guard.That(
            inputs.Count + categories.Count > 0,
            "The table has no column left to be an input. Add one, or name the inputs."
        );
        return inputs;
    }

    /// <summary>Text that is mostly fractions is a column of numbers with a slip in it, which reading then names.</summary>
    public bool HoldsClasses(string name) =>
        Header.Fitting(name) is [int position]
        && table.IsText(table.Names[position])
        && table
            .Text(table.Names[position])
            .Where(cell =>
                double.TryParse(cell, CultureInfo.InvariantCulture, out double value) && !double.IsInteger(value)
            )
            .Distinct()
            .Count()
            <= table.RowCount / 2;

    public IEnumerable<Input> InOrder(IEnumerable<Input> inputs) =>
        inputs.OrderBy(input => Header.Fitting(input.Name).FirstOrDefault());

    private bool IsLabel(string name) =>
        Header.Tidy(name).Length == 0
        || (
            HoldsClasses(name)
                ? table.Text(name).Distinct().Count() == table.RowCount
                : ColumnRoles.IsLabel(name) && !table.IsText(name) && table[name].All(double.IsInteger)
        );
}
