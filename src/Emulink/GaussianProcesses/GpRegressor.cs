using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Predicts from a <see cref="GaussianProcess"/>. Its two kinds differ in the runs on which a prediction is
/// conditioned.
/// </summary>
internal abstract class GpRegressor(GaussianProcess gp) : IRegressor
{
    /// <summary>Every kernel is 0 long before this scaled distance, and squares of it do not overflow.</summary>
    private const double Far = 1e7;

    /// <summary>The nugget among points that are not runs. It only keeps their matrix positive definite.</summary>
    private const double NuggetAmongPoints = 1e-6;

    /// <summary>Nine nodes follow a function across several lengthscales.</summary>
    private static readonly Quadrature AlongAxis = Quadrature.Normal(9);

    public GaussianProcess Gp => gp;

    public int Axes { get; } = gp.Inputs.Length;

    public abstract RegressorSize Size { get; }

    public Roughness Roughness => field ??= GpRoughness.Of(this);

    /// <summary>The most points that share one posterior.</summary>
    public abstract int TileRows { get; }

    /// <summary>The runs on which a prediction is conditioned.</summary>
    public abstract int Runs { get; }

    /// <summary>The points in its posterior: those runs, and then any anchors.</summary>
    public virtual int RowLength => Runs;

    /// <inheritdoc cref="Sites.Anchors"/>
    public abstract int Anchors { get; }

    public KernelRows Rows => field ??= gp.NewKernel().Rows;

    /// <summary>By warped input, how far its own axis of the kernel moves with it, and then how far each ridge does.</summary>
    public double[][] Rates =>
        field ??= Array.ConvertAll(Arrays.Indices(Axes), d =>
            (double[])
                [gp.InverseLengthscale(d), .. gp.Ridges.Select(ridge => ridge[d] * gp.Kernel.Kernel.KernelConstant)]
        );

    /// <inheritdoc cref="Sites.RunNoise"/>
    public double RunNoise =>
        (gp.SignalVariance * gp.Nugget) + (gp.Noise is { } own ? Statistics.Quantile([.. own.Order()], 0.5) : 0);

    public static GpRegressor Of(GaussianProcess gp) =>
        gp.Neighbours > 0 ? new VecchiaRegressor(gp) : new DenseRegressor(gp);

    /// <summary>The GP of a node that is known to hold one.</summary>
    public static GpRegressor Of(Node node) => (GpRegressor)node.Regressor;

    public abstract Sites At(SiteInputs inputs, Need need, Sites? spare, Workspace workspace);

    public abstract IRegressor Anchored(double[][]? typical);

    /// <summary>Predicts at the i-th point from every run but the i-th, with the parameters as they are.</summary>
    public abstract ColumnMoments LeaveOneOut(double[][] points, Workspace workspace);

    /// <summary>The GP given the runs that matter at a place.</summary>
    public abstract GpPosterior PosteriorAt(ReadOnlySpan<double> place, GpScratch scratch);

    /// <summary>The mean's weight on each of that posterior's points.</summary>
    public virtual ReadOnlySpan<double> WeightsOf(GpPosterior posterior) => posterior.Weights;

    /// <inheritdoc cref="InverseFactor.Multiply"/>
    public abstract void Whiten(GpPosterior posterior, Span<double> rows, int count, int stride, Span<double> results);

    /// <summary>Warps and stretches one site like the runs, and gives any warps' slopes. False if an input is NaN.</summary>
    [MethodImpl(Lanes.Hot)]
    public bool Place(SiteInputs inputs, int site, Span<double> place, Span<double> rises)
    {
        double[][] rates = Rates;
        Warp[] warps = gp.Warps;
        bool isDefined = true;
        for (int r = rates.Length; r < place.Length; r++)
            place[r] = 0;
        for (int d = 0; d < rates.Length; d++)
        {
            double x = inputs[site, d];
            if (!(Math.Abs(x) <= Far))
            {
                isDefined &= !double.IsNaN(x);
                x = x > 0 ? Far : -Far;
            }

            double[] own = rates[d];
            double warped = warps[d].Apply(x);
            place[d] = warped * own[0];
            for (int r = 1; r < own.Length; r++)
                place[rates.Length + r - 1] += warped * own[r];
            if (!rises.IsEmpty)
                rises[d] = warps[d].Derivative(x);
        }

        return isDefined;
    }

    [MethodImpl(Lanes.Hot)]
    public void Predict(NormalInputs inputs, Span<double> mean, Span<double> variance, Workspace workspace)
    {
        Span<int> axes = stackalloc int[Axes];
        for (int start = 0, count; start < mean.Length; start += count)
        {
            // A tile ends early where an axis turns from certain to uncertain, or back.
            int uncertain = 0;
            count = Math.Min(TileRows, mean.Length - start);
            for (int d = 0; d < inputs.Variances.Length; d++)
            {
                if (inputs.Variances[d] is not { } column)
                    continue;
                bool isUncertain = column[start] > 0;
                if (isUncertain)
                    axes[uncertain++] = d;
                for (int i = 1; i < count; i++)
                    count = (column[start + i] > 0) == isUncertain ? count : i;
            }

            if (uncertain > 0 && gp.Ridges.Length > 0)
            {
                count = 1;
                (mean[start], double whole) = ByCubature(inputs, start, axes[..uncertain], workspace);
                variance.Slice(variance.IsEmpty ? 0 : start, variance.IsEmpty ? 0 : 1).Fill(whole);
                continue;
            }

            Moments tile = Load(inputs, start, count, workspace);
            GpPosterior posterior = PosteriorFor(tile, workspace);
            Span<double> wanted = variance.IsEmpty ? default : variance.Slice(start, count);
            if (uncertain == 0)
                tile.AtCertain(posterior, mean.Slice(start, count), wanted);
            else
                tile.AtUncertain(posterior, axes[..uncertain], mean.Slice(start, count), wanted);
        }

        for (int i = 0; i < mean.Length; i++)
            mean[i] += gp.Mean;
        for (int i = 0; gp.NuggetSlopes is not null && i < variance.Length; i++)
            variance[i] += gp.ExtraNugget(inputs.Means, i);
    }

