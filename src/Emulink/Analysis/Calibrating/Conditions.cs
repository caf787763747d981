using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>The columns of a table of observations that are named after inputs, and fix those for each row.</summary>
internal sealed class Conditions
{
    private readonly Table values = new();
    private readonly int[] slots;

    public Conditions(Emulator emulator, Table observations, Table? fixedInputs)
    {
        observations = observations.Beside(InputSpace.ByStep(emulator, observations));
        fixedInputs = fixedInputs is null ? null : InputSpace.ByStep(emulator, fixedInputs);
        Inputs = Array.FindAll(emulator.Network.Axes, one =>
            one.Input.TableColumns.All(column =>
                observations.Has(column) && column is not ("output" or "value" or "sd" or "discrepancy")
            )
        );
        IReadOnlyList<string> measured = observations.Text("value");
        int[] given = Array.FindAll(Arrays.Indices(observations.RowCount), row => measured[row].Length > 0);
        foreach (
            (string name, bool isText) in Inputs.SelectMany(one =>
                one.Input.TableColumns.Select(column => (column, one.Input.IsCategory))
            )
        )
        {
            bool isFixed = fixedInputs is { RowCount: 1 } && fixedInputs.Has(name);
            IReadOnlyList<string> cells = observations.Text(name);
            int empty = given.FirstOrDefault(row => cells[row].Length == 0, -1);
            Guard.That(
                empty < 0 || isFixed,
                $"{observations.Where(empty)}, column '{name}': the condition is missing. Fill it in, or give "
                    + $"a value for such rows with --fix {name}=VALUE."
            );
            values = isText
                ? values.With(
                    name,
                    cells.Select(cell => cell.Length == 0 && isFixed ? fixedInputs!.Text(name)[0] : cell)
                )
                : values.With(
                    name,
                    observations[name].Select(value => double.IsNaN(value) && isFixed ? fixedInputs![name][0] : value)
                );
        }

        values = new(values.Names, values.Names.Select(values.Column), observations.Origin);
        IReadOnlyList<string>[] texts = [.. values.Names.Select(values.Text)];
        int[][] groups =
        [
            .. given
                .GroupBy(row => string.Join('\0', texts.Select(cells => cells[row])))
                .Select(rows => rows.ToArray()),
        ];
        Table firsts = values.Names.Count == 0 ? values : values.Rows(groups.Select(rows => rows[0]));
        slots = [.. Inputs.SelectMany(one => Enumerable.Range(one.Slot, one.Width))];
        double[][] numbers = [.. Inputs.SelectMany(one => one.Input.NumbersIn(firsts))];

        // Neighbours along the first condition that varies come together, whatever the order of the table.
        double[]? leading = Array.Find(numbers, column => column.Distinct().Count() > 1);
        int[] order = [.. Arrays.Indices(groups.Length).OrderBy(group => leading?[group] ?? 0)];
        Groups = groups.At(order);
        Numbers = Array.ConvertAll(numbers, column => column.At(order));
        Fixed =
            Inputs.Length == 0 || given.Length == 0 ? fixedInputs
            : fixedInputs is { RowCount: 1 } ? fixedInputs.Beside(values.Rows([given[0]]))
            : values.Rows([given[0]]);
        Varied =
        [
            .. values.Names.Where(name =>
                values.Text(name) is var cells && given.Any(row => cells[row] != cells[given[0]])
            ),
        ];
    }

    public InputAxis[] Inputs { get; }

    /// <summary>The rows that share their conditions.</summary>
    public int[][] Groups { get; }

    /// <summary>The inputs that are not estimated.</summary>
    public Table? Fixed { get; }

    /// <summary>The conditions that differ between rows. An unknown has one value, so it cannot go with them.</summary>
    public HashSet<string> Varied { get; }

    /// <summary>For each number of those inputs, its value in each group.</summary>
    public double[][] Numbers { get; }

    /// <summary>The conditions that are one number and vary, with their values in each group.</summary>
    public IEnumerable<(string Name, double[] Values)> Axes =>
        from one in Inputs
        where one.Input.Variable.IsNumber && Varied.Contains(one.Input.Name)
        select (one.Input.Name, Numbers[Array.IndexOf(slots, one.Slot)]);

    /// <summary>Each of some points under every condition in turn.</summary>
    public Points Impose(Points points, int[] rows)
    {
        int[] repeated = new int[rows.Length * Groups.Length];
        for (int i = 0; i < repeated.Length; i++)
            repeated[i] = rows[i / Groups.Length];
        Points all = points.At(repeated);
        for (int k = 0; k < slots.Length; k++)
        {
            for (int row = 0; row < rows.Length; row++)
                Numbers[k].CopyTo(all.Means[slots[k]], row * Groups.Length);
        }

        return all;
    }

    /// <summary>The points, each under the next condition, as a sample of where the network is called.</summary>
    public Points ImposeInTurn(Points points)
    {
        double[][] means = [.. points.Means];
        int[] groups = Array.ConvertAll(Arrays.Indices(points.Count), i =>
            (int)((long)i * Groups.Length / points.Count)
        );
        for (int k = 0; k < slots.Length; k++)
            means[slots[k]] = Numbers[k].At(groups);
        return new(means);
    }

    /// <summary>Without the conditions' columns, which have no one value.</summary>
    public Table Without(Table points) => points.Select(points.Names.Except(values.Names));
}
