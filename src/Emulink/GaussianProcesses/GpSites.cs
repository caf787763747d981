using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// A GP at some points. With the kernel row k and the whitened row w = L⁻¹k, the mean is a'k, and the posterior
/// covariance of two points is s²(k(x, x′) - w'w′). Every derivative follows from those of k.
/// </summary>
internal class GpSites : Sites
{
    private double[] places = [];
    private double[] rises = [];
    private double[] kept = [];
    private int keptRows;
    private int runs;

    public override double RunNoise => Regressor.RunNoise;

    protected GpRegressor Regressor { get; private set; } = null!;

    /// <summary>The kernel's axes: the inputs, and then any ridges.</summary>
    private int Width { get; set; }

    [MethodImpl(Lanes.Hot)]
    public GpSites Find(GpRegressor regressor, SiteInputs inputs, Need need, GpScratch scratch)
    {
        Prepare(regressor, inputs.Count, need);
        GaussianProcess gp = regressor.Gp;
        bool hasSlopes = (need & Need.Slopes) != 0;
        bool hasVariance = (need & Need.Variance) != 0;
        bool hasDerivatives = hasVariance && (need & Need.Derivatives) == Need.Derivatives;
        int length = Panels.Pad(regressor.RowLength);
        int stride = length + InverseFactor.Margin;
        int rowsEach = hasDerivatives ? 1 + Axes : 1;
        int together = regressor.TileRows > 1 && !hasDerivatives ? InverseFactor.Together : 1;
        Span<double> rows = scratch.Rows(Math.Max(together, 1 + Axes) * stride);
        Span<double> logs = hasSlopes ? scratch.Logs(((2 * Width) + 1) * length) : default;
        Span<int> waiting = stackalloc int[InverseFactor.Together];
        GpPosterior? posterior = null;
        int count = 0;
        for (int site = 0; site < inputs.Count; site++)
        {
            if (inputs.IsSkipped(site))
                continue;
            Span<double> place = places.AsSpan(site * Width, Width);
            bool isDefined = regressor.Place(
                inputs,
                site,
                place,
                hasSlopes ? rises.AsSpan(site * Axes, Axes) : default
            );
            posterior = regressor.PosteriorAt(place, scratch);
            Span<double> row = rows.Slice(count * stride, length);
            bool hasCurvatures = (need & Need.Curvatures) == Need.Curvatures;
            double mean = regressor.Rows.Fill(
                posterior.Points,
                place,
                regressor.WeightsOf(posterior),
                row,
                logs,
                hasCurvatures ? logs[(Width * length)..] : default
            );
            means[site] = isDefined ? gp.Mean + mean : double.NaN;
            if (hasSlopes)
                FindSlopes(inputs, site, posterior, rows[(count * stride)..], logs, hasDerivatives, hasCurvatures);
            if (!hasVariance)
                continue;
            nuggets[site] = gp.SignalVariance * posterior.Nugget;
            if (gp.NuggetSlopes is not null)
                VaryNugget(inputs, site, hasDerivatives);
            else if (hasDerivatives)
                varianceSlopes.AsSpan(site * Axes, Axes).Clear();
            waiting[count++] = site;
            if (count < together)
                continue;
            Whiten(posterior, waiting[..count], rows, rowsEach, scratch);
            count = 0;
        }

        if (count > 0)
            Whiten(posterior!, waiting[..count], rows, rowsEach, scratch);
        return this;
    }

    [MethodImpl(Lanes.Hot)]
    public override double Covariance(int site, Sites others, int other, Span<double> byInputs = default)
    {
        GpSites those = (GpSites)others;
        Span<double> logs = stackalloc double[byInputs.IsEmpty ? 0 : Width];
        double prior = Regressor.Rows.Pair(PlaceOf(site), those.PlaceOf(other), logs);
        for (int d = 0; d < byInputs.Length; d++)
            byInputs[d] = prior * ByInput(site, d, logs);
        double left = prior - Explained(site, those, other, byInputs);
        foreach (ref double slope in byInputs)
            slope *= Regressor.Gp.SignalVariance;

        // The nugget counts where the two are at the same point.
        return (Regressor.Gp.SignalVariance * left) + (prior > 1 - 1e-15 ? nuggets[site] : 0);
    }

