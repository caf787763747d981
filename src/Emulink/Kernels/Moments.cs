using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// The mean and variance of a GP at inputs that are independent normals, a tile of points at a time. With I = E k(W, x)
/// and C = Cov k(W, x): mean = I'a, and variance = scale (1 + nugget - |L⁻¹I|²) + Σ Q C, which unlike the textbook form
/// loses no digits at a small nugget. It holds scratch space, so each thread needs its own.
/// </summary>
internal abstract class Moments(Kernel kernel)
{
    /// <summary>The most points in one call: three of the widest vectors.</summary>
    public const int TileRows = 24;

    private readonly double[] sums = new double[TileRows];

    /// <summary>The inputs' means, a row for each point, stretched like the GP's points.</summary>
    public Panels Means { get; } = new();

    /// <summary>The inputs' variances in the same units. An axis is uncertain for all the points or for none.</summary>
    public Panels Variances { get; } = new();

    /// <summary>After <see cref="AtCertain"/> with variances, the rows L⁻¹k.</summary>
    public Panels Cross { get; } = new();

    protected Kernel Kernel => kernel;

    /// <summary>
    /// Predicts at <see cref="Means"/> taken as exact. An empty <paramref name="variance"/> is not computed.
    /// </summary>
    public void AtCertain(GpPosterior gp, Span<double> mean, Span<double> variance)
    {
        gp.Kernel.Fill(Means, gp.Points, Cross);
        Project(gp, Cross, mean, variance);
        for (int i = 0; i < variance.Length; i++)
            variance[i] = Unexplained(gp, variance[i], 0);
    }

    /// <summary>
    /// Predicts at normal inputs, of which <paramref name="axes"/> are uncertain. An empty <paramref name="variance"/>
    /// is not computed.
    /// </summary>
    public abstract void AtUncertain(GpPosterior gp, ReadOnlySpan<int> axes, Span<double> mean, Span<double> variance);

    /// <summary>The variance from its parts. It is never below scale × nugget, except by rounding.</summary>
    protected static double Unexplained(GpPosterior gp, double explained, double spread) =>
        Math.Max((gp.SignalVariance * (1 + gp.Nugget - explained)) + spread, gp.SignalVariance * gp.Nugget);

    /// <summary>
    /// For each row g: a'g, and unless <paramref name="explained"/> is empty, |L⁻¹g|², which overwrites the rows.
    /// </summary>
    protected void Project(GpPosterior gp, Panels rows, Span<double> along, Span<double> explained)
    {
        kernel.Algebra.Multiply(rows, gp.Weights, sums);
        sums.AsSpan(0, rows.Rows).CopyTo(along);
        if (explained.IsEmpty)
            return;
        gp.Factor.Forward(rows);
        kernel.Algebra.RowDots(rows, rows, sums);
        sums.AsSpan(0, rows.Rows).CopyTo(explained);
    }
}
