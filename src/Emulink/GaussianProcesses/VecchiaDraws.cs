using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Joint draws from a Vecchia GP. Each prediction has its own neighbours, so covariances come from the kriging errors
/// themselves.
/// </summary>
internal sealed class VecchiaDraws(VecchiaRegressor regressor, int lanes)
    : GpDraws<VecchiaDraws.KrigingError[]>(regressor, lanes)
{
    private readonly Panels pairs = new();
    private double[] product = [];

    protected override double Nugget => regressor.Gp.Nugget;

    protected override KrigingError[] Observe(
        ReadOnlySpan<double[]> inputs,
        Moments tile,
        KrigingError[]? spare,
        Span<double> mean,
        Workspace workspace
    )
    {
        KrigingError[] errors = spare ?? new KrigingError[mean.Length];
        for (int lane = 0; lane < errors.Length; lane++)
        {
            tile = regressor.Load(new(inputs), lane, 1, workspace);
            GpPosterior local = regressor.PosteriorFor(tile, workspace);
            tile.AtCertain(local, mean.Slice(lane, 1), Variance.AsSpan(lane, 1));
            errors[lane] = RepeatsLastLane(inputs, lane) ? errors[lane - 1] : KrigingError.Of(local, tile);
        }

        return errors;
    }

    protected override void Explain(
        KrigingError[] a,
        KrigingError[] b,
        ReadOnlySpan<double> prior,
        Span<double> explained
    )
    {
        for (int lane = 0; lane < a.Length; lane++)
        {
            bool repeats = lane > 0 && a[lane] == a[lane - 1] && b[lane] == b[lane - 1];
            explained[lane] = repeats ? explained[lane - 1] : prior[lane] - Covariance(a[lane], b[lane]);
        }
    }

    private static bool RepeatsLastLane(ReadOnlySpan<double[]> inputs, int lane)
    {
        bool repeats = lane > 0;
        foreach (double[] column in inputs)
            repeats = repeats && column[lane] == column[lane - 1];
        return repeats;
    }

    /// <summary>
    /// The prior covariance of two kriging errors, counting the nugget and noise of the runs that they share.
    /// </summary>
    private double Covariance(KrigingError a, KrigingError b)
    {
        Kernel.Fill(a.Points, b.Points, pairs);
        Kernel.Algebra.Multiply(pairs, b.Weights, Arrays.Room(ref product, pairs.PaddedRows));
        double sum = Statistics.Dot(a.Weights, product);
        for (int i = 0; i < a.Diagonal.Length; i++)
        {
            for (int j = 0; j < b.Diagonal.Length; j++)
                sum += pairs[i, j] == 1 ? a.Weights[i] * b.Weights[j] * Math.Max(a.Diagonal[i], Nugget) : 0;
        }

        return sum;
    }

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
    }
}
