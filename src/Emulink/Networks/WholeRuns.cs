using Emulink.Graph;

namespace Emulink.Networks;

/// <summary>Shares out the runs of a whole network among its models.</summary>
internal static class WholeRuns
{
    /// <summary>The model's own runs, and then the whole runs that are not among them.</summary>
    /// <param name="model">The model.</param>
    /// <param name="whole">The whole runs.</param>
    /// <param name="couplings">The network's steps, each of which is a run of a stepped model.</param>
    /// <param name="isFed">Whether an earlier model gives an input, so that it can be filled in.</param>
    public static Table Join(Model model, Table whole, Couplings couplings, Func<Input, bool> isFed)
    {
        whole = ByStep(model, whole, couplings);
        bool hasOwn = model.Runs.RowCount > 0;
        Input[] recorded =
        [
            .. model.Inputs.Where(input =>
                !isFed(input)
                || (
                    hasOwn
                        ? input.TableColumns.Any(model.Runs.Has)
                        : Uses(model).Any(use => Renamed(input, use).Any(whole.Has))
                )
            ),
        ];
        string[] columns =
        [
            .. recorded.SelectMany(input => input.TableColumns),
            .. model.Outputs.SelectMany(output => output.TableColumns),
        ];
        Table runs = model.Runs;
        foreach (Table own in Shares(model with { Inputs = recorded }, whole))
        {
            // Where an earlier model failed, this one was never run.
            int[] reached =
            [
                .. Enumerable
                    .Range(0, own.RowCount)
                    .Intersect(Complete(own, recorded.SelectMany(input => input.TableColumns))),
            ];
            HashSet<string> known = runs.RowCount > 0 ? [.. Keys(runs, columns)] : [];
            string[] keys = Keys(own, columns);
            Table fresh = own.Rows(reached.Where(row => !known.Contains(keys[row])));
            runs =
                runs.RowCount == 0 ? fresh
                : fresh.RowCount == 0 ? runs
                : runs.Select(columns).Append(fresh);
        }

        return runs;
    }

    /// <summary>The model's runs, less any at the points of these whole runs.</summary>
    public static Table Without(Model model, Table whole, Couplings couplings)
    {
        whole = ByStep(model, whole, couplings);
        model = model with
        {
            Inputs =
            [
                .. model.Inputs.Where(input =>
                    input.TableColumns.All(model.Runs.Has) && Uses(model).Any(use => Renamed(input, use).All(whole.Has))
                ),
            ],
            Outputs =
            [
                .. model.Outputs.Where(output =>
                    Uses(model)
                        .Any(use =>
                            output.Renamed(use.GetValueOrDefault(output.Name, output.Name)).TableColumns.All(whole.Has)
                        )
                ),
            ],
        };
        string[] columns = [.. model.Inputs.SelectMany(input => input.TableColumns)];
        if (columns.Length == 0 || model.Outputs.Count == 0)
            return model.Runs;
        HashSet<string> gone = [.. Shares(model, whole).SelectMany(own => Keys(own, columns))];
        return model.Runs.Rows(
            Keys(model.Runs, columns).Index().Where(row => !gone.Contains(row.Item)).Select(row => row.Index)
        );
    }

    /// <summary>The rows that have a value in each of these columns.</summary>
    public static int[] Complete(Table table, IEnumerable<string> columns)
    {
        bool[] lacks = new bool[table.RowCount];
        foreach (string column in columns)
        {
            foreach (
                (int row, bool isKnown) in (
                    table.IsText(column)
                        ? table.Text(column).Select(cell => cell.Length > 0)
                        : table[column].Select(double.IsFinite)
                ).Index()
            )
                lacks[row] |= !isKnown;
        }

        return [.. Enumerable.Range(0, table.RowCount).Where(row => !lacks[row])];
    }

    /// <summary>For a stepped model, a row for each step of each run, with what went into that step and came out.</summary>
    private static Table ByStep(Model model, Table whole, Couplings couplings)
    {
        string[] outputs =
        [
            .. Uses(model).SelectMany(use => model.Outputs.Select(one => use.GetValueOrDefault(one.Name, one.Name))),
        ];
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
                .SelectMany(use => model.Inputs.SelectMany(input => Renamed(input, use)))
                .Union(outputs)
                .Where(name => Columns(name).All(whole.Has))
                .Select(name => (name, Cells(Columns(name))))
        );
    }

    private static IEnumerable<IReadOnlyDictionary<string, string>> Uses(Model model) =>
        model.Uses.DefaultIfEmpty(ValueDictionary<string>.Empty);

    private static IReadOnlyList<string> Renamed(Input input, IReadOnlyDictionary<string, string> use) =>
        input.Renamed(use.GetValueOrDefault(input.Name, input.Name)).TableColumns;

    /// <summary>For each use whose columns the whole runs have, those columns under the model's own names.</summary>
    private static IEnumerable<Table> Shares(Model model, Table whole)
    {
        string[] own =
        [
            .. model.Inputs.SelectMany(input => input.TableColumns),
            .. model.Outputs.SelectMany(output => output.TableColumns),
        ];
        return Uses(model)
            .Select(use =>
                model
                    .Inputs.SelectMany(input => Renamed(input, use))
                    .Concat(
                        model.Outputs.SelectMany(output =>
                            output.Renamed(use.GetValueOrDefault(output.Name, output.Name)).TableColumns
                        )
                    )
                    .ToArray()
            )
            .Where(known => known.All(whole.Has))
            .Select(known => new Table(own, known.Select(whole.Column), whole.Origin));
    }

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
        return
        [
            .. Enumerable
                .Range(0, table.RowCount)
                .Select(row => string.Join('\n', cells.Select(column => column[row]))),
        ];
    }
}
