using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>The columns of a table of observations that are named after inputs, and fix those for each row.</summary>
internal sealed class Conditions
{
    private readonly Table values = new();

    public Conditions(Emulator emulator, Table observations, Table? fixedInputs)
    {
        observations = observations.Beside(InputSpace.ByStep(emulator, observations));
        fixedInputs = fixedInputs is null ? null : InputSpace.ByStep(emulator, fixedInputs);
        Inputs = Array.FindAll(emulator.Network.Axes, one =>
            one.Input.TableColumns.All(column =>
                observations.Has(column) && column is not ("output" or "value" or "sd" or "discrepancy")
            )
        );
        int[] given =
        [
            .. Arrays.Indices(observations.RowCount).Where(row => observations.Text("value")[row].Length > 0),
        ];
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

        Groups =
            Inputs.Length == 0 || given.Length == 0
                ? [Arrays.Indices(observations.RowCount)]
                :
                [
                    .. given
                        .GroupBy(row => string.Join('\0', values.Names.Select(name => values.Text(name)[row])))
                        .Select(rows => rows.ToArray()),
                ];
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

    /// <summary>The points under one group's conditions.</summary>
    public Points Impose(Points points, int group)
    {
        if (Inputs.Length == 0)
            return points;
        double[][] means = [.. points.Means];
        foreach (InputAxis one in Inputs)
        {
            foreach ((int k, double[] column) in one.Input.NumbersIn(values.Rows([Groups[group][0]])).Index())
                means[one.Slot + k] = Arrays.Filled(points.Count, column[0]);
        }

        return new(means);
    }

    /// <summary>Without the conditions' columns, which have no one value.</summary>
    public Table Without(Table points) => points.Select(points.Names.Except(values.Names));
}
