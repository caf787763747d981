using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>A GP that conditions each prediction on the runs nearest to it.</summary>
internal sealed class VecchiaRegressor(GaussianProcess gp) : GpRegressor(gp)
{
    private readonly Lazy<(Panels Points, KdTree Tree)> index = new(() =>
    {
        Panels points = gp.Place(gp.Inputs, new());
        return (points, new(points));
    });

    public override long Bytes => BytesFor(Gp.Values.Length, Axes);

    public override int TileRows => 1;

    /// <summary>The points, once for the kernel and once in the tree.</summary>
    public static long BytesFor(long runs, int axes) => sizeof(double) * runs * ((2 * axes) + 4);

    public override double Cost(int uncertainAxes) =>
        Statistics.Square(Gp.Neighbours) * (8 + (CostOfUncertainAxis * uncertainAxes));

    public override double PathCost(bool withVariance) =>
        Statistics.Square(Gp.Neighbours) * (8 + (withVariance ? Axes / 4.0 : 0));

    public override GpPosterior PosteriorFor(Moments tile, Workspace workspace) =>
        Near(tile.Means, 0, workspace.Get<GpScratch>().LocalOf(Gp.Kernel));

    public override IErrorRecord NewErrorRecord() => new GpErrorRecord.Vecchia(Gp);

    public override IJointDraws NewDraws(int lanes) => new VecchiaDraws(this, lanes);

    public override IPredictor NewPath(Func<int, double[][]> typical, Rng random) =>
        new WavePath(
            this,
            [.. Enumerable.Range(0, Axes).Select(d => Gp.InverseLengthscale(d) * random.Normal())],
            Math.Tau * random.Uniform()
        );

    public override IErrorCorrelation CorrelateErrors(double[][] points) =>
        new GpErrorCorrelation(Gp, points, (placed, row) => Near(placed, row, new(Gp.Kernel.Kernel)));

    public override ColumnMoments LeaveOneOut(double[][] points, Workspace workspace)
    {
        ColumnMoments result = new(points[0].Length);
        for (int i = 0; i < result.Mean.Length; i++)
        {
            Moments tile = Load(new(points), i, 1, workspace);
            GpPosterior local = Near(tile.Means, 0, workspace.Get<GpScratch>().LocalOf(Gp.Kernel), without: i);
            tile.AtCertain(local, result.Mean.AsSpan(i, 1), result.Variance.AsSpan(i, 1));
            result.Mean[i] += Gp.Mean;
        }

        return result;
    }

    /// <summary>
    /// Conditions <paramref name="local"/> on the runs nearest to one row of scaled points, apart from the run
    /// <paramref name="without"/>.
    /// </summary>
    private GpPosterior Near(Panels placed, int row, GpPosterior local, int without = -1)
    {
        (Panels points, KdTree tree) = index.Value;
        Span<double> point = stackalloc double[Axes];
        for (int d = 0; d < point.Length; d++)
            point[d] = placed[row, d];
        Span<int> nearest = stackalloc int[Math.Min(Gp.Neighbours + (without < 0 ? 0 : 1), Gp.Values.Length)];
        nearest = nearest[..tree.Nearest(point, nearest)];
        if (nearest.IndexOf(without) is >= 0 and int place)
        {
            nearest[place] = nearest[^1];
            nearest = nearest[..^1];
        }

        Span<double> values = stackalloc double[nearest.Length];
        Span<double> noise = stackalloc double[Gp.Noise is null ? 0 : nearest.Length];
        local.Points.Resize(nearest.Length, points.Columns).Clear();
        for (int i = 0; i < nearest.Length; i++)
        {
            for (int d = 0; d < points.Columns; d++)
                local.Points[i, d] = points[nearest[i], d];
            values[i] = Gp.Values[nearest[i]] - Gp.Mean;
            if (Gp.Noise is not null)
                noise[i] = Gp.Noise[nearest[i]];
        }

        return local.Condition(values, noise, Gp.SignalVariance, Gp.Nugget);
    }

    /// <summary>
    /// Drawn values at further points would change a Vecchia GP only near those points. So a path is the mean plus the
    /// standard deviation times
    /// a cosine of variance 1, whose frequency is drawn to suit the lengthscales.
    /// </summary>
    private sealed class WavePath(VecchiaRegressor regressor, double[] frequencies, double phase) : IPredictor
    {
        public void Predict(NormalInputs inputs, Span<double> mean, Span<double> variance, Workspace workspace)
        {
            Span<double> own = stackalloc double[mean.Length];
            regressor.Predict(new(inputs.Means), mean, own, workspace);
            bool isUncertain = false;
            foreach (double[]? column in inputs.Variances)
                isUncertain |= column is not null && column.AsSpan(0, mean.Length).ContainsAnyExcept(0);
            variance.Clear();
            if (isUncertain)
                regressor.Predict(inputs, mean, variance, workspace);
            double nugget = regressor.Gp.SignalVariance * regressor.Gp.Nugget;
            for (int i = 0; i < mean.Length; i++)
            {
                double angle = phase;
                for (int d = 0; d < frequencies.Length; d++)
                    angle += frequencies[d] * inputs.Means[d][i];
                mean[i] += Math.Sqrt(2 * Math.Max(0, own[i] - nugget)) * Math.Cos(angle);
            }
        }
    }
}
