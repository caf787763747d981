using Emulink.Graph;

namespace Emulink.Networks;

/// <summary>Shares out the runs of a whole network among its models.</summary>
internal static class WholeRuns
{
    /// <summary>
    /// The model's own runs, and then the whole runs that are not among them. An input that an earlier model feeds can
    /// be filled in, and so may be missing.
    /// </summary>
    public static Table Join(Model model, Table whole, Couplings couplings, Func<Input, bool> isFed)
    {
        whole = ByStep(model, whole, couplings);
        Table runs = model.Runs;
        bool IsRecorded(Input input, int k) =>
            runs.RowCount > 0
                ? input.TableColumns.Any(runs.Has)
                : Uses(model).Any(use => use.Inputs[k].TableColumns.Any(whole.Has));
        model = model with { Inputs = [.. model.Inputs.Where((input, k) => !isFed(input) || IsRecorded(input, k))] };
        foreach (Table own in Shares(model, whole))
        {
            HashSet<string> known = runs.RowCount > 0 ? [.. Keys(runs, model.Columns)] : [];
            string[] keys = Keys(own, model.Columns);

            // Where an earlier model failed, this one was never run.
            Table fresh = own.Rows(Complete(own, model.InputColumns).Where(row => !known.Contains(keys[row])));
            runs =
                runs.RowCount == 0 ? fresh
                : fresh.RowCount == 0 ? runs
                : runs.Select(model.Columns).Append(fresh);
        }

        return runs;
    }

    /// <summary>The model's runs, less any at the points of these whole runs.</summary>
    public static Table Without(Model model, Table whole, Couplings couplings)
    {
        whole = ByStep(model, whole, couplings);
        Model[] uses = Uses(model);
        Table runs = model.Runs;
        bool IsInBoth(Input input, int k) =>
            input.TableColumns.All(runs.Has) && uses.Any(use => use.Inputs[k].TableColumns.All(whole.Has));
        model = model with
        {
            Inputs = [.. model.Inputs.Where(IsInBoth)],
            Outputs = [.. model.Outputs.Where((_, o) => uses.Any(use => use.Outputs[o].TableColumns.All(whole.Has)))],
        };
        if (model.Inputs.Count == 0 || model.Outputs.Count == 0)
            return runs;
        HashSet<string> gone = [.. Shares(model, whole).SelectMany(own => Keys(own, model.InputColumns))];
        string[] keys = Keys(runs, model.InputColumns);
        return runs.Rows(row => !gone.Contains(keys[row]));
    }

    /// <summary>The rows that have a value in each of these columns.</summary>
    public static int[] Complete(Table table, IEnumerable<string> columns)
    {
        int[] rows = [.. table.Positions];
        foreach (Array cells in columns.Select(table.Column))
            rows = Array.FindAll(rows, row =>
                cells is double[] numbers ? double.IsFinite(numbers[row]) : ((string[])cells)[row].Length > 0
            );
        return rows;
    }

    /// <summary>For a stepped model, a row for each step of each run, with what went into that step and came out.</summary>
    private static Table ByStep(Model model, Table whole, Couplings couplings)
    {
        string[] outputs = [.. Uses(model).SelectMany(use => use.Outputs).Select(output => output.Name)];
        if (couplings.StepsOf(outputs[0]) is not { } steps)
            return whole;
        string[] Columns(string name) =>
            steps.Carry.TryGetValue(name, out string? carried) ? [name, .. steps.ColumnsOf(carried)[..^1]]
            : steps.Series.Contains(name) || couplings.StepsOf(name) is not null ? steps.ColumnsOf(name)
            : [.. Enumerable.Repeat(name, steps.Count)];
        Array Cells(string[] columns) =>
            whole.IsText(columns[0])
                ? columns.SelectMany(whole.Text).ToArray()
                : columns.SelectMany(whole.Numbers).ToArray();
        return Table.Of(
            Uses(model)
                .SelectMany(use => use.InputColumns)
                .Union(outputs)
                .Where(name => Columns(name).All(whole.Has))
                .Select(name => (name, Cells(Columns(name))))
        );
    }

    private static Model[] Uses(Model model) => [.. model.Uses.Select(model.Renamed).DefaultIfEmpty(model)];

    /// <summary>For each use whose columns the whole runs have, those columns under the model's own names.</summary>
    private static IEnumerable<Table> Shares(Model model, Table whole) =>
        Uses(model).Where(use => use.Columns.All(whole.Has)).Select(use => whole.Select(use.Columns, model.Columns));

    /// <summary>
    /// Equal for rows that agree to six digits, as one run may have been saved twice in different ways.
    /// </summary>
    private static string[] Keys(Table table, string[] columns)
    {
        string[][] cells = Array.ConvertAll(columns, name =>
            table.IsText(name)
                ? [.. table.Text(name)]
                : Array.ConvertAll(table.Numbers(name), value => Invariant($"{value:G6}"))
        );
        return [.. table.Positions.Select(row => string.Join('\n', cells.Select(column => column[row])))];
    }
}
