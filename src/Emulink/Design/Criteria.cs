using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Design;

/// <summary>
/// How much each candidate point needs a run, for one model alone. Its outputs count alike, each relative to its own
/// spread.
/// </summary>
internal static class Criteria
{
    /// <summary>
    /// For <see cref="Criterion.Alc"/> this is the variance, which the choice then sums over the points that a run
    /// would help.
    /// </summary>
    public static double[] AcquisitionValues(
        Criterion criterion,
        ModelEmulator model,
        double[][] candidates,
        Func<double[][]> nearestRuns,
        Workers workers
    )
    {
        double[] values = new double[candidates[0].Length];
        double[][]? nearest = criterion == Criterion.Vigf ? nearestRuns() : null;
        foreach (FittedOutput output in model.Outputs.Where(output => !output.IsConstant))
        {
            Component[] components = Array.FindAll(output.Components, component => !component.IsConstant);
            if (criterion == Criterion.Mice)
            {
                Vectors.AddScaled(values, 1, Mice(components[0], candidates, workers));
                continue;
            }

            ColumnMoments[] At(double[][] features) =>
                [.. components.SelectMany(component => component.At(features, workers))];
            ColumnMoments[] numbers = At(candidates);
            ColumnMoments[]? neighbours = nearest is null ? null : At(nearest);
            double spread =
                double.Epsilon
                + numbers.Sum(number =>
                    Statistics.Square(Statistics.MeanAndSd(number.Mean).Sd) + number.Variance.Average()
                );
            for (int k = 0; k < numbers.Length; k++)
            {
                for (int i = 0; i < values.Length; i++)
                {
                    // vigf is 4 v (m - y)² + 2 v², with y the output at the nearest run.
                    double v = numbers[k].Variance[i] / spread;
                    values[i] += neighbours is null
                        ? v
                        : (4 * v * Statistics.Square(numbers[k].Mean[i] - neighbours[k].Mean[i]) / spread)
                            + (2 * v * v);
                }
            }
        }

        return values;
    }

    /// <summary>
    /// The predictive variance over the variance given all the other candidates, as a geometric mean over imputations.
    /// </summary>
    private static double[] Mice(Component component, double[][] candidates, Workers workers)
    {
        (Imputation Imputation, double Weight)[] parts = [.. component.Distinct];
        double[][] logarithms = workers.Map(parts.Length, k =>
        {
            Node node = parts[k].Imputation.Latents[0];
            double[] givenOthers = node.Regressor.VarianceGivenOthers(node.InputsAt(candidates));
            return node.At(candidates)
                .Variance.Zip(givenOthers, (variance, rest) => parts[k].Weight * Math.Log(variance / rest))
                .ToArray();
        });
        return Array.ConvertAll(Arrays.Transpose(logarithms), terms => Math.Exp(terms.Sum()));
    }
}
