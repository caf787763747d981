using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>Finds a GP's <see cref="Expansion"/>.</summary>
internal sealed class GpExpander(GpRegressor regressor)
{
    /// <summary>
    /// A step, in the inputs' ranges, that is short beside the gaps between runs and long beside rounding.
    /// </summary>
    private const double Step = 0.02;

    private readonly GaussianProcess gp = regressor.Gp;

    /// <summary>
    /// By axis, the typical variance of the GP's slope, which sets how fast its variance grows away from a run.
    /// </summary>
    private double[] SlopeVariances => field ??= MeasureSlopeVariances();

    /// <summary>By axis of the kernel, the typical size of the mean's third derivative.</summary>
    private double[] ThirdDerivatives => field ??= MeasureThirdDerivatives();

    [MethodImpl(Lanes.Hot)]
    public void Expand(NormalInputs inputs, Expansion result, GpErrorRecord? errors, Workspace workspace)
    {
        int[] axes = result.Axes;
        Span<double> ridges = RidgeRates(axes, stackalloc double[axes.Length * gp.Ridges.Length]);
        for (int start = 0; start < result.Count; start += regressor.TileRows)
        {
            int count = Math.Min(regressor.TileRows, result.Count - start);
            Moments tile = regressor.Load(new(inputs.Means), start, count, workspace);
            GpPosterior posterior = regressor.PosteriorFor(tile, workspace);
            if (axes.Length == 0)
                posterior.Kernel.Fill(tile.Means, posterior.Points, tile.Cross);
            else
                tile.Derivatives.Find(posterior, tile, axes, ridges, gp.AnovaWeights);
            tile.FromCross(posterior, result.Mean.AsSpan(start, count), result.Variance.AsSpan(start, count));
            errors?.Keep(start / regressor.TileRows, tile, posterior);
            for (int k = 0; k < axes.Length; k++)
            {
                for (int i = 0; i < count; i++)
                {
                    result.Slopes[k][start + i] = tile.Derivatives.First[i, k];
                    result.Curvatures[k][start + i] = tile.Derivatives.Second[i, k];
                }
            }
        }

        for (int i = 0; i < result.Count; i++)
        {
            result.Mean[i] += gp.Mean;
            result.Variance[i] += gp.ExtraNugget(inputs.Means, i);
            result.Width[i] = result.ThirdOrder[i] = result.VarianceChange[i] = 0;
        }

        for (int k = 0; k < axes.Length; k++)
            Unwarp(inputs, k, result);
    }

    /// <summary>The chain rule, from the kernel's axis back to the input.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Unwarp(NormalInputs inputs, int k, Expansion result)
    {
        int d = result.Axes[k];
        ref readonly Warp warp = ref gp.Warps[d];
        double scale = gp.InverseLengthscale(d);
        double roughness = (gp.AnovaWeights?[d] ?? 1) / Statistics.Square(gp.Lengthscales[d]);
        foreach (double[] ridge in gp.Ridges)
            roughness += ridge[d] * ridge[d];
        double slopeVariance = SlopeVariances[d];
        double third = ThirdDerivatives[d];
        double[] means = inputs.Means[d];
        double[] variances = inputs.Variances[d]!;
        double[] slopes = result.Slopes[k];
        double[] curvatures = result.Curvatures[k];
        for (int i = 0; i < result.Count; i++)
        {
            double rise = warp.Derivative(means[i]);
            double bend = warp.IsCurvedAt(means[i]) ? -warp.Strength * rise : 0;
            slopes[i] *= scale * rise;
            curvatures[i] = (curvatures[i] * Statistics.Square(scale * rise)) + (slopes[i] * bend);
            result.Width[i] += variances[i] * ((roughness * rise * rise) + (bend * bend / 4));
            result.ThirdOrder[i] +=
                Math.Abs(slopes[i]) * Statistics.Square(variances[i] * scale * rise) * third * scale * rise;
            result.VarianceChange[i] += variances[i] * slopeVariance;
        }
    }

    /// <summary>For each of the axes, how far each ridge moves with it.</summary>
    private Span<double> RidgeRates(int[] axes, Span<double> rates)
    {
        for (int cell = 0; cell < rates.Length; cell++)
        {
            (int k, int r) = Math.DivRem(cell, gp.Ridges.Length);
            rates[cell] = gp.Ridges[r][axes[k]] * gp.Lengthscales[axes[k]];
        }

        return rates;
    }

    /// <summary>As in a wave, each derivative is taken to exceed the last by the same factor.</summary>
    private double[] MeasureThirdDerivatives()
    {
        int[] axes = Arrays.Indices(regressor.Axes);
        int count = Math.Min(gp.Values.Length, Moments.TileRows);
        double[] first = new double[axes.Length];
        double[] second = new double[axes.Length];
        Workspace workspace = new();
        for (int run = 0; run < count; run++)
        {
            Moments tile = regressor.Load(new(gp.Inputs), run, 1, workspace);
            tile.Derivatives.Find(
                regressor.PosteriorFor(tile, workspace),
                tile,
                axes,
                RidgeRates(axes, new double[axes.Length * gp.Ridges.Length]),
                gp.AnovaWeights
            );
            foreach (int d in axes)
            {
                first[d] += Statistics.Square(tile.Derivatives.First[0, d]) / count;
                second[d] += Statistics.Square(tile.Derivatives.Second[0, d]) / count;
            }
        }

        return Array.ConvertAll(axes, d => first[d] > 0 ? second[d] / Math.Sqrt(first[d]) : 0);
    }

    private double[] MeasureSlopeVariances()
    {
        int count = Math.Min(gp.Values.Length, Moments.TileRows);
        Workspace workspace = new();
        double[] Moved(int axis)
        {
            double[][] points =
            [
                .. gp.Inputs.Select(
                    (column, d) =>
                        Array.ConvertAll(column[..count], x => d == axis ? x + Math.CopySign(Step, 0.5 - x) : x)
                ),
            ];
            ColumnMoments found = new(count);
            regressor.Predict(new(points), found.Mean, found.Variance, workspace);
            return found.Variance;
        }

        double[] atRuns = Moved(-1);
        return Array.ConvertAll(Arrays.Indices(regressor.Axes), d =>
            Statistics.Quantile([.. Moved(d).Zip(atRuns, (moved, own) => Math.Abs(moved - own)).Order()], 0.5)
            / (Step * Step)
        );
    }
}
