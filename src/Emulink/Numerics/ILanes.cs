using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// A hardware vector of 4 or 8 doubles. Each hot loop is written once against this, and compiled for each width.
/// </summary>
internal unsafe interface ILanes<T>
    where T : unmanaged, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T All(double value);

    static abstract T Load(double* source);

    static abstract void Store(T value, double* target);

    /// <summary>a b + c, in one instruction where there is one.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    static abstract T Abs(T a);

    static abstract T Sqrt(T a);

    /// <summary>In each lane, <paramref name="then"/> if a &lt; b, and else <paramref name="otherwise"/>.</summary>
    static abstract T IfLess(T a, T b, T then, T otherwise);

    /// <summary>Moves the low bits of each lane into its exponent field.</summary>
    static abstract T ShiftToExponent(T a);

    static abstract double Sum(T a);
}

/// <summary>Functions of vectors that the hardware lacks.</summary>
internal static class Lanes
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>For hot loops: compiled once, fully, for this machine's vectors.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>Below this, exp is taken as 0, which keeps slow subnormal numbers out of the factorisations.</summary>
    private const double Underflow = -200;

    /// <summary>The widest vectors that this machine has, in bits.</summary>
    public static int BestWidth { get; } =
        System.Runtime.Intrinsics.X86.Avx512F.IsSupported ? 512
        : System.Runtime.Intrinsics.Vector256.IsHardwareAccelerated ? 256
        : 128;

    /// <summary>factor exp(x), for x up to 700.</summary>
    [MethodImpl(Inline)]
    public static T Exp<T>(T x, T factor)
        where T : unmanaged, ILanes<T>
    {
        T rest = Reduce(x, out T power, out _);
        power *= factor;
        return T.IfLess(T.All(Underflow), x, T.MultiplyAdd(rest, power, power), default);
    }

    /// <summary>exp(x) - 1, accurate near 0.</summary>
    [MethodImpl(Inline)]
    public static T ExpM1<T>(T x)
        where T : unmanaged, ILanes<T>
    {
        T rest = Reduce(x, out T power, out _);
        return T.IfLess(T.All(Underflow), x, T.MultiplyAdd(rest, power, power - T.All(1)), T.All(-1));
    }

    /// <summary>exp(x) - 1 - x, accurate near 0. The exponential stops rising at 100, so that it stays finite.</summary>
    [MethodImpl(Inline)]
    public static T ExpRemainder<T>(T x)
        where T : unmanaged, ILanes<T>
    {
        T rest = Reduce(T.IfLess(x, T.All(100), x, T.All(100)), out T power, out T bend);
        T whole = T.IfLess(T.All(Underflow), x, T.MultiplyAdd(rest, power, power), default);
        return T.IfLess(T.Abs(x), T.All(0.34), bend, whole - T.All(1) - x);
    }

    /// <summary>
    /// Splits exp(x) into power (1 + result), with power = 2^n and the Taylor series of exp(r) - 1 for |r| &lt; 0.35.
    /// The bend is that series without its first term.
    /// </summary>
    [MethodImpl(Inline)]
    private static T Reduce<T>(T x, out T power, out T bend)
        where T : unmanaged, ILanes<T>
    {
        // Adding 1.5 * 2^52 rounds to a whole number and leaves it, with the exponent's bias, in the low bits.
        const double Rounder = 6755399441055744.0 + 1023;
        T biased = T.MultiplyAdd(x, T.All(1.4426950408889634), T.All(Rounder));
        T n = biased - T.All(Rounder);
        T r = T.MultiplyAdd(n, T.All(-1.9082149292705877e-10), T.MultiplyAdd(n, T.All(-0.6931471803691238), x));
        power = T.ShiftToExponent(biased);

        T square = r * r;
        T even = T.MultiplyAdd(square, T.All(1.0 / 479001600), T.All(1.0 / 3628800));
        T odd = T.MultiplyAdd(square, T.All(1.0 / 39916800), T.All(1.0 / 362880));
        even = T.MultiplyAdd(even, square, T.All(1.0 / 40320));
        odd = T.MultiplyAdd(odd, square, T.All(1.0 / 5040));
        even = T.MultiplyAdd(even, square, T.All(1.0 / 720));
        odd = T.MultiplyAdd(odd, square, T.All(1.0 / 120));
        even = T.MultiplyAdd(even, square, T.All(1.0 / 24));
        odd = T.MultiplyAdd(odd, square, T.All(1.0 / 6));
        even = T.MultiplyAdd(even, square, T.All(0.5));
        even = T.MultiplyAdd(odd, r, even);
        bend = even * square;
        return T.MultiplyAdd(even, square, r);
    }
}
