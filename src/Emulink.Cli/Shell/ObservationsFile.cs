using System.Globalization;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>Reads a file of observations, whose column of values may hold both numbers and classes.</summary>
internal static class ObservationsFile
{
    public static Table Read(
        string path,
        IReadOnlyList<Output> outputs,
        IReadOnlyList<Input> inputs,
        TableOptions options
    )
    {
        (TableReader reader, CellBlock cells) = TableReader.Load(path, ["output", "value"], options);
        int output = reader.Header.Find("output");
        int value = reader.Header.Find("value");
        string[] names = reader.Columns.Classes(cells, output, new("output"));
        string[] values = reader.Columns.Classes(cells, value, null);
        string[] classes = [.. outputs.Where(one => one.Kind == OutputKind.Category).Select(one => one.Name)];
        string[] known = [.. outputs.SelectMany(one => one.TableColumns)];
        for (int row = 0; row < names.Length; row++)
        {
            names[row] = Spelling.Match(names[row], known) ?? names[row];
            if (
                !classes.Contains(names[row])
                && (
                    known.Contains(names[row])
                    || classes.Any(name => names[row].StartsWith(name + "_p_", StringComparison.Ordinal))
                )
            )
            {
                double number = reader.Columns.Number(cells, row, value);
                values[row] = double.IsNaN(number) ? "" : number.ToString(CultureInfo.InvariantCulture);
            }
        }

        string[] spreads = Array.FindAll(["sd", "discrepancy"], reader.Header.Has);
        foreach (string name in reader.Header.Names.Where(IsMisspeltDiscrepancy))
            options.Warn?.Invoke($"{path}: column '{name}' is not used. Did you mean 'discrepancy'?");
        Input[] conditions =
        [
            .. inputs
                .SelectMany(input =>
                    input.IsField ? input.Columns.Append(input.Name).Select(name => new Input(name)) : [input]
                )
                .Where(input =>
                    reader.Header.Has(input.Name)
                    && Spelling.Match(input.Name, ["output", "value", "sd", "discrepancy"]) is null
                ),
        ];
        Array Cells(Input input) =>
            input.IsCategory
                ? reader.Columns.Classes(cells, reader.Header.Find(input.Name), null)
                : reader.Columns.Numbers(cells, reader.Header.Find(input.Name), required: false);
        return new(
            ["output", "value", .. spreads, .. conditions.Select(input => input.Name)],
            [
                names,
                values,
                .. spreads.Select(name => reader.Columns.Numbers(cells, reader.Header.Find(name), required: false)),
                .. conditions.Select(Cells),
            ],
            cells.Origin()
        );
    }

    private static bool IsMisspeltDiscrepancy(string name) =>
        Spelling.Match(name, ["discrepancy"]) is null && Spelling.Nearest(name, ["discrepancy"]) is not null;
}
