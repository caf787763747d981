using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Design;

/// <summary>
/// Where a model may be run: a range for each number, the classes of each category, and for a field the blends of some
/// known fields.
/// </summary>
internal sealed record Domain(InputRegion[] Regions)
{
    /// <summary>If some inputs can only take certain values together, a row for each such set.</summary>
    public Table? Given { get; init; }

    /// <summary>The model's inputs, with their ranges and classes filled in.</summary>
    public Input[] Inputs { get; } = Array.ConvertAll(Regions, region => region.Input);

    /// <summary>
    /// The points of the unit cube, given as a column for each input, as a table of the model's inputs.
    /// </summary>
    public Table At(double[][] unit, Rng random)
    {
        Table free = Tabulate(k => Inputs[k].Variable.At(unit[k], Regions[k] with { Random = random }));
        if (Given is null)
            return free;
        int axis = Array.FindIndex(Inputs, input => Given.Has(input.TableColumns[0]));
        return free.Beside(Given.Rows(InputRegion.Choose(unit[axis], Given.RowCount)));
    }

    /// <summary>
    /// The points at which a use was asked, given as the values in the slots of its inputs, clipped to the ranges.
    /// </summary>
    public Table Nearest(ModelInput[] inputs, double[]?[] values, Rng random)
    {
        int count = values.First(slot => slot is not null)!.Length;
        inputs = Array.ConvertAll(Inputs, own => inputs.First(input => input.Encoding.Input.Name == own.Name));

        // Where the network is undefined no run is needed, so any point will do.
        values = Array.ConvertAll(values, column =>
            column is null ? null : Array.ConvertAll(column, value => double.IsNaN(value) ? 0 : value)
        );
        InputRegion[] regions = [.. Regions.Select(region => region with { Random = random })];
        return Tabulate(k =>
            Inputs[k].Variable.Decode(values.At(inputs[k].Slots)!, count, inputs[k].Encoding, regions[k])
        );
    }

    /// <summary>A row of coordinates for each point, in which each input spans about 1, for distances.</summary>
    public double[][] Coordinates(Table points) =>
        points.RowCount == 0
            ? []
            : Arrays.Transpose([.. Regions.SelectMany(region => region.Input.Variable.Coordinates(points, region))]);

    private Table Tabulate(Func<int, double[][]> numbers) =>
        Table.Of(Inputs.SelectMany((input, k) => input.Tabulate(numbers(k))));
}
