using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>A GP that is conditioned on all its runs, exactly.</summary>
internal sealed class DenseRegressor(GaussianProcess gp) : GpRegressor(gp)
{
    private readonly Lazy<GpPosterior> posterior = new(() => Condition(gp));

    public GpPosterior Posterior => posterior.Value;

    public override long Bytes => BytesFor(Gp.Values.Length, Axes);

    public override int TileRows => Moments.TileRows;

    /// <summary>The further points at which a path is given drawn values.</summary>
    private int Anchors => Math.Clamp(2 * Gp.Values.Length, IRegressor.MostAnchors / 3, IRegressor.MostAnchors);

    /// <summary>The factor and the points.</summary>
    public static long BytesFor(long runs, int axes) => sizeof(double) * runs * (runs + (2 * axes) + 4);

    public override double Cost(int uncertainAxes) =>
        Statistics.Square(Gp.Values.Length) * (0.05 + (CostOfUncertainAxis * uncertainAxes));

    public override double PathCost(bool withVariance)
    {
        double runs = Gp.Values.Length + Anchors;
        return (runs * (Axes + 4) / 5) + (withVariance ? runs * runs * Axes / 4 : 0);
    }

    public override GpPosterior PosteriorFor(Moments tile, Workspace workspace) => Posterior;

    public override IErrorRecord NewErrorRecord() => new GpErrorRecord.Dense(Gp);

    public override IJointDraws NewDraws(int lanes) => new Draws(this, lanes);

    /// <summary>
    /// The mean of the GP once it is given drawn values at some further points (Oakley and O'Hagan 2004).
    /// </summary>
    public override IPredictor NewPath(Func<int, double[][]> typical, Rng random)
    {
        int runs = Gp.Values.Length;
        GaussianProcess extended = Gp with
        {
            Inputs = [.. Gp.Inputs.Zip(typical(Anchors), (own, more) => (double[])[.. own, .. more])],
            Values = [.. Gp.Values, .. new double[Anchors]],
            Nugget = Posterior.Nugget,
            Noise = Gp.Noise is null ? null : [.. Gp.Noise, .. new double[Anchors]],
        };

        // With L the factor over the runs and then the anchors, a draw is L w. That w starts as the whitened runs, and
        // goes on as normals.
        Cholesky factor = Condition(extended).Factor;
        double[] w = [.. Gp.Values.Select(value => value - Gp.Mean), .. new double[Panels.Pad(runs + Anchors) - runs]];
        factor.Forward(w);
        for (int i = runs; i < runs + Anchors; i++)
            w[i] = Math.Sqrt(Gp.SignalVariance) * random.Normal();
        factor.Multiply(w);
        return new DenseRegressor(
            extended with
            {
                Values = [.. Gp.Values, .. w[runs..(runs + Anchors)].Select(value => value + Gp.Mean)],
            }
        );
    }

    public override IErrorCorrelation CorrelateErrors(double[][] points) =>
        new GpErrorCorrelation(Gp, points, Posterior);

    public override ColumnMoments LeaveOneOut(double[][] points, Workspace workspace)
    {
        ColumnMoments result = new(points[0].Length);
        Panels root = Posterior.Factor.InverseRoot(new());
        for (int start = 0; start < result.Mean.Length; start += TileRows)
        {
            int count = Math.Min(TileRows, result.Mean.Length - start);
            Moments tile = Load(new(points), start, count, workspace);
            tile.AtCertain(Posterior, result.Mean.AsSpan(start, count), result.Variance.AsSpan(start, count));
            for (int i = start; i < start + count; i++)
            {
                // Leaving out run i takes its kriging weight (R⁻¹k)_i back out of both moments.
                double weight = 0;
                double precision = 0;
                for (int k = i; k < root.Columns; k++)
                {
                    weight += root[i, k] * tile.Cross[i - start, k];
                    precision += root[i, k] * root[i, k];
                }

                result.Mean[i] += Gp.Mean - (weight * Posterior.Weights[i] / precision);
                result.Variance[i] += Gp.SignalVariance * weight * weight / precision;
            }
        }

        return result;
    }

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

    /// <summary>Each visit keeps the rows L⁻¹k, whose products are the covariance that the runs explain.</summary>
    private sealed class Draws(DenseRegressor regressor, int lanes) : GpDraws<Panels>(regressor, lanes)
    {
        protected override double Nugget => regressor.Posterior.Nugget;

        protected override Panels Observe(
            ReadOnlySpan<double[]> inputs,
            Moments tile,
            Panels? spare,
            Span<double> mean,
            Workspace workspace
        )
        {
            tile.AtCertain(regressor.Posterior, mean, Variance);
            Panels whitened = (spare ?? new()).Resize(mean.Length, tile.Cross.Columns);
            tile.Cross.Span.CopyTo(whitened.Span);
            return whitened;
        }

        protected override void Explain(Panels a, Panels b, ReadOnlySpan<double> prior, Span<double> explained) =>
            Kernel.Algebra.RowDots(a, b, explained);
    }
}
