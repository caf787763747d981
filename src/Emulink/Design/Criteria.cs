using Emulink.GaussianProcesses;
using Emulink.Graph;
using Emulink.Kernels;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// How much each candidate point needs a run, for one model alone. Its outputs count alike, each relative to its own
/// spread.
/// </summary>
internal static class Criteria
{
    private const double MiceNugget = 1e-6;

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
        double[] acquisition = new double[candidates[0].Length];
        double[][]? nearest = criterion == Criterion.Vigf ? nearestRuns() : null;
        foreach (FittedOutput output in model.Outputs)
        {
            Imputation[][] components = [.. output.Components.Where(component => component[0].Latents.Length > 0)];
            if (components.Length == 0)
                continue;
            if (criterion == Criterion.Mice)
            {
                Statistics.AddScaled(acquisition, 1, Mice(components[0], candidates, workers));
                continue;
            }

            (double[][] Means, double[][] Variances)[] pooled = Array.ConvertAll(components, component =>
                Imputation.Pool(component, candidates, workers)
            );
            double[][] means = [.. pooled.SelectMany(one => one.Means)];
            double[][] variances = [.. pooled.SelectMany(one => one.Variances)];
            double spread =
                means.Sum(mean => Statistics.Square(Statistics.MeanAndSd(mean).Sd))
                + variances.Sum(variance => variance.Average())
                + double.Epsilon;
            double[][]? neighbours = nearest is null
                ? null
                : [.. components.SelectMany(component => Imputation.Pool(component, nearest, workers).Means)];
            for (int k = 0; k < means.Length; k++)
            {
                for (int i = 0; i < acquisition.Length; i++)
                {
                    // vigf is 4 v (m - y)² + 2 v², with y the output at the nearest run.
                    double v = variances[k][i] / spread;
                    acquisition[i] += neighbours is null
                        ? v
                        : (4 * v * Statistics.Square(means[k][i] - neighbours[k][i]) / spread) + (2 * v * v);
                }
            }
        }

        return acquisition;
    }

    /// <summary>
    /// The predictive variance over the variance given all the other candidates, as a geometric mean over imputations.
    /// </summary>
    private static double[] Mice(Imputation[] component, double[][] candidates, Workers workers)
    {
        var nodes = component.CountBy(imputation => imputation.Latents[0]).ToArray();
        int count = candidates[0].Length;
        double[][] logarithms = workers.Map(nodes.Length, k =>
        {
            Node node = nodes[k].Key;
            GpPredictor predictor = new();
            double[] variance = new double[count];
            (double[][] means, double[]?[] variances) = node.InputsAt(candidates, predictor);
            predictor.Predict(node.Gp, means, variances, new double[count], variance);
            GpPosterior among = new(Kernel.Of(node.Gp.Kernel));
            node.Gp.Place(means, among.Points);
            double[] precisions = among
                .Condition(new double[count], [], 1, MiceNugget)
                .Factor.Precisions(among.Kernel.Algebra, new());
            return variance
                .Select(
                    (v, i) => nodes[k].Value * Math.Log(v * precisions[i] / node.Gp.SignalVariance) / component.Length
                )
                .ToArray();
        });
        return [.. Enumerable.Range(0, count).Select(i => Math.Exp(logarithms.Sum(one => one[i])))];
    }
}
