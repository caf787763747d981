using Emulink.Kernels;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Design;

/// <summary>How much each candidate point needs a run, for one model alone. Its outputs count alike, each relative to its own spread.</summary>
internal static class Criteria
{
    private const double MiceNugget = 1e-6;

    /// <summary>For <see cref="Criterion.Alc"/> this is the variance, which the choice then sums over the points that a run would help.</summary>
    public static double[] Need(Criterion criterion, Surrogate model, double[][] candidates, Func<double[][]> nearestRuns, Workers workers)
    {
        double[] need = new double[candidates[0].Length];
        double[][]? nearest = criterion == Criterion.Vigf ? nearestRuns() : null;
        foreach (OutputCode output in model.Outputs)
        {
            Readout[][] channels = [.. output.Channels.Where(channel => channel[0].Latents.Length > 0)];
            if (channels.Length == 0)
                continue;
            if (criterion == Criterion.Mice)
            {
                Statistics.AddScaled(need, 1, Mice(channels[0], candidates, workers));
                continue;
            }

            (double[][] Means, double[][] Variances)[] pooled = Array.ConvertAll(channels, channel => Readout.Pool(channel, candidates, workers));
            double[][] means = [.. pooled.SelectMany(one => one.Means)];
double[][] variances = [.. pooled.SelectMany(one => one.Variances)];
            double spread = means.Sum(mean => Statistics.Square(Statistics.MeanAndSd(mean).Sd)) + variances.Sum(variance => variance.Average()) + double.Epsilon;
            double[][]? neighbours = nearest is null ? null : [.. channels.SelectMany(channel => Readout.Pool(channel, nearest, workers).Means)];
            for (int k = 0; k < means.Length; k++)
            {
                for (int i = 0; i < need.Length; i++)
                {
                    // vigf is 4 v (m - y)² + 2 v², with y the output at the nearest run.
                    double v = variances[k][i] / spread;
                    need[i] += neighbours is null ? v : (4 * v * Statistics.Square(means[k][i] - neighbours[k][i]) / spread) + (2 * v * v);
                }
            }
        }

        return need;
    }

    /// <summary>The predictive variance over the variance given all the other candidates, as a geometric mean over imputations.</summary>
    private static double[] Mice(Readout[] channel, double[][] candidates, Workers workers)
    {
        var nodes = channel.CountBy(readout => readout.Latents[0]).ToArray();
        int count = candidates[0].Length;
        double[][] logarithms = workers.Map(nodes.Length, k =>
        {
            Node node = nodes[k].Key;
Predictor predictor = new();
double[] variance = new double[count];
            (double[][] means, double[]?[] variances) = node.InputsAt(candidates, predictor);
            predictor.Predict(node.Process, means, variances, new double[count], variance);
            Conditioned among = new(Kernel.Of(node.Process.Kernel));
            node.Process.Place(means, among.Points);
            double[] precisions = among.Condition(new double[count], [], 1, MiceNugget).Factor.Precisions(among.Kernel.Algebra, new());
            return variance.Select((v, i) => nodes[k].Value * Math.Log(v * precisions[i] / node.Process.Scale) / channel.Length).ToArray();
        });
        return [.. Enumerable.Range(0, count).Select(i => Math.Exp(logarithms.Sum(one => one[i])))];
    }
}
