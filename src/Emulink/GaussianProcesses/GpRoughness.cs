using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>Measures a GP's <see cref="Roughness"/> at its first runs, which are in random order.</summary>
internal static class GpRoughness
{
    /// <summary>Enough for a mean square to about a quarter.</summary>
    private const int Probes = 32;

    /// <summary>A move, in the inputs' ranges, that is short beside the gaps between runs and long beside rounding.</summary>
    private const double Move = 0.02;

    public static Roughness Of(GpRegressor regressor)
    {
        double[][] runs = Array.ConvertAll(regressor.Gp.Inputs, column => column[..Math.Min(column.Length, Probes)]);
        int[] axes = Arrays.Indices(runs.Length);
        int[] probes = Arrays.Indices(runs[0].Length);
        Workspace workspace = new();
        Sites atRuns = regressor.At(new(runs), Need.Variance | Need.Curvatures, null, workspace);
        double Stretch(int i, int axis) => atRuns.Stretch(i, axis, runs[axis][i]).Factor;
        double Curvature(int a, int b) =>
            probes.Average(i => Statistics.Square(atRuns.Curvatures(i, a)[b] / (Stretch(i, a) * Stretch(i, b))));

        double SlopeVariance(int axis)
        {
            double[][] moved = [.. runs];
            moved[axis] = Array.ConvertAll(probes, i =>
                runs[axis][i] + Math.CopySign(Move / Stretch(i, axis), 0.5 - runs[axis][i])
            );
            double[] variances = regressor.At(new(moved), Need.Variance, null, workspace).Variances;
            double[] changes = Array.ConvertAll(probes, i => Math.Abs(variances[i] - atRuns.Variances[i]));
            Array.Sort(changes);
            return Statistics.Quantile(changes, 0.5) / (Move * Move);
        }

        return new(
            Array.ConvertAll(axes, a => Array.ConvertAll(axes, b => Curvature(a, b))),
            Array.ConvertAll(axes, SlopeVariance)
        );
    }
}
