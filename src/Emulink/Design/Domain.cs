using Emulink.Graph;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// Where a model may be run: a range for each number, the classes of each category, and for a field the blends of some
/// known fields.
/// </summary>
/// <param name="inputs">The model's inputs, with their ranges and classes filled in.</param>
/// <param name="fields">For each input that is a field, the columns of known fields.</param>
internal sealed class Domain(Input[] inputs, double[][]?[] fields)
{
    public Input[] Inputs => inputs;

    /// <summary>
    /// The points of the unit cube, given as a column for each input, as a table of the model's inputs.
    /// </summary>
    public Table At(double[][] unit, Rng random) =>
        Tabulate(
            inputs.Select(
                (input, k) =>
                {
                    int Among(double u, int count) => Math.Min((int)(u * count), count - 1);
                    if (input.IsCategory)
                        return (Array[])[Array.ConvertAll(unit[k], u => input.Classes[Among(u, input.Classes.Count)])];
                    if (fields[k] is not { } known)
                        return
                        [
                            Array.ConvertAll(unit[k], u =>
                                Math.Clamp(
                                    double.Lerp(input.Low!.Value, input.High!.Value, u),
                                    input.Low.Value,
                                    input.High.Value
                                )
                            ),
                        ];
                    (int Row, int Other, double Share)[] blends = Array.ConvertAll(unit[k], u =>
                        (Among(u, known[0].Length), random.Below(known[0].Length), random.Uniform() / 2)
                    );
                    return
                    [
                        .. known.Select(column =>
                            Array.ConvertAll(blends, blend =>
                                double.Lerp(column[blend.Row], column[blend.Other], blend.Share)
                            )
                        ),
                    ];
                }
            )
        );

    /// <summary>
    /// The points at which a use was asked, given as the values in its sockets, clipped to the ranges.
    /// </summary>
    public Table Nearest(ModelInput[] modelInputs, double[]?[] values, Rng random) =>
        Tabulate(
            modelInputs.Select(
                (modelInput, k) =>
                {
                    Input input = inputs[k];
                    double[][] columns = values.At(modelInput.Slots)!;
                    int count = values.First(slot => slot is not null)!.Length;
                    IEnumerable<int> points = Enumerable.Range(0, count);
                    string Class(int i)
                    {
                        double left = random.Uniform();
                        return modelInput.Code.Input.Classes[
                            Math.Max(0, Array.FindIndex(columns, probability => (left -= probability[i]) <= 0))
                        ];
                    }

                    return input.IsCategory ? (Array[])[points.Select(Class).ToArray()]
                        : modelInput.Code.Basis is { } basis
                            ?
                            [
                                .. basis.Mean.Select(
                                    (mean, j) =>
                                        points
                                            .Select(i =>
                                                mean
                                                + columns
                                                    .Select((column, c) => column[i] * basis.Components[c][j])
                                                    .Sum()
                                            )
                                            .ToArray()
                                ),
                            ]
                        : [Array.ConvertAll(columns[0], x => Math.Clamp(x, input.Low!.Value, input.High!.Value))];
                }
            )
        );

    /// <summary>A row of coordinates for each point, in which each input spans about 1, for distances.</summary>
    public double[][] Coordinates(Table points) =>
        points.RowCount == 0
            ? []
            : Selection.FeatureEncoder.Transpose([
                .. inputs.SelectMany(
                    (input, k) =>
                    {
                        if (input.IsCategory)
                            return input.Classes.Select(name =>
                                points.Text(input.Name).Select(cell => cell == name ? Math.Sqrt(0.5) : 0).ToArray()
                            );
                        double span = fields[k] is { } known
                            ? Math.Sqrt(known.Sum(column => Statistics.Square(column.Max() - column.Min())))
                            : input.High!.Value - input.Low!.Value;
                        return Points
                            .Columns(points, input)
                            .Select(column =>
                                Array.ConvertAll(column, x => span > 0 ? (x - (input.Low ?? 0)) / span : 0)
                            );
                    }
                ),
            ]);

    private Table Tabulate(IEnumerable<Array[]> columns) =>
        new(inputs.SelectMany(input => input.TableColumns), columns.SelectMany(some => some));
}
