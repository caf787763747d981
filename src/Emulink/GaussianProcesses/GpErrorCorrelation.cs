using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>The posterior correlation of a GP among some points.</summary>
internal sealed class GpErrorCorrelation : IErrorCorrelation
{
    private readonly Kernel kernel;
    private readonly Panels points;
    private readonly double noise;
    private readonly Func<int, Whitened> whitenedFor;
    private readonly ScratchPool<Panels> repeats;

    /// <summary>With one posterior for all the points.</summary>
    public GpErrorCorrelation(GaussianProcess gp, double[][] inputs, GpPosterior posterior)
        : this(gp, inputs, (_, _) => posterior)
    {
        Whitened shared = Whiten(posterior);
        whitenedFor = _ => shared;
    }

    /// <summary><paramref name="near"/> gives the posterior that suits one row of the scaled points.</summary>
    public GpErrorCorrelation(GaussianProcess gp, double[][] inputs, Func<Panels, int, GpPosterior> near)
    {
        kernel = gp.NewKernel();
        points = gp.Place(inputs, new());
        noise = gp.Nugget + (gp.Noise is { } own ? Statistics.Quantile([.. own.Order()], 0.5) / gp.SignalVariance : 0);
        whitenedFor = point => Whiten(near(points, point));
        repeats = new(() => new(points.Rows, points.Columns));
    }

    public (double[] Correlations, double NoiseRatio) With(int point)
    {
        (Panels rows, double[] variance) = whitenedFor(point);
        Panels repeated = repeats.Rent();
        for (int i = 0; i < points.Rows; i++)
        {
            for (int d = 0; d < points.Columns; d++)
                repeated[i, d] = points[point, d];
        }

        double[] correlations = new double[points.PaddedRows];
        kernel.Pairs(points, repeated, correlations);
        repeats.Return(repeated);
        double[] explained = new double[points.PaddedRows];
        kernel.Algebra.Multiply(rows, [.. Enumerable.Range(0, rows.Columns).Select(k => rows[point, k])], explained);
        for (int i = 0; i < points.Rows; i++)
            correlations[i] = (correlations[i] - explained[i]) / Math.Sqrt(variance[i] * variance[point]);
        return (correlations[..points.Rows], noise / variance[point]);
    }

    private Whitened Whiten(GpPosterior posterior)
    {
        Panels rows = new();
        double[] explained = new double[points.PaddedRows];
        kernel.Fill(points, posterior.Points, rows);
        posterior.Factor.Forward(rows);
        kernel.Algebra.RowDots(rows, rows, explained);
        return new(rows, Array.ConvertAll(explained, share => Math.Max(1 - share, 1e-14)));
    }

    /// <summary>The rows L⁻¹k of the points, and the share of the prior variance that is left at each.</summary>
    private sealed record Whitened(Panels Rows, double[] Variance);
}
