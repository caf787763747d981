using System.Collections.Concurrent;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>A response with a likelihood on top of its latent GPs: noise, a count or a class.</summary>
internal abstract record StochasticLikelihood : Likelihood
{
    private static readonly ConcurrentDictionary<int, (double[][] Nodes, double[] Weights)> Rules = new();

    public override bool IsRandom => true;

    /// <summary>Nodes and weights for expectations over this many independent standard normals.</summary>
    public static (double[][] Nodes, double[] Weights) Rule(int dimensions) => Rules.GetOrAdd(dimensions, MakeRule);

    /// <summary>The log-likelihood of all the replicates at one point.</summary>
    public abstract double LogLikelihood(Replicates runs, ReadOnlySpan<double> latents);

    /// <summary>Latent values that roughly suit one point's replicates, from which fitting starts.</summary>
    public abstract double[] Start(Replicates runs);

    private static (double[][], double[]) MakeRule(int dimensions)
    {
        if (dimensions > 3)
        {
            // Mirrored pairs of stratified draws.
            const int Half = 64;
            int[][] orders = [.. Enumerable.Range(0, dimensions).Select(d => new Rng(d).Permutation(Half))];
            double[][] half =
            [
                .. Enumerable
                    .Range(0, Half)
                    .Select(i => Array.ConvertAll(orders, order => Statistics.NormalQuantile((order[i] + 0.5) / Half))),
            ];
            return (
                [.. half, .. half.Select(node => Array.ConvertAll(node, z => -z))],
                Statistics.Filled(2 * Half, 0.5 / Half)
            );
        }

        // An even grid copes with a logistic that is sharp beside a wide normal, which Gauss-Hermite does not.
        double[] grid = [.. Enumerable.Range(-30, 61).Select(i => i / 6.0)];
        double total = grid.Sum(Statistics.NormalDensity);
        Quadrature axis =
            dimensions == 1
                ? new(grid, Array.ConvertAll(grid, z => Statistics.NormalDensity(z) / total))
                : Quadrature.Normal(dimensions == 2 ? 7 : 4);
        (double[] Node, double Weight)[] product = [([], 1)];
        for (int d = 0; d < dimensions; d++)
            product =
            [
                .. product.SelectMany(point =>
                    axis.Nodes.Select((z, k) => ((double[])[.. point.Node, z], point.Weight * axis.Weights[k]))
                ),
            ];
        return (Array.ConvertAll(product, point => point.Node), Array.ConvertAll(product, point => point.Weight));
    }
}

/// <summary>
/// The runs at one point, summed up so that the cost of a likelihood does not grow with their number.
/// </summary>
internal sealed class Replicates
{
    public Replicates(double[] values)
    {
        Count = values.Length;
        (Mean, double sd) = Statistics.MeanAndSd(values);
        Variance = sd * sd;
        Tally = [.. values.Order().CountBy(value => value)];
    }

    public int Count { get; }

    public double Mean { get; }

    /// <summary>The mean squared distance from the mean.</summary>
    public double Variance { get; }

    /// <summary>Each distinct value, in rising order, and how often it came.</summary>
    public KeyValuePair<double, int>[] Tally { get; }
}
