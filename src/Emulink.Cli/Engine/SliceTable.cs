using Emulink.Analysis;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Cli.Engine;

/// <summary>What the packages draw: one output as one input at a time moves, or a field along its columns.</summary>
internal static class SliceTable
{
    private const int Stops = 201;

    /// <summary>More panels than this cannot be read.</summary>
    private const int MostInputs = 12;

    public static Table Of(Emulator emulator, Frame request, CancellationToken cancellation)
    {
        Quantity quantity = ArrayFunction.Target(emulator, request.Text("output"));
        string[] lines = quantity.Column is null ? [.. quantity.NetworkOutput.Columns] : [quantity.Name];
        string[] along = Frame.Texts(request.Header["along"]);
        Table at = request.Parts.GetValueOrDefault("at") as Table ?? new();
        InputSpace whole = new(emulator, null, input => InputSampler.DistributionOf(emulator.Network, input));
        string[] movable = [.. whole.Free.Where(free => !free.Input.IsField).Select(free => free.Input.Name)];
        foreach (string name in at.Names)
            Guard.That(
                emulator.PointColumns.Contains(name),
                $"'{name}' is not an input. {Spelling.Suggest(name, emulator.PointColumns)}"
            );

        (Table Points, Prediction Prediction) Sweep(int axis, double[] places)
        {
            Table points = whole.ToTable(
                whole.At(
                    Array.ConvertAll(places, place =>
                        Arrays.Indices(whole.Free.Length).Select(k => k == axis ? place : 0.5).ToArray()
                    )
                )
            );
            string[] held = [.. at.Names.Where(name => axis < 0 || name != whole.Free[axis].Input.Name)];
            if (held.Length > 0)
                points = points.Beside(at.Select(held).Rows(new int[places.Length]));
            return (
                points,
                emulator.Predict(points, new() { Outputs = [quantity.NetworkOutput.Output.Name] }, cancellation)
            );
        }

        (string, object?)[] Row(
            string axis,
            double x,
            string? label,
            bool isLog,
            PredictedColumn column,
            int row,
            string line
        ) =>
            [
                ("along", axis),
                ("x", x),
                ("label", label ?? ""),
                ("log", isLog ? 1 : 0),
                ("line", line),
                ("mean", column.Mean[row]),
                ("lower", column.Lower[row]),
                ("upper", column.Upper[row]),
            ];

        IEnumerable<(string, object?)[]> Panel(string name)
        {
            Guard.That(
                movable.Contains(name),
                $"'{name}' is not a number or a class that varies among the inputs. {Spelling.Suggest(name, movable)}"
            );
            int axis = Array.FindIndex(whole.Free, free => free.Input.Name == name);
            Input input = whole.Free[axis].Input;
            double edge = whole.DistributionOf(axis) is { IsBounded: false } ? 0.005 : 0;
            double[] places = input.IsCategory
                ? [.. input.Classes.Select((_, c) => (c + 0.5) / input.Classes.Count)]
                : [.. Enumerable.Range(0, Stops).Select(k => double.Lerp(edge, 1 - edge, k / (Stops - 1.0)))];
            (Table points, Prediction prediction) = Sweep(axis, places);
            IReadOnlyList<string> cells = points.Text(name);
            bool isLog = whole.DistributionOf(axis)?.Family is "loguniform" or "lognormal";
            return lines.SelectMany(line =>
                Arrays
                    .Indices(places.Length)
                    .DistinctBy(row => cells[row])
                    .Select(row =>
                        Row(
                            name,
                            input.IsCategory ? row : points[name][row],
                            input.IsCategory ? cells[row] : null,
                            isLog,
                            prediction[line],
                            row,
                            line
                        )
                    )
            );
        }

        if (quantity is { Column: null, NetworkOutput.Output.Kind: OutputKind.Field })
        {
            Guard.That(
                along.Length == 0,
                $"'{quantity.Name}' is a field. To draw it along an input, name one of its columns, such as '{lines[0]}'."
            );
            Prediction middle = Sweep(-1, [0.5]).Prediction;
            return ResultTables.Lay(lines.Index(), column =>
                Row("column", column.Index + 1, null, false, middle[column.Item], 0, quantity.Name)
            );
        }

        along =
            along.Length > 0
                ? along
                :
                [
                    .. movable
                        .Where(name => !at.Has(name) || request.Header.ContainsKey("moves_held"))
                        .Take(MostInputs),
                ];
        Guard.That(along.Length > 0, "No input is left to move. Name one with 'along'.");
        return ResultTables.Lay(along.SelectMany(Panel), cells => cells);
    }
}
