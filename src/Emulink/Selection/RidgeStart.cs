using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Selection;

/// <summary>
/// Where the search for a GP with ridges starts: along the active subspace of a GP without (Constantine 2015).
/// </summary>
internal static class RidgeStart
{
    /// <summary>
    /// The ridges are given the first chance to explain the runs, so the inputs' own weights start this much lower.
    /// </summary>
    private const double InputShare = 0.1;

    /// <summary>A ridge's lengthscale, as a share of the runs' extent along it.</summary>
    private const double Lengthscale = 0.4;

    public static GaussianProcess From(GaussianProcess gp, int count)
    {
        double[][] warped = gp.Warped(gp.Inputs);
        GaussianProcess straight = gp with { Inputs = warped, Warps = new Warp[warped.Length] };
        GpPosterior given = new DenseRegressor(straight).Posterior;
        double[] MeansMoved(int axis, double by)
        {
            double[][] moved = [.. warped];
            moved[axis] = Array.ConvertAll(warped[axis], x => x + by);
            Panels rows = new();
            given.Kernel.Fill(straight.Place(moved, new()), given.Points, rows);
            return Array.ConvertAll(given.Project(rows).Along, mean => mean + gp.Mean);
        }

        double[] here = MeansMoved(0, 0);
        Matrix<double> gradients = Matrix<double>.Build.DenseOfColumns(
            warped.Select((_, d) => MeansMoved(d, 1e-3).Zip(here, (moved, mean) => moved - mean))
        );
        Matrix<double> directions = gradients
            .TransposeThisAndMultiply(gradients)
            .Evd(Symmetricity.Symmetric)
            .EigenVectors;
        double[] Ridge(int r)
        {
            // With one input, a ridge can only add a shorter scale.
            if (warped.Length == 1)
                return [4 / Math.Min(gp.Lengthscales[0], 1)];
            double[] direction = directions.Column(warped.Length - 1 - r).ToArray();
            double[] along = GaussianProcess.Project(warped, direction, new double[here.Length]);
            return Array.ConvertAll(direction, share =>
                share / (Lengthscale * Math.Max(along.Max() - along.Min(), 0.1))
            );
        }

        // A long lengthscale and a small weight have nearly the same effect.
        double Weight(int d) =>
            InputShare * (gp.AnovaWeights?[d] ?? 1) / Statistics.Square(Math.Max(1, gp.Lengthscales[d]));
        return gp with
        {
            Ridges = Array.ConvertAll(Arrays.Indices(count), Ridge),
            Lengthscales = Array.ConvertAll(gp.Lengthscales, length => Math.Min(length, 1)),
            AnovaWeights =
                warped.Length == 1
                    ? [0.5, 0.01]
                    : [.. Arrays.Indices(warped.Length).Select(Weight), .. Arrays.Filled(count, 0.5)],
            Nugget = Math.Max(gp.Nugget, 1e-5),
        };
    }
}