    public IRegressor Given(double[][] inputs, double[] values) =>
        Of(gp with
        {
            Inputs = [.. gp.Inputs.Zip(inputs, (own, more) => own.Concat(more).ToArray())],
            Values = [.. gp.Values, .. values],
            Noise = gp.Noise is null ? null : [.. gp.Noise, .. new double[values.Length]],
        });

    public double[] VarianceGivenOthers(double[][] points)
    {
        GpPosterior among = new(gp.NewKernel());
        gp.Place(points, among.Points);
        among.Condition(new double[points[0].Length], [], 1, NuggetAmongPoints);
        return Array.ConvertAll(among.Factor.Precisions(among.Kernel.Algebra, new()), precision =>
            gp.SignalVariance / precision
        );
    }

    /// <summary>Warps and scales some points into the workspace's calculator of moments.</summary>
    [MethodImpl(Lanes.Hot)]
    protected Moments Load(NormalInputs inputs, int start, int count, Workspace workspace)
    {
        Moments tile = workspace.Get<GpScratch>().MomentsOf(gp);
        Panels centres = tile.Means.Resize(count, Axes + gp.Ridges.Length).Clear();
        Panels spreads = tile.Variances.Resize(count, Axes + gp.Ridges.Length).Clear();
        Span<double> column = stackalloc double[Moments.TileRows];
        Span<double> ridges = stackalloc double[gp.Ridges.Length * Moments.TileRows];
        for (int d = 0; d < Axes; d++)
        {
            inputs.Means[d].AsSpan(start, count).CopyTo(column);
            gp.Warps[d].ApplyToEach(column[..Panels.Pad(count)]);
            for (int i = 0; !inputs.Variances.IsEmpty && i < count; i++)
            {
                if (inputs.Variance(d, start + i) is > 0 and double given)
                {
                    (column[i], double variance) = gp.Warps[d]
                        .Propagate(
                            Math.Clamp(inputs.Means[d][start + i], -Far, Far),
                            Math.Min(given, Far),
                            inverse: false
                        );
                    spreads[i, d] = Math.Clamp(variance * Statistics.Square(gp.InverseLengthscale(d)), 1e-60, Far);
                }
            }

            centres.SetColumn(d, column, gp.InverseLengthscale(d));
            for (int r = 0; r < gp.Ridges.Length; r++)
                Statistics.AddScaled(ridges.Slice(r * Moments.TileRows, Panels.Pad(count)), gp.Ridges[r][d], column);
        }

        for (int r = 0; r < gp.Ridges.Length; r++)
            centres.SetColumn(Axes + r, ridges[(r * Moments.TileRows)..], gp.Kernel.Kernel.KernelConstant);
        Statistics.Clamp(centres.Span, -Far, Far);
        return tile;
    }

    /// <summary>The GP given the runs that matter to the points in a tile.</summary>
    protected abstract GpPosterior PosteriorFor(Moments tile, Workspace workspace);

    /// <summary>
    /// A ridge is not independent of the inputs that make it, and so has no closed form. A Gauss-Hermite rule runs along
    /// each uncertain axis in turn. Like the closed form, it leaves out the GP's mean and any varying nugget.
    /// </summary>
    private (double Mean, double Variance) ByCubature(
        NormalInputs inputs,
        int point,
        ReadOnlySpan<int> axes,
        Workspace workspace
    )
    {
        (double[] nodes, double[] weights) = AlongAxis;
        double[][] columns = new double[Axes][];
        for (int d = 0; d < Axes; d++)
            columns[d] = Arrays.Filled(axes.Length * nodes.Length, inputs.Means[d][point]);
        for (int k = 0; k < axes.Length; k++)
            Statistics.AddScaled(
                columns[axes[k]].AsSpan(k * nodes.Length, nodes.Length),
                Math.Sqrt(inputs.Variance(axes[k], point)),
                nodes
            );
        Sites sites = At(new(columns), Need.Variance, null, workspace);
        double centre = sites.Means[nodes.Length / 2];
        double atCentre = sites.Variances[nodes.Length / 2];
        (double mean, double own, double spread) = (centre, atCentre, 0);
        for (int k = 0; k < axes.Length; k++)
        {
            ReadOnlySpan<double> values = sites.Means.AsSpan(k * nodes.Length);
            double shift = Vectors.Excess(weights, values, centre);
            mean += shift;
            own += Vectors.Excess(weights, sites.Variances.AsSpan(k * nodes.Length), atCentre);
            spread += Vectors.Covariance(weights, values, centre + shift, values, centre + shift);
        }

        // The variance may dip along several axes, by more in all than there is.
        return (mean - gp.Mean, Math.Max(own, atCentre / 2) + spread - gp.ExtraNugget(inputs.Means, point));
    }
}
