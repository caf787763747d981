using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>The mean and variance of one number at each of some points.</summary>
internal readonly record struct ColumnMoments(double[] Mean, double[] Variance)
{
    public ColumnMoments(int count)
        : this(new double[count], new double[count]) { }

    /// <summary>The moments of a mixture.</summary>
    public static ColumnMoments Pool(ColumnMoments[] parts, double[] weights)
    {
        ColumnMoments pooled = new(parts[0].Mean.Length);
        Pool(
            Array.ConvertAll(parts, part => part.Mean),
            Array.ConvertAll(parts, part => part.Variance),
            weights,
            pooled.Mean,
            pooled.Variance
        );
        return pooled;
    }

    /// <summary>The same for parts of equal weight.</summary>
    public static ColumnMoments Pool(ColumnMoments[] parts) =>
        Pool(parts, Arrays.Filled(parts.Length, 1.0 / parts.Length));

    /// <summary>
    /// A mixture's mean is the mean of the means. Its variance, unless left empty, is the mean of the variances plus
    /// the variance of the means.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public static void Pool(
        ReadOnlySpan<double[]> means,
        ReadOnlySpan<double[]> variances,
        double[] weights,
        Span<double> mean,
        Span<double> variance
    )
    {
        // Differences from the first part are summed, so that equal parts give their value exactly.
        double[] origin = means[0];
        mean.Clear();
        variance.Clear();
        for (int k = 1; k < weights.Length; k++)
        {
            for (int i = 0; i < mean.Length; i++)
                mean[i] += weights[k] * (means[k][i] - origin[i]);
        }

        Statistics.AddScaled(mean, 1, origin);
        for (int k = 0; k < weights.Length; k++)
        {
            for (int i = 0; i < variance.Length; i++)
                variance[i] += weights[k] * (variances[k][i] + Statistics.Square(means[k][i] - mean[i]));
        }
    }
}
