using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// A local prediction's error as a weighted sum of the GP's values: at the neighbours, and last at the point
/// itself.
/// </summary>
internal sealed record KrigingError(Panels Points, double[] Weights, double[] Diagonal)
{
    public static KrigingError Of(GpPosterior local, Moments tile)
    {
        int n = local.Points.Rows;
        Panels points = new(n + 1, local.Points.Columns);
        double[] weights = new double[n + 1];
        for (int i = 0; i <= n; i++)
        {
            weights[i] = i < n ? -tile.Cross[0, i] : 1;
            for (int d = 0; d < points.Columns; d++)
                points[i, d] = i < n ? local.Points[i, d] : tile.Means[0, d];
        }

        local.Factor.Backward(weights);
        return new(points, weights, [.. local.Diagonal]);
    }

    /// <summary>Its prior covariance with another, counting the nugget and noise of the runs that they share.</summary>
    public double Covariance(KrigingError other, Kernel kernel, double nugget, Panels pairs)
    {
        kernel.Fill(Points, other.Points, pairs);
        Span<double> product = stackalloc double[pairs.PaddedRows];
        kernel.Algebra.Multiply(pairs, other.Weights, product);
        double sum = Statistics.Dot(Weights, product);
        for (int i = 0; i < Diagonal.Length; i++)
        {
            for (int j = 0; j < other.Diagonal.Length; j++)
                sum += pairs[i, j] == 1 ? Weights[i] * other.Weights[j] * Math.Max(Diagonal[i], nugget) : 0;
        }

        return sum;
    }
}
