using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>What one plausible network shows about one quantity on one set of points.</summary>
/// <param name="Variance">The quantity's variance.</param>
/// <param name="First">By input, the variance that it causes alone.</param>
/// <param name="Total">By input, the variance in which it has a part.</param>
/// <param name="Curves">By input, line and stop: the main effect.</param>
internal sealed record SobolSums(double Variance, double[] First, double[] Total, double[][][] Curves)
{
    /// <summary>By input, its fair share of the variance. Empty if the inputs are independent.</summary>
    public double[] Shapley { get; init; } = [];

    /// <summary>The names of a quantity's main-effect curves.</summary>
    public static IReadOnlyList<string> LinesOf(Quantity quantity) =>
        quantity is { Column: null, Variable.IsText: true } ? quantity.NetworkOutput.Columns : [quantity.Name];

    /// <summary>
    /// A control variate: these sums of a mean, plus how far a path's exceeded the mean's on other points.
    /// </summary>
    public SobolSums Corrected(SobolSums path, SobolSums mean)
    {
        static double[] Shift(double[] own, double[] plus, double[] minus) =>
            [.. own.Select((value, k) => value + (plus[k] - minus[k]))];
        return new(
            Variance + (path.Variance - mean.Variance),
            Shift(First, path.First, mean.First),
            Shift(Total, path.Total, mean.Total),
            [
                .. Curves.Select(
                    (lines, k) => lines.Select((line, l) => Shift(line, path.Curves[k][l], mean.Curves[k][l])).ToArray()
                ),
            ]
        )
        {
            Shapley = Shift(Shapley, path.Shapley, mean.Shapley),
        };
    }

    /// <summary>
    /// From two sets of points A and B, and A with one input from B: first = E (f(B) - mean) (f(AB) - f(A)) after
    /// Saltelli, and total = E (f(AB) - f(A))² / 2 after Jansen. Both are centred, so an offset changes nothing.
    /// </summary>
    /// <param name="quantities">What to measure.</param>
    /// <param name="evaluate">
    /// From some sets of columns in the unit cube, which differ from the first in little, to values by set, quantity,
    /// slot and point.
    /// </param>
    /// <param name="design">A column of A and one of B for each input.</param>
    /// <param name="stops">By input, where in the unit interval its curve is found.</param>
    public static SobolSums[] Measure(
        Quantity[] quantities,
        Func<double[][][], double[][][][]> evaluate,
        double[][] design,
        double[][] stops
    )
    {
        int inputs = stops.Length,
            count = design[0].Length,
            group = Math.Max(count / 32, 2);
        double[][] a = design[..inputs];
        double[][] b = design[inputs..];
        double[][][] Parts(double[][][] values) => [.. quantities.Zip(values, PartsOf)];
        double[][][][] near = evaluate([
            a,
            .. a.Select((_, k) => a.Select((column, axis) => axis == k ? b[k] : column).ToArray()),
        ]);
        double[][][] atA = Parts(near[0]);
        double[][][] atB = Parts(evaluate([b])[0]);
        (double Mean, double Sd)[][] spreads =
        [
            .. atA.Zip(atB, (left, right) => left.Zip(right, (x, y) => Statistics.MeanAndSd([.. x, .. y])).ToArray()),
        ];
        SobolSums[] sums = Array.ConvertAll(spreads, parts => new SobolSums(
            parts.Sum(part => part.Sd * part.Sd),
            new double[inputs],
            new double[inputs],
            new double[inputs][][]
        ));
        for (int k = 0; k < inputs; k++)
        {
            double[][][] swapped = Parts(near[k + 1]);
            double[][][][] along =
                stops[k].Length == 0
                    ? []
                    : evaluate([
                        .. stops[k]
                            .Select(stop =>
                                a.Select((column, axis) => axis == k ? Arrays.Filled(group, stop) : column[..group])
                                    .ToArray()
                            ),
                    ]);
            for (int q = 0; q < sums.Length; q++)
            {
                for (int part = 0; part < swapped[q].Length; part++)
                {
                    for (int i = 0; i < count; i++)
                    {
                        double change = swapped[q][part][i] - atA[q][part][i];
                        sums[q].First[k] += (atB[q][part][i] - spreads[q][part].Mean) * change / count;
                        sums[q].Total[k] += change * change / (2 * count);
                    }
                }

                double[][] averages =
                [
                    .. near[0]
                        [q]
                        .Select((_, slot) => Array.ConvertAll(along, at => Statistics.MeanAndSd(at[q][slot]).Mean)),
                ];
                sums[q].Curves[k] = quantities[q].NetworkOutput.Fitted.Basis is null
                    ? quantities[q] is { Column: null, Variable: FieldVariable }
                        ? [Array.ConvertAll(Arrays.Indices(stops[k].Length), s => averages.Average(step => step[s]))]
                        : PartsOf(quantities[q], averages)
                    : [FieldValue(quantities[q], averages, stops[k].Length)];
            }
        }

        return sums;
    }

    /// <summary>
    /// The numbers whose variances add up to a quantity's. A field's basis is orthonormal, so its coefficients stand
    /// for its columns.
    /// </summary>
    public static double[][] PartsOf(Quantity quantity, double[][] slots) =>
        quantity.Column is not { } column || slots.Length == 0
            ? slots
            :
            [
                quantity.NetworkOutput.Fitted.Basis is null
                    ? slots[column]
                    : FieldValue(quantity, slots, slots[0].Length),
            ];

    /// <summary>One column of a field or, for the whole field, the average of its columns.</summary>
    private static double[] FieldValue(Quantity quantity, double[][] coefficients, int count)
    {
        double Pick(double[] field) => quantity.Column is { } column ? field[column] : field.Average();
        FittedOutput code = quantity.NetworkOutput.Fitted;
        double[] values = Arrays.Filled(count, Pick(code.Basis!.Mean));
        for (int k = 0; k < coefficients.Length; k++)
            Statistics.AddScaled(values, Pick(code.Basis.Components[k]), coefficients[k]);
        return values;
    }
}
