using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>The mean and variance of one number at each of some points.</summary>
internal readonly record struct ColumnMoments(double[] Mean, double[] Variance)
{
    public ColumnMoments(int count)
        : this(new double[count], new double[count]) { }

    /// <summary>The moments of a mixture: the mean of the means, and the mean variance plus the variance of the means.</summary>
    [MethodImpl(Lanes.Hot)]
    public static ColumnMoments Pool(ColumnMoments[] parts, double[] weights)
    {
        // Differences from the first part are summed, so that equal parts give their value exactly.
        double[] origin = parts[0].Mean;
        ColumnMoments pooled = new(origin.Length);
        for (int i = 0; i < origin.Length; i++)
        {
            for (int k = 1; k < parts.Length; k++)
                pooled.Mean[i] += weights[k] * (parts[k].Mean[i] - origin[i]);
            double mean = pooled.Mean[i] += origin[i];
            for (int k = 0; k < parts.Length; k++)
                pooled.Variance[i] += weights[k] * (parts[k].Variance[i] + Statistics.Square(parts[k].Mean[i] - mean));
        }

        return pooled;
    }

    /// <summary>The same for parts of equal weight.</summary>
    public static ColumnMoments Pool(ColumnMoments[] parts) =>
        Pool(parts, Arrays.Filled(parts.Length, 1.0 / parts.Length));
}