    public override (double Factor, double Rate) Stretch(int site, int axis, double input)
    {
        ref readonly Warp warp = ref Regressor.Gp.Warps[axis];
        double rise = rises[(site * Axes) + axis];
        return (rise, warp.IsCurvedAt(input) ? -warp.Strength * rise : 0);
    }

    /// <summary>A site, warped and stretched like the runs.</summary>
    public ReadOnlySpan<double> PlaceOf(int site) => places.AsSpan(site * Width, Width);

    /// <summary>The prior correlation that the runs explain. Its derivatives are taken from those given.</summary>
    protected virtual double Explained(int site, GpSites those, int other, Span<double> byInputs)
    {
        ReadOnlySpan<double> theirs = those.kept.AsSpan(other * those.keptRows * runs, runs);
        for (int d = 0; d < byInputs.Length; d++)
            byInputs[d] -= Vectors.Dot(theirs, kept.AsSpan(((site * keptRows) + 1 + d) * runs));
        return Vectors.Dot(theirs, kept.AsSpan(site * keptRows * runs));
    }

    /// <summary>Keeps what covariances and loadings need of a site's whitened row, and of any derivatives after it.</summary>
    protected virtual void Keep(int site, GpPosterior posterior, Span<double> whitened, int rowsEach, int stride)
    {
        double sd = Anchors > 0 ? Math.Sqrt(posterior.SignalVariance) : 0;
        for (int r = 0; r < rowsEach; r++)
        {
            Span<double> row = whitened[(r * stride)..];
            if (keptRows > 0)
                row[..runs].CopyTo(kept.AsSpan(((site * keptRows) + r) * runs));
            Span<double> own =
                r == 0
                    ? loadings.AsSpan(site * Anchors, Anchors)
                    : loadingSlopes.AsSpan(((site * Axes) + r - 1) * Anchors, Anchors);
            own.Clear();
            Vectors.AddScaled(own, sd, row[runs..]);
        }
    }

    /// <summary>The chain rule, from derivatives along the kernel's axes to that by one input.</summary>
    [MethodImpl(Lanes.Inline)]
    protected double ByInput(int site, int axis, ReadOnlySpan<double> byKernelAxes)
    {
        double[] rates = Regressor.Rates[axis];
        double sum = rates[0] * byKernelAxes[axis];
        for (int r = 1; r < rates.Length; r++)
            sum += rates[r] * byKernelAxes[Axes + r - 1];
        return sum * rises[(site * Axes) + axis];
    }

    protected bool KeepsRows => keptRows > 0;

    [MethodImpl(Lanes.Inline)]
    private void Prepare(GpRegressor regressor, int count, Need need)
    {
        if (Regressor != regressor)
        {
            Regressor = regressor;
            Axes = regressor.Axes;
            Width = Axes + regressor.Gp.Ridges.Length;
            Anchors = regressor.Anchors;
            runs = regressor.Runs;
        }

        bool hasDerivatives = (need & Need.Derivatives) == Need.Derivatives;
        keptRows =
            (need & Need.Covariances) != Need.Covariances ? 0
            : hasDerivatives ? 1 + Axes
            : 1;
        Arrays.Room(ref means, count);
        Arrays.Room(ref variances, count);
        Arrays.Room(ref nuggets, count);
        Arrays.Room(ref places, count * Width);
        Arrays.Room(ref loadings, count * Anchors);
        Arrays.Room(ref kept, regressor.TileRows > 1 ? count * keptRows * runs : 0);
        if ((need & Need.Slopes) == 0)
            return;
        Arrays.Room(ref slopes, count * Axes);
        Arrays.Room(ref rises, count * Axes);
        Arrays.Room(ref varianceSlopes, count * Axes);
        Arrays.Room(ref loadingSlopes, hasDerivatives ? count * Axes * Anchors : 0);
        Arrays.Room(ref curvatures, (need & Need.Curvatures) == Need.Curvatures ? count * Axes * Axes : 0);
    }

