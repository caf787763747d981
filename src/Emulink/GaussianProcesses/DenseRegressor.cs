using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// A GP that is conditioned on all its runs, exactly. Any anchors are columns of further points, which join the runs in
/// its factor but not in its mean, whose weights are then given.
/// </summary>
internal sealed class DenseRegressor(GaussianProcess gp, double[][]? anchors = null, double[]? weights = null)
    : GpRegressor(gp)
{
    private readonly Lazy<GpPosterior> posterior = new(() => Condition(gp));
    private readonly Lock gate = new();
    private GpPosterior? extended;
    private InverseFactor? inverse;
    private IRegressor? anchoredNearRuns;

    public GpPosterior Posterior => posterior.Value;

    public override RegressorSize Size =>
        new(Axes, BytesFor(RowLength, Axes), MeanCost, MeanCost + (0.015 * RowLength * RowLength));

    public override int TileRows => int.MaxValue;

    public override int Runs { get; } = gp.Values.Length;

    public override int Anchors { get; } = anchors?[0].Length ?? 0;

    public override int RowLength => Runs + Anchors;

    private double MeanCost => 30 + (RowLength * (Gp.AnovaWeights is null ? 0.4 + (0.05 * Axes) : 0.35 * Axes));

    /// <summary>The factor, its inverse and the points.</summary>
    public static long BytesFor(long runs, int axes) => sizeof(double) * runs * ((3 * runs / 2) + (2 * axes) + 4);

    public override Sites At(SiteInputs inputs, Need need, Sites? spare, Workspace workspace) =>
        (spare is GpSites own and not VecchiaSites ? own : new()).Find(this, inputs, need, workspace.Get<GpScratch>());

    public override GpPosterior PosteriorAt(ReadOnlySpan<double> place, GpScratch scratch) => extended ??= Extend();

    public override ReadOnlySpan<double> WeightsOf(GpPosterior posterior) => weights ?? posterior.Weights;

    public override void Whiten(
        GpPosterior posterior,
        Span<double> rows,
        int count,
        int stride,
        Span<double> results
    ) => (inverse ?? Invert(posterior)).Multiply(rows, count, stride, results);

    public override IRegressor Anchored(double[][]? typical)
    {
        DenseRegressor Make()
        {
            double[][] chosen = GaussianProcesses.Anchors.Choose(this, typical);
            double[] padded = new double[Panels.Pad(Runs + chosen[0].Length)];
            Posterior.Weights.CopyTo(padded);
            return new(Gp with { Nugget = Posterior.Nugget }, chosen, padded);
        }

        if (typical is not null)
            return Make();
        lock (gate)
            return anchoredNearRuns ??= Make();
    }

    public override ColumnMoments LeaveOneOut(double[][] points, Workspace workspace)
    {
        Panels root = Posterior.Factor.InverseRoot(new());
        Panels rows = new();
        Posterior.Kernel.Fill(Gp.Place(points, new()), Posterior.Points, rows);
        (double[] means, double[] explained) = Posterior.Project(rows);
        ColumnMoments result = new(means.Length);
        for (int i = 0; i < means.Length; i++)
        {
            // Leaving out run i takes its kriging weight (R⁻¹k)_i back out of both moments.
            double weight = 0;
            double precision = 0;
            for (int k = i; k < root.Columns; k++)
            {
                weight += root[i, k] * rows[i, k];
                precision += root[i, k] * root[i, k];
            }

            result.Mean[i] = means[i] + (Gp.Mean - (weight * Posterior.Weights[i] / precision));
            result.Variance[i] = Posterior.Variance(explained[i]) + (Gp.SignalVariance * weight * weight / precision);
        }

        return result;
    }

    protected override GpPosterior GivenRuns(double[] place, GpScratch scratch) => Posterior;

    private static GpPosterior Condition(GaussianProcess gp)
    {
        GpPosterior made = new(gp.NewKernel());
        gp.Place(gp.Inputs, made.Points);
        return made.Condition(
            Array.ConvertAll(gp.Values, value => value - gp.Mean),
            gp.NuggetSlopes is null ? gp.Noise : [.. gp.Values.Select((_, i) => gp.ExtraNugget(gp.Inputs, i))],
            gp.SignalVariance,
            gp.Nugget
        );
    }

    private GpPosterior Extend() => anchors is null ? Posterior : Condition(Gp.With(anchors, new double[Anchors]));

    private InverseFactor Invert(GpPosterior whole)
    {
        lock (gate)
            return inverse ??= InverseFactor.Of(whole.Factor, Lanes.BestWidth);
    }
}
