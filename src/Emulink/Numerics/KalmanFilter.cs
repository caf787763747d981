using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// Conditions some standard normals on one noisy weighted sum of them after another. That factorises a covariance of
/// low rank plus a diagonal or Markov part, in a time that is linear in the number of sums. Reusable.
/// </summary>
internal sealed class KalmanFilter
{
    /// <summary>Rounding leaves about this share of a variance after exact sums have removed it.</summary>
    private const double Rounding = 1e-12;

    private double[] means = [];
    private double[] covariances = [];
    private double[] gains = [];
    private int size;
    private int stride;

    /// <summary>Starts afresh, and returns the length that the weights must have. Those beyond the count must be 0.</summary>
    public int Begin(int count)
    {
        (size, stride) = (count, Panels.Pad(count));
        Arrays.Room(ref means, stride).Clear();
        Arrays.Room(ref gains, stride);
        Arrays.Room(ref covariances, size * stride).Clear();
        for (int k = 0; k < size; k++)
            covariances[(k * stride) + k] = 1;
        return stride;
    }

    /// <summary>Replaces a normal by a new one that has this correlation with it.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Advance(int normal, double correlation)
    {
        Span<double> row = covariances.AsSpan(normal * stride, size);
        double variance = 1 + (correlation * correlation * (row[normal] - 1));
        for (int k = 0; k < size; k++)
            covariances[(k * stride) + normal] = row[k] *= correlation;
        row[normal] = variance;
        means[normal] *= correlation;
    }

    /// <summary>Takes in a sum's value. Returns how far that was from what the earlier ones foretold, with its variance.</summary>
    [MethodImpl(Lanes.Hot)]
    public (double Miss, double Variance) Observe(ReadOnlySpan<double> weights, double value, double noise)
    {
        Span<double> gain = gains.AsSpan(0, stride);
        gain.Clear();
        Vectors.AddCombination(gain, weights[..size], covariances);
        double miss = value - Vectors.Dot(weights, means);
        double variance = Math.Max(0, Vectors.Dot(gain, weights)) + noise + (Rounding * Vectors.Dot(weights, weights));
        double precision = 1 / variance;
        Vectors.AddScaled(means.AsSpan(0, stride), Math.Clamp(miss * precision, -1e300, 1e300), gain);
        for (int k = 0; k < size; k++)
            Vectors.AddScaled(covariances.AsSpan(k * stride, stride), -gain[k] * precision, gain);
        return (miss, variance);
    }
}
