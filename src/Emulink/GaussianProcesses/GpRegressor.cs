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

    public void Predict(NormalInputs inputs, Span<double> mean, Span<double> variance, Workspace workspace)
    {
        bool[] isUncertain = new bool[mean.Length];
        for (int i = 0; i < mean.Length; i++)
        {
            for (int d = 0; d < Axes; d++)
                isUncertain[i] |= inputs.Variance(d, i) > 0;
        }

        Need need = variance.IsEmpty ? Need.Mean : Need.Variance;
        Sites certain = At(new(inputs.Means, 0, mean.Length, isUncertain), need, null, workspace);
        for (int i = 0; i < mean.Length; i++)
        {
            (mean[i], double own) =
                !isUncertain[i] ? (certain.Means[i], certain.Variances[i])
                : gp.Ridges.Length > 0 ? ByCubature(inputs, i, workspace)
                : InClosedForm(inputs, i, workspace);
            if (!variance.IsEmpty)
                variance[i] = own;
        }
    }

    public IRegressor Given(double[][] inputs, double[] values) => Of(gp.With(inputs, values));

    public double[] VarianceGivenOthers(double[][] points)
    {
        GpPosterior among = new(gp.NewKernel());
        gp.Place(points, among.Points);
        among.Condition(new double[points[0].Length], [], 1, NuggetAmongPoints);
        return Array.ConvertAll(among.Factor.Precisions(among.Kernel.Algebra, new()), precision =>
            gp.SignalVariance / precision
        );
    }

    /// <summary>Like <see cref="PosteriorAt"/>, but with no anchors.</summary>
    protected virtual GpPosterior GivenRuns(double[] place, GpScratch scratch) => PosteriorAt(place, scratch);

    /// <summary>Behind a warp, an input is taken as the normal with the same mean and variance.</summary>
    private (double Mean, double Variance) InClosedForm(NormalInputs inputs, int point, Workspace workspace)
    {
        double[] means = new double[Axes];
        double[] variances = new double[Axes];
        for (int d = 0; d < Axes; d++)
        {
            double centre = Math.Clamp(inputs.Means[d][point], -Far, Far);
            double spread = Math.Min(inputs.Variance(d, point), Far);
            if (double.IsNaN(centre + spread))
                return (double.NaN, double.NaN);
            (double m, double v) = gp.Warps[d].Propagate(centre, spread, inverse: false);
            means[d] = m * gp.InverseLengthscale(d);
            variances[d] = Math.Min(v * Statistics.Square(gp.InverseLengthscale(d)), Far);
        }

        GpPosterior given = GivenRuns(means, workspace.Get<GpScratch>());
        (double mean, double variance) = workspace.Get<LinkedMoments>().At(gp, given, means, variances);
        return (gp.Mean + mean, variance + gp.ExtraNugget(inputs.Means, point));
    }

    /// <summary>
    /// A ridge is not independent of the inputs that make it, and so has no closed form. A Gauss-Hermite rule runs along
    /// each uncertain axis in turn.
    /// </summary>
    private (double Mean, double Variance) ByCubature(NormalInputs inputs, int point, Workspace workspace)
    {
        (double[] nodes, double[] weights) = AlongAxis;
        double[][] columns = new double[Axes][];
        for (int d = 0; d < Axes; d++)
        {
            columns[d] = Arrays.Filled(Axes * nodes.Length, inputs.Means[d][point]);
            double sd = Math.Sqrt(inputs.Variance(d, point));
            Vectors.AddScaled(columns[d].AsSpan(d * nodes.Length, nodes.Length), sd, nodes);
        }

        Sites sites = At(new(columns), Need.Variance, null, workspace);
        double centre = sites.Means[nodes.Length / 2];
        double atCentre = sites.Variances[nodes.Length / 2];
        (double mean, double own, double spread) = (centre, atCentre, 0);
        for (int k = 0; k < Axes; k++)
        {
            ReadOnlySpan<double> values = sites.Means.AsSpan(k * nodes.Length);
            double shift = Vectors.Excess(weights, values, centre);
            mean += shift;
            own += Vectors.Excess(weights, sites.Variances.AsSpan(k * nodes.Length), atCentre);
            spread += Vectors.Covariance(weights, values, centre + shift, values, centre + shift);
        }

        // The variance may dip along several axes, by more in all than there is.
        return (mean, Math.Max(own, atCentre / 2) + spread);
    }
}
