using System.Numerics;
using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>A weighted part of a mixture at each of some points: a latent normal, seen through a likelihood.</summary>
internal readonly record struct MixtureColumn(
    double Weight,
    double[] Means,
    double[] Variances,
    DeterministicLikelihood Units
);

/// <summary><see cref="Mixture.Quantile(double)"/> for a smooth number, a vector of points at a time.</summary>
internal static class MixtureQuantiles
{
    /// <summary>The columns must be whole vectors long. Each point's result does not depend on the others.</summary>
    [MethodImpl(Lanes.Hot)]
    public static void Find(ReadOnlySpan<MixtureColumn> parts, double level, Span<double> result)
    {
        // The upper tail is found as the lower one of the mirror image, where small shares keep their digits.
        double side = level < 0.5 ? 1 : -1;
        double tail = Math.Min(level, 1 - level);
        double z = side * Statistics.NormalQuantile(tail);
        Span<Vector<double>> precisions = stackalloc Vector<double>[parts.Length];
        Span<Censor> rests = stackalloc Censor[parts.Length];
        HashSet<double> jumps = [];
        for (int k = 0; k < parts.Length; k++)
        {
            if (!(rests[k] = parts[k].Units.Rests).IsNone)
                jumps.UnionWith([rests[k].Least, rests[k].Most]);
        }

        for (int start = 0; start < result.Length; start += Vector<double>.Count)
        {
            Vector<double> low = new(double.MaxValue);
            Vector<double> high = new(double.MinValue);
            Vector<double> y = default;
            for (int k = 0; k < parts.Length; k++)
            {
                ref readonly MixtureColumn part = ref parts[k];
                Vector<double> sd = Vector.SquareRoot(new Vector<double>(part.Variances, start));
                Vector<double> own =
                    new Vector<double>(part.Units.Offset)
                    + (part.Units.Scale * part.Units.Warp.Invert(new Vector<double>(part.Means, start) + (z * sd)));
                precisions[k] = Vector<double>.One / (sd + new Vector<double>(1e-100));
                low = Vector.MinNative(low, own);
                high = Vector.MaxNative(high, own);
                y += part.Weight * own;
            }

            // The distribution function jumps at a floor, which is therefore tried first.
            foreach (double jump in jumps)
            {
                Vector<double> at = new(jump);
                Vector<long> isWithin = Vector.LessThanOrEqual(low, at) & Vector.LessThanOrEqual(at, high);
                if ((isWithin & Vector.LessThan(low, high)) == Vector<long>.Zero)
                    continue;
                Vector<double> upTo = Share(parts, rests, precisions, start, side, at, out _);
                Vector<double> under = Share(
                    parts,
                    rests,
                    precisions,
                    start,
                    side,
                    new(Math.BitDecrement(jump)),
                    out _
                );
                Vector<double> wanted = new(side * tail);
                low = Vector.ConditionalSelect(isWithin & Vector.LessThan(side * under, wanted), at, low);
                high = Vector.ConditionalSelect(isWithin & Vector.GreaterThanOrEqual(side * upTo, wanted), at, high);
            }

            y = Vector.ConditionalSelect(Vector.GreaterThan(y, low) & Vector.LessThan(y, high), y, (low + high) * 0.5);
            Vector<long> open =
                Vector.LessThan(low, high) & Vector.LessThan(Vector<long>.Indices, new(result.Length - start));
            for (int step = 0; step < 100 && open != Vector<long>.Zero; step++)
            {
                Vector<double> share = Share(parts, rests, precisions, start, side, y, out Vector<double> density);

                // Newton's method on the share's logarithm, which is nearly straight in a tail, with halving if a step
                // leaves the bracket.
                Vector<double> excess = side * Vector.Log(share * (1 / tail));
                Vector<long> isBelow = Vector.LessThan(excess, Vector<double>.Zero);
                low = Vector.ConditionalSelect(isBelow, y, low);
                high = Vector.ConditionalSelect(isBelow, high, y);
                Vector<double> next = y - (excess * share / density);
                Vector<long> isInside = Vector.GreaterThanOrEqual(next, low) & Vector.LessThanOrEqual(next, high);
                next = Vector.ConditionalSelect(isInside, next, (low + high) * 0.5);
                Vector<long> isDone =
                    (isInside & Vector.LessThan(Vector.Abs(excess), new(1e-4))) | Vector.Equals(next, y);
                y = Vector.ConditionalSelect(open, next, y);
                open = Vector.AndNot(open, isDone);
            }

            for (int i = 0; i < Math.Min(Vector<double>.Count, result.Length - start); i++)
                result[start + i] = y[i];
        }
    }

    /// <summary>The share at or below y, or on the other side the share above it.</summary>
    [MethodImpl(Lanes.Inline)]
    private static Vector<double> Share(
        ReadOnlySpan<MixtureColumn> parts,
        ReadOnlySpan<Censor> rests,
        ReadOnlySpan<Vector<double>> precisions,
        int start,
        double side,
        Vector<double> y,
        out Vector<double> density
    )
    {
        Vector<double> share = default;
        density = default;
        for (int k = 0; k < parts.Length; k++)
        {
            ref readonly MixtureColumn part = ref parts[k];
            Vector<double> warped = part.Units.Warp.Apply(
                (y - new Vector<double>(part.Units.Offset)) * (1 / part.Units.Scale),
                out Vector<double> slope
            );
            Vector<double> z = (warped - new Vector<double>(part.Means, start)) * precisions[k];
            z = Vector.ConditionalSelect(Vector.LessThan(y, new(rests[k].Least)), new(double.NegativeInfinity), z);
            z = Vector.ConditionalSelect(
                Vector.GreaterThanOrEqual(y, new(rests[k].Most)),
                new(double.PositiveInfinity),
                z
            );
            share += part.Weight * NormalCdf(side * z, out Vector<double> height);
            density += part.Weight / part.Units.Scale * height * slope * precisions[k];
        }

        return share;
    }

    /// <summary>To within 8e-8 (Abramowitz and Stegun, 26.2.17).</summary>
    [MethodImpl(Lanes.Inline)]
    private static Vector<double> NormalCdf(Vector<double> z, out Vector<double> density)
    {
        Vector<double> size = Vector.MinNative(Vector.Abs(z), new(30));
        Vector<double> t = Vector<double>.One / (Vector<double>.One + (0.2316419 * size));
        Vector<double> sum = (1.330274429 * t) - new Vector<double>(1.821255978);
        sum = (sum * t) + new Vector<double>(1.781477937);
        sum = (sum * t) - new Vector<double>(0.356563782);
        sum = (sum * t) + new Vector<double>(0.319381530);
        density = Vector.Exp((-0.5 * size * size) - new Vector<double>(Statistics.LogRootTwoPi));
        Vector<double> beyond = density * sum * t;
        return Vector.ConditionalSelect(Vector.LessThan(z, Vector<double>.Zero), beyond, Vector<double>.One - beyond);
    }
}
