using Emulink.Numerics;
using Emulink.Programs;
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

    /// <summary>The share of the points at which it has no value. They are left out.</summary>
    public double Undefined { get; init; }

    /// <summary>The mean of the terms that are defined.</summary>
    public static double MeanOf(IEnumerable<double> terms) =>
        Statistics.MeanAndSd(Statistics.Finite([.. terms])).Mean is var mean && double.IsNaN(mean) ? 0 : mean;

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
        double[][][][] near = evaluate([
            a,
            .. a.Select((_, k) => a.Select((column, axis) => axis == k ? b[k] : column).ToArray()),
        ]);
        double[][][] atA = near[0];
        double[][][] atB = evaluate([b])[0];
        (double Mean, double Sd)[][] spreads =
        [
            .. atA.Zip(atB, (left, right) =>
                left.Zip(right, (x, y) => Statistics.MeanAndSd(Statistics.Finite([.. x, .. y]))).ToArray()
            ),
        ];
        SobolSums[] sums = Array.ConvertAll(spreads, parts => new SobolSums(
            parts.Sum(part => part.Sd * part.Sd),
            new double[inputs],
            new double[inputs],
            new double[inputs][][]
        ));
        for (int q = 0; q < sums.Length; q++)
            sums[q] = sums[q] with { Undefined = (double)(atA[q].LastOrDefault() ?? []).Count(double.IsNaN) / count };
        for (int k = 0; k < inputs; k++)
        {
            double[][][] swapped = near[k + 1];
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
                    (double first, double total, int defined) = (0, 0, 0);
                    for (int i = 0; i < count; i++)
                    {
                        double change = swapped[q][part][i] - atA[q][part][i];
                        double product = (atB[q][part][i] - spreads[q][part].Mean) * change;
                        if (!double.IsNaN(product))
                            (first, total, defined) = (first + product, total + (change * change / 2), defined + 1);
                    }

                    sums[q].First[k] += first / defined;
                    sums[q].Total[k] += total / defined;
                }

                double[][] averages =
                [
                    .. near[0]
                        [q]
                        .Select(
                            (_, slot) =>
                                Array.ConvertAll(along, at => Statistics.MeanAndSd(Statistics.Finite(at[q][slot])).Mean)
                        ),
                ];
                sums[q].Curves[k] = quantities[q] is { Column: null, Variable: FieldVariable }
                    ? [FieldAverage(quantities[q].NetworkOutput, averages, stops[k].Length)]
                    : averages;
            }
        }

        return sums;
    }

    /// <summary>The average of a field's columns, from those columns or from its coefficients.</summary>
    private static double[] FieldAverage(NetworkOutput field, double[][] factors, int count)
    {
        FieldBasis? basis = field.Bounds.IsNone ? field.Fitted.Basis : null;
        double[] values = Arrays.Filled(count, basis?.Mean.Average() ?? 0);
        for (int k = 0; k < factors.Length; k++)
            Vectors.AddScaled(values, basis?.Components[k].Average() ?? 1.0 / factors.Length, factors[k]);
        return values;
    }
}
