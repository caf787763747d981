using System.Globalization;
using Emulink.Analysis;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>Reads a file of observations, whose column of values may hold both numbers and classes.</summary>
internal static class ObservationsFile
{
    public static Table Read(string path, Emulator emulator, TableOptions options)
    {
        (TableReader reader, CellBlock cells) = TableReader.Load(path, ["output", "value"], options);
        int output = reader.Header.Find("output");
        int value = reader.Header.Find("value");
        string[] names = reader.Columns.Classes(cells, output, new("output"));
        string[] values = reader.Columns.Classes(cells, value, null);
        Dictionary<string, Quantity> known = Quantity.All(emulator);
        for (int row = 0; row < names.Length; row++)
        {
            if (Spelling.Match(names[row], known.Keys) is not { } name)
                continue;
            names[row] = name;
            if (known[name].Column is not null)
            {
                double number = reader.Columns.Number(cells, row, value);
                values[row] = double.IsNaN(number) ? "" : number.ToString(CultureInfo.InvariantCulture);
            }
        }

        string[] spreads = Array.FindAll(["sd", "discrepancy"], reader.Header.Has);
        foreach (string name in reader.Header.Names.Where(IsMisspeltDiscrepancy))
            options.Warn?.Invoke($"{path}: column '{name}' is not used. Did you mean 'discrepancy'?");
        return new(
            ["output", "value", .. spreads],
            [
                names,
                values,
                .. spreads.Select(name => reader.Columns.Numbers(cells, reader.Header.Find(name), required: false)),
            ],
            cells.Origin()
        );
    }

    private static bool IsMisspeltDiscrepancy(string name) =>
        Spelling.Match(name, ["discrepancy"]) is null && Spelling.Nearest(name, ["discrepancy"]) is not null;
}
