using System.Globalization;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>Checks a table of observations, and groups its rows by output.</summary>
internal static class ObservationTable
{
    public static Observed[] Read(Emulator emulator, Table table, Action<string> warn)
    {
        Dictionary<string, Quantity> all = Quantity.All(emulator);
        IReadOnlyList<string> names = table.Text("output");
        IReadOnlyList<string> cells = table.Text("value");
        int[] given = [.. Enumerable.Range(0, table.RowCount).Where(row => cells[row].Length > 0)];
        Guard.That(
            given.Length > 0,
            $"{table.Origin?.File ?? "The table"} has no observations. Give each a row, with its output, value and sd."
        );
        if (given.Length < table.RowCount)
            warn(
                $"{Spelling.Count(table.RowCount - given.Length, "observation")} with no value cannot be "
                    + $"used; the first is at "
                    + $"{table.Where(Enumerable.Range(0, table.RowCount).Except(given).First())}."
            );
        double[] Optional(string column) =>
            table.Has(column) ? table.Numbers(column) : Arrays.Filled(table.RowCount, double.NaN);
        double[] sds = Optional("sd");
        double[] discrepancies = Optional("discrepancy");

        Quantity QuantityAt(int row)
        {
            string? name = all.ContainsKey(names[row]) ? names[row] : Spelling.Match(names[row], all.Keys);
            Guard.That(
                name is not null,
                $"{table.Where(row)}: '{names[row]}' is not an output. {Spelling.Suggest(names[row], all.Keys)}"
            );
            Guard.That(
                all[name] is not { Variable: FieldVariable, Column: null },
                $"{table.Where(row)}: '{name}' is a field. "
                    + $"Give a row for each column that was observed, such as "
                    + $"'{all[name].NetworkOutput.Columns[0]}'."
            );
            Guard.That(
                all[name].Column is not null || !(discrepancies[row] > 0),
                $"{table.Where(row)}: '{name}' is a class, which cannot have a discrepancy."
            );
            return all[name];
        }

        double Variance(double[] column, string name, int row)
        {
            Guard.That(
                double.IsNaN(column[row]) || column[row] is >= 0 and <= Limits.Magnitude,
                $"{table.Where(row)}, column '{name}': a standard deviation must be 0 or more, but this is "
                    + $"{column[row]}."
            );
            return double.IsNaN(column[row]) ? 0 : column[row] * column[row];
        }

        double Value(Quantity quantity, int row)
        {
            Guard.That(
                double.TryParse(cells[row], NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                    && Math.Abs(value) <= Limits.Magnitude,
                $"{table.Where(row)}, column 'value': '{quantity.Name}' must be a number within "
                    + $"±{Limits.Magnitude:0e0}, but this is '{cells[row]}'."
            );
            Guard.That(
                !double.IsNaN(sds[row])
                    || quantity.NetworkOutput.Fitted.Output.Variable is { IsNumber: true, IsStochastic: true },
                $"{table.Where(row)}: the observation of '{quantity.Name}' has no sd. "
                    + $"Give the standard deviation of its error in the column 'sd', or 0 if it is exact."
            );
            return value;
        }

        Readings ReadingsOf(IGrouping<Quantity, int> rows) =>
            new(
                rows.Key.Column!.Value,
                [.. rows.Select(row => Value(rows.Key, row))],
                [.. rows.Select(row => Variance(sds, "sd", row))],
                rows.Max(row => Variance(discrepancies, "discrepancy", row))
            );

        IEnumerable<Observed> Group(IGrouping<NetworkOutput, IGrouping<Quantity, int>> columns) =>
            columns.Key.Variable.IsText && columns.FirstOrDefault(rows => rows.Key.Column is null) is { } seen
                ?
                [
                    new ObservedClass(
                        columns.Key,
                        CategoryVariable.Positions(table.Rows(seen), "value", columns.Key.Fitted.Classes),
                        emulator.Evaluator.IsNoisy(columns.Key)
                    ),
                    .. Numbers(emulator, columns.Key, [.. columns.Where(rows => rows != seen).Select(ReadingsOf)]),
                ]
                : Numbers(emulator, columns.Key, [.. columns.Select(ReadingsOf)]);
        return [.. given.GroupBy(QuantityAt).GroupBy(rows => rows.Key.NetworkOutput).SelectMany(Group)];
    }

    /// <summary>A field's column that may be on a bound is not linear in the coefficients, and so is judged alone.</summary>
    private static IEnumerable<Observed> Numbers(Emulator emulator, NetworkOutput output, Readings[] readings)
    {
        if (output.Variable is FieldVariable && output.Fitted.Basis is null)
            return readings
                .OrderBy(one => one.Column)
                .Chunk(ObservedSteps.Most)
                .Select(some => new ObservedSteps(output, some));
        bool IsClear(Readings one) =>
            one.Merge(0) is var (value, variance)
            && Math.Min(value - output.Bounds.Least, output.Bounds.Most - value)
                > 3 * Math.Sqrt(variance + one.Discrepancy);
        Readings[] joint = output.Fitted.Basis is null ? [] : Array.FindAll(readings, IsClear);
        IEnumerable<Observed> alone = readings.Except(joint).Select(one => Number(emulator, output, one));
        return joint.Length == 0 ? alone : alone.Append(new ObservedField(output, joint));
    }

    private static Observed Number(Emulator emulator, NetworkOutput networkOutput, Readings readings) =>
        networkOutput.Observed.Length > 0 && readings.AreExactCounts(networkOutput)
            ? new ObservedCount(networkOutput, readings)
            : new ObservedNumber(networkOutput, readings, emulator.Network.IsNoisy(networkOutput.Output));
}
