using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Selection;

namespace Emulink;

/// <summary>
/// How a network's inputs vary: from points in the unit cube, one axis for each input, to points at which to predict.
/// </summary>
internal static class InputSampler
{
    /// <summary>The stated distribution of a number or, without one, the uniform over the models' ranges.</summary>
    public static Distribution DistributionOf(Emulator emulator, Input input) =>
        emulator.StatedDistributions.GetValueOrDefault(input.Name)
        ?? Distribution.Uniform(input.Low!.Value, input.High!.Value);

    /// <summary>
    /// Classes are equally likely, and a field is one of those among the runs. <paramref name="unit"/> has a column for
    /// each input, and <paramref name="laws"/> replaces the numbers' distributions.
    /// </summary>
    public static Points At(Emulator emulator, double[][] unit, Func<Input, Distribution>? laws = null) =>
        new([
            .. emulator.Inputs.SelectMany(
                (input, k) =>
                {
                    int[] Choose(int among) => Array.ConvertAll(unit[k], u => Math.Min((int)(u * among), among - 1));
                    if (input.IsCategory)
                        return input.Classes.Select(
                            (_, c) => Array.ConvertAll(Choose(input.Classes.Count), chosen => chosen == c ? 1.0 : 0)
                        );
                    if (!input.IsField)
                        return
                        [
                            Array.ConvertAll(
                                unit[k],
                                (laws?.Invoke(input) ?? DistributionOf(emulator, input)).Quantile
                            ),
                        ];
                    Use use = emulator.Uses.First(one => one.Inputs.Contains(input.Name));
                    Table runs = emulator.ModelOf(use).Model.Runs;
                    int[] rows = Choose(runs.RowCount);
                    return Points
                        .Columns(runs, use.Model.Inputs[Array.IndexOf(use.Inputs, input.Name)].Input)
                        .Select(column => column.At(rows));
                }
            ),
        ]);

    /// <summary>
    /// A Latin hypercube: a column for each axis, with one value in each of <paramref name="count"/> equal strips.
    /// </summary>
    public static double[][] LatinHypercube(int count, int axes, Rng random) =>
        [
            .. Enumerable
                .Range(0, axes)
                .Select(_ => Array.ConvertAll(random.Permutation(count), strip => (strip + random.Uniform()) / count)),
        ];

    /// <summary>
    /// For each output of a model, each input's share of its variation: the mean squared change when that input is
    /// swapped for another run's, as in a total Sobol index. It looks at the likeliest imputation alone.
    /// </summary>
    public static double[][] Importance(FittedModel model)
    {
        const int Count = 128;
        InputEncoding[] codes = model.Emulator.Inputs;
        Rng random = new(0);
        int[] Rows() => [.. Enumerable.Range(0, Count).Select(_ => random.Below(model.Model.Runs.RowCount))];
        double[][] here = FeatureEncoder.Of(model.Model.Runs.Rows(Rows()), codes);
        double[][] other = FeatureEncoder.Of(model.Model.Runs.Rows(Rows()), codes);
        int[] owners = [.. codes.SelectMany((code, k) => code.Low.Select(_ => k))];
        double[][] swapped =
        [
            .. here.Select(
                (column, f) =>
                    Enumerable.Range(0, codes.Length + 1).SelectMany(k => owners[f] == k ? other[f] : column).ToArray()
            ),
        ];
        return Array.ConvertAll(model.Emulator.Outputs, output =>
        {
            double[] changes = new double[codes.Length];
            foreach (Imputation[] component in output.Components.Take(8))
            {
                foreach (
                    double[] mean in component
                        .CountBy(imputation => imputation)
                        .MaxBy(pair => pair.Value)
                        .Key.At(swapped, new())
                        .Means
                )
                {
                    for (int i = 0; i < codes.Length * Count; i++)
                        changes[i / Count] += Statistics.Square(mean[i] - mean[(codes.Length * Count) + (i % Count)]);
                }
            }

            double total = changes.Sum();
            return Array.ConvertAll(changes, change => total > 0 ? change / total : 0);
        });
    }
}
