using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// What training needs of R = K + diagonal = L L', whether exact or approximate. It allocates only on first use.
/// </summary>
internal abstract class Solver
{
    public abstract bool IsExact { get; }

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
    /// The derivatives of the log-likelihood by the points and by the diagonal, at the latest factor.
    /// </summary>
    public abstract void Gradient(Panels points, SolvedValues solved, Panels byPoints, Span<double> byDiagonal);

    /// <summary>Adapts the approximation, if there is one, to points that have moved or been stretched.</summary>
    public virtual void Rearrange(Panels points) { }

    /// <summary>Another solver that always makes the same approximation as this one.</summary>
    public abstract Solver Twin();
}

/// <summary>
/// Values with the covariance SignalVariance × R, and the weights R⁻¹ values, padded to a whole panel.
/// </summary>
internal readonly record struct SolvedValues(double[] Values, double[] Weights, double SignalVariance)
{
    /// <summary>If the mean is integrated out, R⁻¹1 / √(1'R⁻¹1), padded likewise.</summary>
    public double[]? MeanWeights { get; init; }
}
