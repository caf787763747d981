using System.Globalization;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>Checks a table of observations, and groups its rows by condition and by what was observed.</summary>
internal static class ObservationTable
{
    public static (Readings[] Numbers, ObservedClass[] Classes) Read(
        Emulator emulator,
        Table table,
        int[][] conditions,
        StatedErrors stated,
        Action<string> warn
    )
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
                    || stated.NeedsNoSd(quantity.NetworkOutput)
                    || quantity.NetworkOutput.Fitted.Output.Variable is { IsNumber: true, IsStochastic: true },
                $"{table.Where(row)}: the observation of '{quantity.Name}' has no sd. "
                    + $"Give the standard deviation of its error in the column 'sd', or 0 if it is exact. "
                    + $"If it is not known, learn it with --noise {quantity.NetworkOutput.Output.Name}=fit."
            );
            return value;
        }

        Readings ReadingsOf(Quantity quantity, int condition, int[] rows)
        {
            Readings made = new(
                quantity.NetworkOutput,
                quantity.Column!.Value,
                condition,
                rows,
                Array.ConvertAll(rows, row => Value(quantity, row)),
                Array.ConvertAll(rows, row => Variance(sds, "sd", row)),
                rows.Max(row => Variance(discrepancies, "discrepancy", row))
            );
            return made with { AreExactCounts = made.CouldBeExactCounts && !stated.NeedsNoSd(made.Output) };
        }

        List<Readings> numbers = [];
        List<ObservedClass> classes = [];
        foreach ((int condition, int[] group) in conditions.Index())
        {
            foreach (IGrouping<Quantity, int> rows in group.GroupBy(QuantityAt))
            {
                NetworkOutput output = rows.Key.NetworkOutput;
                if (rows.Key.Column is not null)
                    numbers.Add(ReadingsOf(rows.Key, condition, [.. rows]));
                else
                    classes.Add(
                        new(
                            output,
                            condition,
                            CategoryVariable.Positions(table.Rows(rows), "value", output.Fitted.Classes),
                            emulator.Evaluator.IsNoisy(output)
                        )
                    );
            }
        }

        return (stated.Apply([.. numbers], table), [.. classes]);
    }
}
