using System.Collections.Concurrent;

namespace Emulink.Numerics;

/// <summary>Nodes, each a row, and weights that sum to 1.</summary>
internal sealed record Cubature(double[][] Nodes, double[] Weights);

/// <summary>Rules for expectations over several independent standard normals.</summary>
internal static class NormalRules
{
    /// <summary>With this many nodes, a softmax of wide normals is within 0.01 of its expectation.</summary>
    private const int FineNodes = 1024;

    private const int CoarseNodes = 128;

    private static readonly ConcurrentDictionary<(int Dimensions, bool IsFine), Cubature> Made = new();

    /// <summary>For fitting, where a rule is used very often and its small errors average out over the runs.</summary>
    public static Cubature Coarse(int dimensions) => Made.GetOrAdd((dimensions, false), Make);

    /// <summary>For predictions.</summary>
    public static Cubature Fine(int dimensions) => Made.GetOrAdd((dimensions, true), Make);

    /// <summary>Every combination of one axis's nodes.</summary>
    public static Cubature Product(Quadrature axis, int dimensions)
    {
        if (dimensions == 0)
            return new([Array.Empty<double>()], [1]);
        Cubature rest = Product(axis, dimensions - 1);
        return new(
            [.. rest.Nodes.SelectMany(node => axis.Nodes.Select(z => (double[])[.. node, z]))],
            [.. rest.Weights.SelectMany(weight => axis.Weights.Select(own => weight * own))]
        );
    }

    /// <summary>Mirrored pairs of Sobol points. Each axis has a variance of exactly 1.</summary>
    public static Cubature QuasiRandom(int count, int dimensions)
    {
        double[][] columns = new Sobol(dimensions).Points(count / 2, new(0));
        for (int d = 0; d < dimensions; d++)
        {
            double[] scores = Array.ConvertAll(columns[d], Statistics.NormalQuantile);
            double sd = Math.Sqrt(Vectors.Dot(scores, scores) / scores.Length);
            columns[d] = Array.ConvertAll(scores, z => z / sd);
        }

        double[][] nodes =
        [
            .. Arrays.Transpose(columns).SelectMany(node => (double[][])[node, Array.ConvertAll(node, z => -z)]),
        ];
        return new(nodes, Arrays.Filled(count, 1.0 / count));
    }

    private static Cubature Make((int Dimensions, bool IsFine) wanted) =>
        wanted switch
        {
            (1, _) => Product(EvenGrid(), 1),
            (2, _) => Product(Quadrature.Normal(7), 2),
            (3, false) => Product(Quadrature.Normal(4), 3),
            _ => QuasiRandom(wanted.IsFine ? FineNodes : CoarseNodes, wanted.Dimensions),
        };

    /// <summary>
    /// An even grid copes with a logistic that is sharp beside a wide normal, which Gauss-Hermite does not.
    /// </summary>
    private static Quadrature EvenGrid()
    {
        double[] grid = [.. Enumerable.Range(-30, 61).Select(i => i / 6.0)];
        return Quadrature.Normalised(grid, Array.ConvertAll(grid, Statistics.NormalDensity));
    }
}
