using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Several random functions from one GP's posterior, one in each lane, revealed a point at a time.
/// Each new value is conditioned on those that its function has already given.
/// </summary>
internal sealed class JointDraws(GaussianProcess gp, int lanes)
{
    private readonly Kernel kernel = Kernel.Of(gp.Kernel);
    private readonly List<Visit> visits = [];
    private readonly double[] variance = new double[lanes],
        near = new double[Panels.Pad(lanes)],
        dots = new double[Panels.Pad(lanes)];
    private readonly Panels pairs = new();
    private double[] product = [];
    private int count;

    /// <summary>Starts afresh with new functions, keeping the memory.</summary>
    public void Forget() => count = 0;

    /// <summary>Each lane's value at its own point, from one standard normal a lane.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Draw(
        GpPredictor predictor,
        ReadOnlySpan<double[]> inputs,
        ReadOnlySpan<double> normals,
        Span<double> values
    )
    {
        if (count == visits.Count)
            visits.Add(new(lanes, count));
        Visit now = visits[count];
        double nugget = Observe(predictor, inputs, now, values);
        for (int k = 0; k < count; k++)
        {
            // One more column of this visit's row in the Cholesky factor of all the visits' covariance.
            Visit then = visits[k];
            Covariance(now, then, nugget);
            kernel.Algebra.RowDots(then.Row, now.Row, dots);
            for (int lane = 0; lane < lanes; lane++)
            {
                double share = now.Row[lane, k] = (near[lane] - dots[lane]) * then.InverseSd[lane];
                values[lane] += share * then.Normals[lane];
                variance[lane] -= share * share;
            }
        }

        for (int lane = 0; lane < lanes; lane++)
        {
            // A new point always has the nugget left to draw, so much less than that marks a point seen before.
            double sd = variance[lane] > 0.05 * gp.SignalVariance * nugget ? Math.Sqrt(variance[lane]) : 0;
            now.InverseSd[lane] = sd > 0 ? 1 / sd : 0;
            now.Normals[lane] = normals[lane];
            values[lane] += gp.Mean + (sd * normals[lane]);
        }

        count++;
    }

    /// <summary>
    /// Predicts from the runs alone, and keeps what later covariances need. Returns the nugget in force.
    /// </summary>
    private double Observe(GpPredictor predictor, ReadOnlySpan<double[]> inputs, Visit now, Span<double> mean)
    {
        Moments tile = predictor.Load(gp, inputs, [], 0, lanes);
        tile.Means.Span.CopyTo(now.Points.Resize(lanes, inputs.Length).Span);
        if (gp.Neighbours == 0)
        {
            tile.AtCertain(gp.Exact, mean[..lanes], variance);
            tile.Cross.Span.CopyTo(now.Whitened.Resize(lanes, tile.Cross.Columns).Span);
            return gp.Exact.Nugget;
        }

        for (int lane = 0; lane < lanes; lane++)
        {
            tile = predictor.Load(gp, inputs, [], lane, 1);
            GpPosterior local = predictor.Given(gp, tile);
            tile.AtCertain(local, mean.Slice(lane, 1), variance.AsSpan(lane, 1));
            now.Errors[lane] =
                lane > 0 && SameRows(now.Points, lane) ? now.Errors[lane - 1] : KrigingError.Of(local, tile);
        }

        return gp.Nugget;
    }

    private static bool SameRows(Panels points, int lane) =>
        Enumerable.Range(0, points.Columns).All(d => points[lane, d] == points[lane - 1, d]);

    /// <summary>
    /// Sets <see cref="near"/> to the posterior covariance of two visits. The nugget counts where they are at the same
    /// point.
    /// </summary>
    private void Covariance(Visit a, Visit b, double nugget)
    {
        kernel.Pairs(a.Points, b.Points, near);
        if (gp.Neighbours == 0)
            kernel.Algebra.RowDots(a.Whitened, b.Whitened, dots);
        for (int lane = 0; lane < lanes; lane++)
        {
            bool repeats = lane > 0 && a.Errors[lane] == a.Errors[lane - 1] && b.Errors[lane] == b.Errors[lane - 1];
            if (gp.Neighbours > 0)
                dots[lane] = repeats ? dots[lane - 1] : near[lane] - Between(a.Errors[lane], b.Errors[lane], nugget);
            near[lane] = gp.SignalVariance * (near[lane] + (near[lane] > 1 - 1e-15 ? nugget : 0) - dots[lane]);
        }
    }

    /// <summary>
    /// The prior covariance of two kriging errors, counting the nugget and noise of the runs that they share.
    /// </summary>
    private double Between(KrigingError a, KrigingError b, double nugget)
    {
        kernel.Fill(a.Points, b.Points, pairs);
        kernel.Algebra.Multiply(pairs, b.Weights, Statistics.Room(ref product, pairs.PaddedRows));
        double sum = Statistics.Dot(a.Weights, product);
        for (int i = 0; i < a.Diagonal.Length; i++)
        {
            for (int j = 0; j < b.Diagonal.Length; j++)
                sum += pairs[i, j] == 1 ? a.Weights[i] * b.Weights[j] * Math.Max(a.Diagonal[i], nugget) : 0;
        }

        return sum;
    }

    private sealed class Visit(int lanes, int earlier)
    {
        public Panels Points { get; } = new();

        public Panels Whitened { get; } = new();

        public KrigingError[] Errors { get; } = new KrigingError[lanes];

        public Panels Row { get; } = new(lanes, earlier);

        public double[] InverseSd { get; } = new double[lanes];

        public double[] Normals { get; } = new double[lanes];
    }

    /// <summary>
    /// A local prediction's error as a weighted sum of the GP's values: at the neighbours, and last at the point
    /// itself.
    /// </summary>
    private sealed class KrigingError(Panels points, double[] weights, double[] diagonal)
    {
        public Panels Points => points;

        public double[] Weights => weights;

        public double[] Diagonal => diagonal;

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
