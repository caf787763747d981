using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A zero-mean GP with covariance scale (K + nuggets), given its values at some points: all that a prediction needs.
/// </summary>
internal sealed class GpPosterior(Kernel kernel)
{
    private readonly Panels pairWeights = new();
    private readonly Lock gate = new();
    private double[] weights = [],
        diagonal = [];
    private volatile bool hasPairWeights;

    public Kernel Kernel => kernel;

    /// <summary>The points, to be set before <see cref="Condition"/>.</summary>
    public Panels Points { get; } = new();

    public Cholesky Factor { get; } = kernel.Algebra.NewCholesky();

    /// <summary>a = R⁻¹ y, padded with zeros to a whole panel.</summary>
    public ReadOnlySpan<double> Weights => weights.AsSpan(0, Points.PaddedRows);

    /// <summary>What was added to the diagonal of K.</summary>
    public ReadOnlySpan<double> Diagonal => diagonal.AsSpan(0, Points.Rows);

    public double SignalVariance { get; private set; }

    public double Nugget { get; private set; }

    /// <summary>
    /// Factorises, raising the nugget only as far as that needs. <paramref name="noise"/> is each value's own variance,
    /// or empty.
    /// </summary>
    public GpPosterior Condition(
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> noise,
        double signalVariance,
        double nugget
    )
    {
        Span<double> added = Arrays.Room(ref diagonal, Points.Rows);
        for (; ; nugget *= 10)
        {
            Guard.That(
                nugget < 1e12,
                "A Gaussian process has values from which no prediction can be made. Fit it again."
            );
            for (int i = 0; i < added.Length; i++)
                added[i] = nugget + (noise.IsEmpty ? 0 : noise[i] / signalVariance);
            kernel.Fill(Points, Points, Factor.Matrix);
            if (Factor.Factor(added))
                break;
        }

        Span<double> a = Arrays.Room(ref weights, Points.PaddedRows);
        a.Clear();
        values.CopyTo(a);
        Factor.Forward(a);
        SignalVariance = signalVariance;
        Nugget = nugget;
        hasPairWeights = false;
        Factor.Backward(a);
        return this;
    }

    /// <summary>For each row g: a'g and |L⁻¹g|². The rows are replaced by L⁻¹g.</summary>
    public (double[] Along, double[] Explained) Project(Panels rows)
    {
        double[] along = new double[rows.PaddedRows];
        double[] explained = new double[rows.PaddedRows];
        kernel.Algebra.Multiply(rows, Weights, along);
        Factor.Forward(rows);
        kernel.Algebra.RowDots(rows, rows, explained);
        return (along[..rows.Rows], explained[..rows.Rows]);
    }

    /// <summary>A variance from its parts. It is never below scale × nugget, except by rounding.</summary>
    public double Variance(double explained, double spread = 0) =>
        Math.Max((SignalVariance * (1 + Nugget - explained)) + spread, SignalVariance * Nugget);

    /// <summary>
    /// The lower triangle of Q = a a' - scale R⁻¹, doubled off the diagonal and 0 elsewhere, so that it sums like the
    /// whole.
    /// </summary>
    public Panels PairWeights(Panels scratch)
    {
        if (hasPairWeights)
            return pairWeights;
        lock (gate)
        {
            if (hasPairWeights)
                return pairWeights;
            kernel.Algebra.NegativeGram(Factor.InverseRoot(scratch), pairWeights, upperTriangular: true);
            for (int i = 0; i < Points.PaddedRows; i++)
            {
                for (int j = 0; j < Math.Min(Panels.Pad(i + 1), Points.Rows); j++)
                    pairWeights[i, j] =
                        j > i || i >= Points.Rows
                            ? 0
                            : (i == j ? 1 : 2) * ((weights[i] * weights[j]) + (SignalVariance * pairWeights[i, j]));
            }

            hasPairWeights = true;
            return pairWeights;
        }
    }
}
