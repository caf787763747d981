using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>A local prediction's error: the GP's value, less a weighted sum of those at the neighbours.</summary>
/// <param name="Neighbours">The neighbours.</param>
/// <param name="Weights">The kriging weights λ = R⁻¹k, padded, and then any derivatives of them.</param>
/// <param name="Diagonal">Each neighbour's nugget and noise.</param>
internal sealed record KrigingError(Panels Neighbours, double[][] Weights, double[] Diagonal)
{
    public static KrigingError Of(GpPosterior local, Span<double> whitened, int rows, int stride)
    {
        Panels neighbours = new(local.Points.Rows, local.Points.Columns);
        local.Points.Span.CopyTo(neighbours.Span);
        double[][] weights = Arrays.Zeros(rows, neighbours.PaddedRows);
        for (int r = 0; r < rows; r++)
        {
            whitened.Slice(r * stride, neighbours.Rows).CopyTo(weights[r]);
            local.Factor.Backward(weights[r]);
        }

        return new(neighbours, weights, [.. local.Diagonal]);
    }

    /// <summary>
    /// The prior covariance of each neighbour with the error at another place, counting the nugget and noise of the runs
    /// that they share.
    /// </summary>
    public double[] CovariancesWith(KrigingError other, ReadOnlySpan<double> place, KernelRows kernel)
    {
        double[] covariances = new double[Neighbours.Rows];
        Span<double> point = stackalloc double[Neighbours.Columns];
        Span<double> row = stackalloc double[other.Neighbours.PaddedRows];
        for (int i = 0; i < covariances.Length; i++)
        {
            for (int d = 0; d < point.Length; d++)
                point[d] = Neighbours[i, d];
            covariances[i] =
                kernel.Pair(point, place, []) - kernel.Fill(other.Neighbours, point, other.Weights[0], row);
            if (row[..other.Neighbours.Rows].IndexOf(1.0) is >= 0 and int same)
                covariances[i] -= other.Weights[0][same] * Diagonal[i];
        }

        return covariances;
    }
}
