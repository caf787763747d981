using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>A GP that conditions each prediction on the runs nearest to it.</summary>
internal sealed class VecchiaRegressor(GaussianProcess gp, bool hasWaves = false) : GpRegressor(gp)
{
    /// <summary>This many give the correlation of two points to about a fifth.</summary>
    private const int Waves = 16;

    private readonly Lazy<(Panels Points, KdTree Tree)> index = new(() =>
    {
        Panels points = gp.Place(gp.Inputs, new());
        return (points, new(points));
    });

    private IRegressor? withWaves;

    public override RegressorSize Size => new(Axes, BytesFor(Gp.Values.Length, Axes), 4 * Runs * Runs, 4 * Runs * Runs);

    public override int TileRows => 1;

    public override int Runs { get; } = Math.Min(gp.Neighbours, gp.Values.Length);

    public override int Anchors => hasWaves ? 2 * Waves : 0;

    /// <summary>For each wave, its frequency along each axis of the kernel.</summary>
    public double[][] Frequencies =>
        field ??= Array.ConvertAll(Arrays.Transpose(LatinHypercube.Draw(Waves, Axes, new(0))), levels =>
            Array.ConvertAll(levels, Statistics.NormalQuantile)
        );

    /// <summary>The points, once for the kernel and once in the tree.</summary>
    public static long BytesFor(long runs, int axes) => sizeof(double) * runs * ((2 * axes) + 4);

    public override Sites At(SiteInputs inputs, Need need, Sites? spare, Workspace workspace) =>
        (spare as VecchiaSites ?? new()).Find(this, inputs, need, workspace.Get<GpScratch>());

    /// <summary>Anchors would change a Vecchia GP only near themselves, so waves about a lengthscale long stand in.</summary>
    public override IRegressor Anchored(double[][]? typical) => withWaves ??= new VecchiaRegressor(Gp, hasWaves: true);

    public override GpPosterior PosteriorAt(ReadOnlySpan<double> place, GpScratch scratch) =>
        Near(place, scratch.LocalOf(Gp.Kernel));

    public override void Whiten(GpPosterior posterior, Span<double> rows, int count, int stride, Span<double> results)
    {
        for (int r = 0; r < count; r++)
        {
            Span<double> result = results.Slice((r * stride) + InverseFactor.Margin, Runs);
            rows.Slice(r * stride, Runs).CopyTo(result);
            posterior.Factor.Forward(result);
        }
    }

    public override ColumnMoments LeaveOneOut(double[][] points, Workspace workspace)
    {
        ColumnMoments result = new(points[0].Length);
        double[] place = new double[Axes];
        for (int i = 0; i < result.Mean.Length; i++)
        {
            Place(new(points), i, place, []);
            GpPosterior local = Near(place, workspace.Get<GpScratch>().LocalOf(Gp.Kernel), without: i);
            double[] row = new double[local.Points.PaddedRows];
            result.Mean[i] = Gp.Mean + Rows.Fill(local.Points, place, local.Weights, row);
            Span<double> whitened = row.AsSpan(0, local.Points.Rows);
            local.Factor.Forward(whitened);
            result.Variance[i] = local.Variance(Vectors.Dot(whitened, whitened));
        }

        return result;
    }

    /// <summary>
    /// Conditions <paramref name="local"/> on the runs nearest to a scaled point, apart from the run
    /// <paramref name="without"/>.
    /// </summary>
    private GpPosterior Near(ReadOnlySpan<double> point, GpPosterior local, int without = -1)
    {
        (Panels points, KdTree tree) = index.Value;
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
}