    /// <summary>
    /// With D = ∂ log k, the mean's derivatives are Σ a k D and Σ a k (D D + ∂D). The kernel's own, k D, go in the rows
    /// after it.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private void FindSlopes(
        SiteInputs inputs,
        int site,
        GpPosterior posterior,
        Span<double> rows,
        Span<double> logs,
        bool hasDerivatives,
        bool hasCurvatures
    )
    {
        int length = posterior.Points.PaddedRows;
        Span<double> weighted = logs.Slice(2 * Width * length, length);
        Vectors.SetProducts(weighted, 1, Regressor.WeightsOf(posterior), rows);
        Span<double> along = stackalloc double[Width];
        for (int axis = 0; axis < along.Length; axis++)
            along[axis] = Vectors.Dot(weighted, logs[(axis * length)..]);
        for (int d = 0; d < Axes; d++)
            slopes[(site * Axes) + d] = ByInput(site, d, along);
        if (!hasDerivatives && !hasCurvatures)
            return;

        // From here on, the first rows of D are by the inputs.
        double[][] rates = Regressor.Rates;
        ReadOnlySpan<double> rise = rises.AsSpan(site * Axes, Axes);
        for (int d = 0; d < Axes; d++)
        {
            Span<double> own = logs.Slice(d * length, length);
            Vectors.AddScaled(own, (rates[d][0] * rise[d]) - 1, own);
            for (int r = 1; r < rates[d].Length; r++)
                Vectors.AddScaled(own, rates[d][r] * rise[d], logs[((Axes + r - 1) * length)..]);
            if (hasDerivatives)
                Vectors.SetProducts(rows.Slice((1 + d) * (length + InverseFactor.Margin), length), 1, rows, own);
        }

        if (!hasCurvatures)
            return;
        for (int axis = 0; axis < along.Length; axis++)
            along[axis] = Vectors.Dot(weighted, logs[((Width + axis) * length)..]);
        Span<double> second = curvatures.AsSpan(site * Axes * Axes, Axes * Axes);
        for (int a = 0; a < Axes; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                double direct = a == b ? rates[a][0] * rates[a][0] * along[a] : 0;
                for (int r = 1; r < rates[a].Length; r++)
                    direct += rates[a][r] * rates[b][r] * along[Axes + r - 1];
                second[(a * Axes) + b] = second[(b * Axes) + a] =
                    (direct * rise[a] * rise[b])
                    + Vectors.Covariance(weighted, logs[(a * length)..], 0, logs[(b * length)..], 0);
            }

            ref readonly Warp warp = ref Regressor.Gp.Warps[a];
            if (warp.IsCurvedAt(inputs[site, a]))
                second[(a * Axes) + a] -= warp.Strength * rise[a] * slopes[(site * Axes) + a];
        }
    }

    private void VaryNugget(SiteInputs inputs, int site, bool hasDerivatives)
    {
        GaussianProcess gp = Regressor.Gp;
        double logarithm = 0;
        for (int d = 0; d < Axes; d++)
            logarithm += gp.NuggetSlopes![d] * GaussianProcess.FromMiddle(inputs[site, d]);
        double varying = gp.SignalVariance * gp.Nugget * Math.Exp(logarithm);
        nuggets[site] += varying - (gp.SignalVariance * gp.Nugget);
        for (int d = 0; hasDerivatives && d < Axes; d++)
            varianceSlopes[(site * Axes) + d] = inputs[site, d] is > 0 and < 1 ? gp.NuggetSlopes![d] * varying : 0;
    }

    [MethodImpl(Lanes.Hot)]
    private void Whiten(GpPosterior posterior, Span<int> sites, Span<double> rows, int rowsEach, GpScratch scratch)
    {
        int stride = posterior.Points.PaddedRows + InverseFactor.Margin;
        Span<double> all = scratch.Whitened(sites.Length * rowsEach * stride);
        Regressor.Whiten(posterior, rows, sites.Length * rowsEach, stride, all);
        for (int k = 0; k < sites.Length; k++)
        {
            int site = sites[k];
            Span<double> whitened = all[((k * rowsEach * stride) + InverseFactor.Margin)..];
            ReadOnlySpan<double> own = whitened[..runs];
            double left = Math.Max(0, 1 - Vectors.Dot(own, own));
            variances[site] = (posterior.SignalVariance * left) + nuggets[site];
            for (int d = 1; d < rowsEach && left > 0; d++)
                varianceSlopes[(site * Axes) + d - 1] -=
                    2 * posterior.SignalVariance * Vectors.Dot(own, whitened[(d * stride)..]);
            if (keptRows + Anchors > 0)
                Keep(site, posterior, whitened, rowsEach, stride);
        }
    }
}
