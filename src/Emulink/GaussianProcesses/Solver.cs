using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// What training needs of R = K + diagonal = L L', whether exact or approximate. It allocates only on first use.
/// </summary>
internal abstract class Solver
{
    public abstract double LogDeterminant { get; }

    /// <summary>
    /// False if R has no factor. <paramref name="held"/> and <paramref name="axes"/> may save work, as in
    /// <see cref="Kernel.Fill"/>.
    /// </summary>
    public abstract bool Factor(Panels points, ReadOnlySpan<double> diagonal, Panels? held = null, int axes = 0);

    /// <summary>Replaces x by L⁻¹ x.</summary>
    public abstract void Whiten(Span<double> x);

    /// <summary>Replaces x by L⁻ᵀ x, so that after <see cref="Whiten"/> it is R⁻¹ x.</summary>
    public abstract void WhitenTransposed(Span<double> x);

    /// <summary>Replaces x by L x, which makes standard normals a draw from the prior.</summary>
    public abstract void MultiplyByFactor(Span<double> x);

    /// <summary>The diagonal of R⁻¹.</summary>
    public abstract double[] Precisions();

    /// <summary>
    /// The derivatives of log N(values; 0, scale R) by the points and by the diagonal, given weights = R⁻¹ values with
    /// padding.
    /// </summary>
    public abstract void Gradient(
        Panels points,
        ReadOnlySpan<double> diagonal,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> weights,
        double signalVariance,
        Panels byPoints,
        Span<double> byDiagonal
    );

    /// <summary>Adapts the approximation, if there is one, to points that have moved or been stretched.</summary>
    public virtual void Rearrange(Panels points) { }

    /// <summary>Another solver that always makes the same approximation as this one.</summary>
    public abstract Solver Twin();
}
