using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Emulink.Numerics;

/// <summary>Arithmetic on short runs of numbers, over the length of the first, small enough to be inlined.</summary>
internal static class Vectors
{
    private const int Width = 8;

    [MethodImpl(Lanes.Inline)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        b = b[..a.Length];
        Vector512<double> sums = default;
        int i = 0;
        for (; i <= a.Length - Width; i += Width)
            sums = Vector512.MultiplyAddEstimate(At(a, i), At(b, i), sums);
        double sum = i > 0 ? Vector512.Sum(sums) : 0;
        for (; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>Σ weight (a - centreA) (b - centreB).</summary>
    [MethodImpl(Lanes.Inline)]
    public static double Covariance(
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> a,
        double centreA,
        ReadOnlySpan<double> b,
        double centreB
    )
    {
        a = a[..weights.Length];
        b = b[..weights.Length];
        Vector512<double> sums = default;
        int i = 0;
        for (; i <= weights.Length - Width; i += Width)
            sums += At(weights, i) * (At(a, i) - Vector512.Create(centreA)) * (At(b, i) - Vector512.Create(centreB));
        double sum = Vector512.Sum(sums);
        for (; i < weights.Length; i++)
            sum += weights[i] * (a[i] - centreA) * (b[i] - centreB);
        return sum;
    }

    /// <summary>Σ weight (value - centre).</summary>
    [MethodImpl(Lanes.Inline)]
    public static double Excess(ReadOnlySpan<double> weights, ReadOnlySpan<double> values, double centre)
    {
        values = values[..weights.Length];
        Vector512<double> sums = default;
        int i = 0;
        for (; i <= weights.Length - Width; i += Width)
            sums += At(weights, i) * (At(values, i) - Vector512.Create(centre));
        double sum = Vector512.Sum(sums);
        for (; i < weights.Length; i++)
            sum += weights[i] * (values[i] - centre);
        return sum;
    }

    /// <summary>target += factor (values - centre).</summary>
    [MethodImpl(Lanes.Inline)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> values, double centre = 0)
    {
        values = values[..target.Length];
        int i = 0;
        for (; i <= target.Length - Width; i += Width)
            (At(target, i) + (factor * (At(values, i) - Vector512.Create(centre)))).StoreUnsafe(ref target[i]);
        for (; i < target.Length; i++)
            target[i] += factor * (values[i] - centre);
    }

    /// <summary>target += Σ weight × row, for rows as long as the target that lie one after another.</summary>
    [MethodImpl(Lanes.Hot)]
    public static void AddCombination(Span<double> target, ReadOnlySpan<double> weights, ReadOnlySpan<double> rows)
    {
        rows = rows[..(weights.Length * target.Length)];
        int i = 0;
        for (; i <= target.Length - (2 * Width); i += 2 * Width)
        {
            (Vector512<double> first, Vector512<double> second) = (At(target, i), At(target, i + Width));
            for (int k = 0, cell = i; k < weights.Length; k++, cell += target.Length)
            {
                first += weights[k] * At(rows, cell);
                second += weights[k] * At(rows, cell + Width);
            }

            first.StoreUnsafe(ref target[i]);
            second.StoreUnsafe(ref target[i + Width]);
        }

        for (int k = 0; k < weights.Length && i < target.Length; k++)
            AddScaled(target[i..], weights[k], rows[((k * target.Length) + i)..]);
    }

    /// <summary>target += a b.</summary>
    [MethodImpl(Lanes.Inline)]
    public static void AddProducts(Span<double> target, ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        a = a[..target.Length];
        b = b[..target.Length];
        int i = 0;
        for (; i <= target.Length - Width; i += Width)
            (At(target, i) + (At(a, i) * At(b, i))).StoreUnsafe(ref target[i]);
        for (; i < target.Length; i++)
            target[i] += a[i] * b[i];
    }

    /// <summary>target = factor weights (values - centre).</summary>
    [MethodImpl(Lanes.Inline)]
    public static void SetProducts(
        Span<double> target,
        double factor,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> values,
        double centre = 0
    )
    {
        weights = weights[..target.Length];
        values = values[..target.Length];
        int i = 0;
        for (; i <= target.Length - Width; i += Width)
            (factor * At(weights, i) * (At(values, i) - Vector512.Create(centre))).StoreUnsafe(ref target[i]);
        for (; i < target.Length; i++)
            target[i] = factor * weights[i] * (values[i] - centre);
    }

    [MethodImpl(Lanes.Inline)]
    public static void Fill(Span<double> target, double value)
    {
        int i = 0;
        for (; i <= target.Length - Width; i += Width)
            Vector512.Create(value).StoreUnsafe(ref target[i]);
        for (; i < target.Length; i++)
            target[i] = value;
    }

    /// <summary>Replaces whatever is not finite by 0.</summary>
    [MethodImpl(Lanes.Hot)]
    public static void ZeroUndefined(Span<double> values)
    {
        int i = 0;
        for (; i <= values.Length - Width; i += Width)
            (At(values, i) & Vector512.IsFinite(At(values, i))).StoreUnsafe(ref values[i]);
        for (; i < values.Length; i++)
            values[i] = double.IsFinite(values[i]) ? values[i] : 0;
    }

    [MethodImpl(Lanes.Inline)]
    private static Vector512<double> At(ReadOnlySpan<double> values, int i) =>
        Vector512.LoadUnsafe(in System.Runtime.InteropServices.MemoryMarshal.GetReference(values), (nuint)i);
}
