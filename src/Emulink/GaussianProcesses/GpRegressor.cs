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

    private GpExpander? expander;

    public GaussianProcess Gp => gp;

    /// <summary>The closed form takes a ridge as independent of the inputs that make it.</summary>
    public bool HasClosedForm => gp.Ridges.Length == 0;

    public int Axes => gp.Inputs.Length;

    public abstract long Bytes { get; }

    /// <summary>The most points that share one posterior.</summary>
    public abstract int TileRows { get; }

    /// <summary>The nanoseconds that one uncertain axis adds for each pair of runs.</summary>
    protected double CostOfUncertainAxis => gp.Kernel.IsSmooth && gp.AnovaWeights is null ? 0.1 : 1;

    public static GpRegressor Of(GaussianProcess gp) =>
        gp.Neighbours > 0 ? new VecchiaRegressor(gp) : new DenseRegressor(gp);

    /// <summary>The GP of a node that is known to hold one.</summary>
    public static GpRegressor Of(Node node) => (GpRegressor)node.Regressor;

    public abstract double Cost(int uncertainAxes);

    public abstract double PathCost(bool withVariance);

    public void Expand(NormalInputs inputs, Expansion expansion, IErrorRecord? errors, Workspace workspace) =>
        (expander ??= new(this)).Expand(inputs, expansion, (GpErrorRecord?)errors, workspace);

    public abstract IErrorRecord NewErrorRecord();

    public abstract IJointDraws NewDraws(int lanes);

    public abstract IPredictor NewPath(Func<int, double[][]> typical, Rng random);

    public abstract IErrorCorrelation CorrelateErrors(double[][] points);

    /// <summary>Predicts at the i-th point from every run but the i-th, with the parameters as they are.</summary>
    public abstract ColumnMoments LeaveOneOut(double[][] points, Workspace workspace);

    /// <summary>The GP given the runs that matter to the points in a tile.</summary>
    public abstract GpPosterior PosteriorFor(Moments tile, Workspace workspace);

    [MethodImpl(Lanes.Hot)]
    public void Predict(NormalInputs inputs, Span<double> mean, Span<double> variance, Workspace workspace)
    {
        Span<int> axes = stackalloc int[Axes + gp.Ridges.Length];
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

            for (int r = 0; uncertain > 0 && r < gp.Ridges.Length; r++)
                axes[uncertain++] = Axes + r;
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

    public MomentJacobian[] Differentiate(NormalInputs inputs, int point, Workspace workspace)
    {
        Moments tile = Load(inputs, point, 1, workspace);
        MomentJacobian[] jacobians = workspace
            .Get<GpScratch>()
            .Gradients.At(gp.Kernel, PosteriorFor(tile, workspace), tile);
        for (int d = 0; d < Axes; d++)
        {
            MomentJacobian warp = gp.Warps[d]
                .PropagationJacobian(inputs.Means[d][point], inputs.Variance(d, point), inverse: false);
            MomentJacobian byWarped = MomentJacobian.Scaling(gp.InverseLengthscale(d)).Then(jacobians[d]);
            for (int r = 0; r < gp.Ridges.Length; r++)
                byWarped += MomentJacobian
                    .Scaling(gp.Kernel.Kernel.KernelConstant * gp.Ridges[r][d])
                    .Then(jacobians[Axes + r]);
            jacobians[d] = warp.Then(byWarped);
            if (gp.NuggetSlopes is { } slopes && inputs.Means[d][point] is > 0 and < 1)
                jacobians[d] += new MomentJacobian(
                    0,
                    0,
                    slopes[d] * ((gp.SignalVariance * gp.Nugget) + gp.ExtraNugget(inputs.Means, point)),
                    0
                );
        }

        return jacobians[..Axes];
    }

    /// <summary>
    /// Each lies on the line through two runs, up to a third of their distance beyond either, and is then shaken.
    /// </summary>
    public double[][] NearRuns(int count, Rng random)
    {
        (int From, int To, double Share)[] lines =
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ =>
                    (
                        random.Below(gp.Values.Length),
                        random.Below(gp.Values.Length),
                        (random.Uniform() * 5 / 6) - (1.0 / 3)
                    )
                ),
        ];
        return Array.ConvertAll(gp.Inputs, column =>
        {
            double shake = Statistics.MeanAndSd(column).Sd / 8;
            return Array.ConvertAll(lines, line =>
                double.Lerp(column[line.From], column[line.To], line.Share) + (shake * random.Normal())
            );
        });
    }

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
    public Moments Load(NormalInputs inputs, int start, int count, Workspace workspace)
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
                    for (int r = 0; r < gp.Ridges.Length; r++)
                        spreads[i, Axes + r] += Math.Clamp(
                            Statistics.Square(gp.Ridges[r][d] * gp.Lengthscales[d]) * spreads[i, d],
                            1e-60,
                            Far
                        );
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
}
