using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Design;

/// <summary>
/// Where a model may be run: a range for each number, the classes of each category, and for a field the blends of some
/// known fields.
/// </summary>
internal sealed class Domain(InputRegion[] regions)
{
    /// <summary>The model's inputs, with their ranges and classes filled in.</summary>
    public Input[] Inputs { get; } = Array.ConvertAll(regions, region => region.Input);

    /// <summary>
    /// The points of the unit cube, given as a column for each input, as a table of the model's inputs.
    /// </summary>
    public Table At(double[][] unit, Rng random) =>
        Tabulate(k => Inputs[k].Variable.At(unit[k], regions[k] with { Random = random }));

    /// <summary>
    /// The points at which a use was asked, given as the values in the slots of its inputs, clipped to the ranges.
    /// </summary>
    public Table Nearest(ModelInput[] inputs, double[]?[] values, Rng random)
    {
        int count = values.First(slot => slot is not null)!.Length;
        return Tabulate(k =>
            Inputs[k]
                .Variable.Decode(
                    values.At(inputs[k].Slots)!,
                    count,
                    inputs[k].Encoding,
                    regions[k] with
                    {
                        Random = random,
                    }
                )
        );
    }

    /// <summary>A row of coordinates for each point, in which each input spans about 1, for distances.</summary>
    public double[][] Coordinates(Table points) =>
        points.RowCount == 0
            ? []
            : Arrays.Transpose([.. regions.SelectMany(region => region.Input.Variable.Coordinates(points, region))]);

    private Table Tabulate(Func<int, double[][]> numbers) =>
        Table.Of(
            Inputs.SelectMany((input, k) => input.TableColumns.Zip(input.Variable.Write(numbers(k), input.Classes)))
        );
}
