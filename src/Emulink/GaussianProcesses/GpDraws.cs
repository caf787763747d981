using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Joint draws from a GP's posterior. The Cholesky factor of the visits' covariance grows by a row with each visit.
/// </summary>
/// <typeparam name="TMemory">What is kept of a visit, to find its covariance with later ones.</typeparam>
internal abstract class GpDraws<TMemory>(GpRegressor regressor, int lanes) : IJointDraws
    where TMemory : class
{
    /// <summary>
    /// A new point always has the nugget left to draw, so a variance below this share of it marks a point seen before.
    /// </summary>
    private const double RepeatShare = 0.05;

    private readonly List<Visit> visits = [];
    private readonly double[] covariance = new double[Panels.Pad(lanes)];
    private readonly double[] products = new double[Panels.Pad(lanes)];
    private int count;

    protected Kernel Kernel { get; } = regressor.Gp.NewKernel();

    /// <summary>Each lane's variance at the latest visit.</summary>
    protected double[] Variance { get; } = new double[lanes];

    protected abstract double Nugget { get; }

    public void Forget() => count = 0;

    [MethodImpl(Lanes.Hot)]
    public void Draw(
        ReadOnlySpan<double[]> inputs,
        ReadOnlySpan<double> normals,
        Span<double> values,
        Workspace workspace
    )
    {
        if (count == visits.Count)
            visits.Add(new(lanes, count));
        Visit now = visits[count];
        Moments tile = regressor.Load(new(inputs), 0, lanes, workspace);
        tile.Means.Span.CopyTo(now.Points.Resize(lanes, tile.Means.Columns).Span);
        now.Memory = Observe(inputs, tile, now.Memory, values[..lanes], workspace);
        for (int lane = 0; lane < lanes; lane++)
        {
            double extra = regressor.Gp.ExtraNugget(inputs, lane);
            Variance[lane] += extra;
            now.Nuggets[lane] = Nugget + (extra / regressor.Gp.SignalVariance);
        }

        for (int k = 0; k < count; k++)
        {
            Visit then = visits[k];
            FindCovariance(now, then);
            Kernel.Algebra.RowDots(then.Row, now.Row, products);
            for (int lane = 0; lane < lanes; lane++)
            {
                double loading = now.Row[lane, k] = (covariance[lane] - products[lane]) * then.InverseSd[lane];
                values[lane] += loading * then.Normals[lane];
                Variance[lane] -= loading * loading;
            }
        }

        double least = RepeatShare * regressor.Gp.SignalVariance;
        for (int lane = 0; lane < lanes; lane++)
        {
            double sd = Variance[lane] > least * now.Nuggets[lane] ? Math.Sqrt(Variance[lane]) : 0;
            now.InverseSd[lane] = sd > 0 ? 1 / sd : 0;
            now.Normals[lane] = normals[lane];
            values[lane] += regressor.Gp.Mean + (sd * normals[lane]);
        }

        count++;
    }

    /// <summary>
    /// Sets the means and <see cref="Variance"/> from the runs alone. The tile holds the inputs, and <paramref
    /// name="spare"/> may be used again.
    /// </summary>
    protected abstract TMemory Observe(
        ReadOnlySpan<double[]> inputs,
        Moments tile,
        TMemory? spare,
        Span<double> mean,
        Workspace workspace
    );

    /// <summary>The part of two visits' prior correlation that the runs explain, in each lane.</summary>
    protected abstract void Explain(TMemory a, TMemory b, ReadOnlySpan<double> prior, Span<double> explained);

    /// <summary>The nugget counts where the two visits are at the same point.</summary>
    private void FindCovariance(Visit a, Visit b)
    {
        Kernel.Pairs(a.Points, b.Points, covariance);
        Explain(a.Memory!, b.Memory!, covariance, products);
        for (int lane = 0; lane < lanes; lane++)
        {
            double prior = covariance[lane] + (covariance[lane] > 1 - 1e-15 ? a.Nuggets[lane] : 0);
            covariance[lane] = regressor.Gp.SignalVariance * (prior - products[lane]);
        }
    }

    private sealed class Visit(int lanes, int earlier)
    {
        public Panels Points { get; } = new();

        public TMemory? Memory { get; set; }

        public Panels Row { get; } = new(lanes, earlier);

        public double[] Nuggets { get; } = new double[lanes];

        public double[] InverseSd { get; } = new double[lanes];

        public double[] Normals { get; } = new double[lanes];
    }
}
