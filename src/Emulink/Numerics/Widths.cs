using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Emulink.Numerics;

/// <summary>8 doubles, for AVX-512.</summary>
[method: MethodImpl(Lanes.Inline)]
internal readonly unsafe struct Lanes512(Vector512<double> value) : ILanes<Lanes512>
{
    private readonly Vector512<double> v = value;

    public static int Count => 8;

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.v + b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.v - b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a.v * b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a.v / b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 All(double value) => new(Vector512.Create(value));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 Load(double* source) => new(Vector512.Load(source));

    [MethodImpl(Lanes.Inline)]
    public static void Store(Lanes512 value, double* target) => value.v.Store(target);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 MultiplyAdd(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 Abs(Lanes512 a) => new(Vector512.Abs(a.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 Sqrt(Lanes512 a) => new(Vector512.Sqrt(a.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 IfLess(Lanes512 a, Lanes512 b, Lanes512 then, Lanes512 otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512 ShiftToExponent(Lanes512 a) => new((a.v.AsInt64() << 52).AsDouble());

    [MethodImpl(Lanes.Inline)]
    public static double Sum(Lanes512 a) => Vector512.Sum(a.v);
}

/// <summary>4 doubles, for AVX2.</summary>
[method: MethodImpl(Lanes.Inline)]
internal readonly unsafe struct Lanes256(Vector256<double> value) : ILanes<Lanes256>
{
    private readonly Vector256<double> v = value;

    public static int Count => 4;

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.v + b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.v - b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a.v * b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a.v / b.v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 All(double value) => new(Vector256.Create(value));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 Load(double* source) => new(Vector256.Load(source));

    [MethodImpl(Lanes.Inline)]
    public static void Store(Lanes256 value, double* target) => value.v.Store(target);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 MultiplyAdd(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 Abs(Lanes256 a) => new(Vector256.Abs(a.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 Sqrt(Lanes256 a) => new(Vector256.Sqrt(a.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 IfLess(Lanes256 a, Lanes256 b, Lanes256 then, Lanes256 otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256 ShiftToExponent(Lanes256 a) => new((a.v.AsInt64() << 52).AsDouble());

    [MethodImpl(Lanes.Inline)]
    public static double Sum(Lanes256 a) => Vector256.Sum(a.v);
}

/// <summary>
/// 4 doubles in two registers, for NEON and SSE, and in plain scalar code where there are no vectors.
/// </summary>
[method: MethodImpl(Lanes.Inline)]
internal readonly unsafe struct Lanes128(Vector128<double> first, Vector128<double> second) : ILanes<Lanes128>
{
    private readonly Vector128<double> lower = first,
        upper = second;

    public static int Count => 4;

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.lower + b.lower, a.upper + b.upper);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.lower - b.lower, a.upper - b.upper);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a.lower * b.lower, a.upper * b.upper);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 operator /(Lanes128 a, Lanes128 b) => new(a.lower / b.lower, a.upper / b.upper);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 All(double value) => new(Vector128.Create(value), Vector128.Create(value));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 Load(double* source) => new(Vector128.Load(source), Vector128.Load(source + 2));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 MultiplyAdd(Lanes128 a, Lanes128 b, Lanes128 c) =>
        new(
            Vector128.MultiplyAddEstimate(a.lower, b.lower, c.lower),
            Vector128.MultiplyAddEstimate(a.upper, b.upper, c.upper)
        );

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 Abs(Lanes128 a) => new(Vector128.Abs(a.lower), Vector128.Abs(a.upper));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 Sqrt(Lanes128 a) => new(Vector128.Sqrt(a.lower), Vector128.Sqrt(a.upper));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 ShiftToExponent(Lanes128 a) =>
        new((a.lower.AsInt64() << 52).AsDouble(), (a.upper.AsInt64() << 52).AsDouble());

    [MethodImpl(Lanes.Inline)]
    public static double Sum(Lanes128 a) => Vector128.Sum(a.lower + a.upper);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128 IfLess(Lanes128 a, Lanes128 b, Lanes128 then, Lanes128 otherwise) =>
        new(
            Vector128.ConditionalSelect(Vector128.LessThan(a.lower, b.lower), then.lower, otherwise.lower),
            Vector128.ConditionalSelect(Vector128.LessThan(a.upper, b.upper), then.upper, otherwise.upper)
        );

    [MethodImpl(Lanes.Inline)]
    public static void Store(Lanes128 value, double* target)
    {
        value.lower.Store(target);
        value.upper.Store(target + 2);
    }
}
