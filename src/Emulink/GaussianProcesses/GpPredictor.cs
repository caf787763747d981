using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Predicts any <see cref="GaussianProcess"/> at many points, certain or normal. It holds scratch space, so each thread
/// needs its own.
/// </summary>
internal sealed class GpPredictor
{
    /// <summary>Every kernel is 0 long before this stretched distance, and squares of it do not overflow.</summary>
    private const double Far = 1e7;

    private readonly Moments?[] moments = new Moments?[3];
    private readonly GpPosterior?[] locals = new GpPosterior?[3];

    /// <summary>
    /// The inputs are columns, and their variances may be null for certain ones. An empty <paramref name="variance"/>
    /// is not computed.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public void Predict(
        GaussianProcess gp,
        ReadOnlySpan<double[]> means,
        ReadOnlySpan<double[]?> variances,
        Span<double> mean,
        Span<double> variance
    )
    {
        Span<int> axes = stackalloc int[means.Length];
        for (int start = 0, count; start < mean.Length; start += count)
        {
            int uncertain = 0;
            count = gp.Neighbours > 0 ? 1 : Math.Min(Moments.TileRows, mean.Length - start);
            for (int d = 0; d < variances.Length; d++)
            {
                if (variances[d] is not { } column)
                    continue;
                if (column[start] > 0)
                    axes[uncertain++] = d;
                for (int i = 1; i < count; i++)
                    count = column[start + i] > 0 == column[start] > 0 ? count : i;
            }

            Moments tile = Load(gp, means, variances, start, count);
            Span<double> wanted = variance.IsEmpty ? default : variance.Slice(start, count);
            if (uncertain == 0)
                tile.AtCertain(Given(gp, tile), mean.Slice(start, count), wanted);
            else
                tile.AtUncertain(Given(gp, tile), axes[..uncertain], mean.Slice(start, count), wanted);
        }

        for (int i = 0; i < mean.Length; i++)
            mean[i] += gp.Mean;
    }

    /// <summary>Predicts at the i-th point from every run but the i-th, with the parameters as they are.</summary>
    public (double[] Mean, double[] Variance) LeaveOneOut(GaussianProcess gp, double[][] points)
    {
        int n = points[0].Length;
        double[] mean = new double[n];
        double[] variance = new double[n];
        Panels? root = gp.Neighbours > 0 ? null : gp.Exact.Factor.InverseRoot(new());
        for (int start = 0, count; start < n; start += count)
        {
            count = root is null ? 1 : Math.Min(Moments.TileRows, n - start);
            Moments tile = Load(gp, points, [], start, count);
            GpPosterior posterior = Given(gp, tile, without: start);
            tile.AtCertain(posterior, mean.AsSpan(start, count), variance.AsSpan(start, count));
            for (int i = start; i < start + count; i++)
                mean[i] += gp.Mean;
            for (int i = start; root is not null && i < start + count; i++)
            {
                // Leaving out run i takes its kriging weight (R⁻¹k)_i back out of both moments.
                double weight = 0;
                double precision = 0;
                for (int k = i; k < root.Columns; k++)
                {
                    weight += root[i, k] * tile.Cross[i - start, k];
                    precision += root[i, k] * root[i, k];
                }
                mean[i] -= weight * posterior.Weights[i] / precision;
                variance[i] += posterior.SignalVariance * weight * weight / precision;
            }
        }

        return (mean, variance);
    }

    /// <summary>Bends and stretches some points into the calculator for the process's kernel.</summary>
    [MethodImpl(Lanes.Hot)]
    public Moments Load(
        GaussianProcess gp,
        ReadOnlySpan<double[]> means,
        ReadOnlySpan<double[]?> variances,
        int start,
        int count
    )
    {
        Moments tile = moments[(int)gp.Kernel] ??= Kernel.Of(gp.Kernel).NewMoments();
        Panels centres = tile.Means.Resize(count, means.Length).Clear(),
            spreads = tile.Variances.Resize(count, means.Length).Clear();
        for (int d = 0; d < means.Length; d++)
        {
            double inverseLengthscale = gp.InverseLengthscale(d);
            Warp warp = gp.Warps[d];
            double[]? column = variances.IsEmpty ? null : variances[d];
            for (int i = 0; i < count; i++)
            {
                double m = means[d][start + i];
                double given = column is null ? 0 : column[start + i];
                (m, double v) = warp.IsStraight
                    ? (m, given)
                    : warp.Propagate(Math.Clamp(m, -Far, Far), Math.Min(given, Far), inverse: false);
                centres[i, d] = Math.Clamp(m * inverseLengthscale, -Far, Far);
                if (given > 0)
                    spreads[i, d] = Math.Clamp(v * inverseLengthscale * inverseLengthscale, 1e-60, Far);
            }
        }

        return tile;
    }

    /// <summary>The GP given the runs that matter to the tile: all of them, or those near its one point.</summary>
    public GpPosterior Given(GaussianProcess gp, Moments tile, int without = -1)
    {
        if (gp.Neighbours == 0)
            return gp.Exact;
        Span<double> point = stackalloc double[tile.Means.Columns];
        for (int d = 0; d < point.Length; d++)
            point[d] = tile.Means[0, d];
        return gp.Near(point, locals[(int)gp.Kernel] ??= new(Kernel.Of(gp.Kernel)), without);
    }
}
