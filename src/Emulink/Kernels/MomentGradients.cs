using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// The derivatives of <see cref="Moments"/> by each input's mean and variance, in the same stable form:
/// ∂mean = a'∂I, and ∂variance = -2 scale (R⁻¹I)'∂I + Σ Q ∂C. With Ī and C̄ taken over all axes but d,
/// C = C̄ ∘ I_d I_d' + (C̄ + Ī Ī') ∘ C_d, and only I_d and the centred C_d depend on that axis. It holds scratch space,
/// so each thread needs its own.
/// </summary>
internal sealed class MomentGradients
{
    /// <summary>A run whose kernel is smaller has no effect, and cannot be divided by.</summary>
    private const double Negligible = 1e-140;

    private readonly List<AxisGradients> axes = [];
    private readonly Panels inverseRoot = new();
    private double[] covariance = [];

    /// <summary>By axis, at the first point of a tile.</summary>
    [MethodImpl(Lanes.Hot)]
    public MomentJacobian[] At(KernelFamily family, GpPosterior gp, Moments tile)
    {
        int n = gp.Points.Rows,
            count = gp.Points.Columns;
        double[] expected = Arrays.Filled(n, 1.0),
            sds = [.. Enumerable.Range(0, count).Select(d => Math.Sqrt(tile.Variances[0, d]))];
        bool uncertain = sds.AsSpan().ContainsAnyExcept(0);
        Arrays.Room(ref covariance, uncertain ? n * (n + 1) / 2 : 0).Clear();
        for (int d = 0; d < count; d++)
        {
            if (d == axes.Count)
                axes.Add(new());
            axes[d].Lay(family, gp, d, tile.Means[0, d], sds[d]);
            if (uncertain)
                Include(axes[d], expected);
            for (int i = 0; i < n; i++)
                expected[i] *= axes[d].Expected[i];
        }

        double[] solved = [.. expected, .. new double[gp.Points.PaddedRows - n]];
        gp.Factor.Forward(solved);
        gp.Factor.Backward(solved);
        MomentJacobian[] slopes = new MomentJacobian[count];
        for (int d = 0; d < count; d++)
        {
            // The mean's and the variance's derivatives by each entry of I_d.
            AxisGradients axis = axes[d];
            double[] rest = new double[n];
            double[] meanPull = new double[n];
            double[] variancePull = new double[n];
            for (int i = 0; i < n; i++)
            {
                rest[i] = axis.Expected[i] > Negligible ? expected[i] / axis.Expected[i] : 0;
                meanPull[i] = gp.Weights[i] * rest[i];
                variancePull[i] = -2 * gp.SignalVariance * solved[i] * rest[i];
            }

            (double byMean, double bySd) = uncertain
                ? Pairs(gp.PairWeights(inverseRoot), axis, rest, variancePull)
                : (0, 0);
            double perVariance = sds[d] > 0 ? 1 / (2 * sds[d]) : 0;
            slopes[d] = new(
                Statistics.Dot(meanPull, axis.ByMean),
                Statistics.Dot(meanPull, axis.BySd) * perVariance,
                Statistics.Dot(variancePull, axis.ByMean) + byMean,
                (Statistics.Dot(variancePull, axis.BySd) + bySd) * perVariance
            );
        }

        return slopes;
    }

    private Span<double> Row(int i) => covariance.AsSpan(i * (i + 1) / 2, i + 1);

    /// <summary>C ← C (I_d I_d' + C_d) + I I' C_d.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Include(AxisGradients axis, double[] expected)
    {
        ReadOnlySpan<double> along = axis.Expected;
        double[] own = new double[expected.Length];
        for (int i = 0; i < expected.Length; i++)
        {
            Span<double> row = Row(i);
            axis.Covariance(i, own.AsSpan(0, i + 1));
            for (int j = 0; j < row.Length; j++)
                row[j] = (row[j] * ((along[i] * along[j]) + own[j])) + (expected[i] * expected[j] * own[j]);
        }
    }

    /// <summary>
    /// Adds the derivative of Σ Q C by I_d to <paramref name="pull"/>, and returns its derivatives through C_d by the
    /// axis's mean and sd.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private (double ByMean, double BySd) Pairs(Panels weights, AxisGradients axis, double[] rest, double[] pull)
    {
        ReadOnlySpan<double> along = axis.Expected,
            rise = axis.ByMean;
        (double[] nodes, double[] shares) = axis.Rule;
        double[] scratch = new double[rest.Length];
        double byMean = 0;
        double bySd = 0;
        for (int i = 0; i < rest.Length; i++)
        {
            // Holds a row of C_d, and then of Q ∘ (C̄ + Ī Ī').
            Span<double> row = Row(i),
                g = scratch.AsSpan(0, i + 1);
            axis.Covariance(i, g);
            for (int j = 0; j < row.Length; j++)
            {
                double second = (along[i] * along[j]) + g[j],
                    product = rest[i] * rest[j],
                    others = second > Negligible ? (row[j] - (product * g[j])) / second : 0;
                pull[i] += weights[i, j] * others * along[j];
                pull[j] += weights[i, j] * others * along[i];
                g[j] = weights[i, j] * (others + product);
            }

            double withRise = Statistics.Dot(g, rise);
            for (int node = 0; nodes.Length > 1 && node < nodes.Length; node++)
            {
                ReadOnlySpan<double> values = axis.Values(node),
                    slopes = axis.Gradients(node);
                double withValues = Statistics.Dot(g, values),
                    centred = (slopes[i] * withValues) + (values[i] * Statistics.Dot(g, slopes));
                byMean += shares[node] * centred;
                bySd += shares[node] * nodes[node] * (centred + (rise[i] * withValues) + (values[i] * withRise));
            }
        }

        return (byMean, bySd);
    }
}
