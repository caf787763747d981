using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Emulink.Numerics;

/// <summary>A dual number: a value with its derivatives by up to four others.</summary>
internal readonly record struct Dual(double Value, Vector256<double> Slopes = default)
{
    public static implicit operator Dual(double value) => new(value);

    public static Dual operator +(Dual a, Dual b) => new(a.Value + b.Value, a.Slopes + b.Slopes);

    public static Dual operator -(Dual a, Dual b) => new(a.Value - b.Value, a.Slopes - b.Slopes);

    [MethodImpl(Lanes.Inline)]
    public static Dual operator *(Dual a, Dual b) =>
        new(a.Value * b.Value, (a.Slopes * b.Value) + (b.Slopes * a.Value));

    [MethodImpl(Lanes.Inline)]
    public static Dual operator /(Dual a, Dual b) =>
        new(a.Value / b.Value, (a.Slopes - (b.Slopes * (a.Value / b.Value))) * (1 / b.Value));

    /// <summary>A function of one of the four, with this value and slope.</summary>
    public static Dual Of(int position, double value, double slope) =>
        new(value, Vector256<double>.Zero.WithElement(position, slope));

    public Dual Exp()
    {
        double value = Math.Exp(Value);
        return new(value, Slopes * value);
    }

    public Dual Log1P() => new(Statistics.Log1P(Value), Slopes * (1 / (1 + Value)));

    /// <summary>It is 0 for anything that is not positive.</summary>
    public Dual Sqrt() => Value > 0 ? new(Math.Sqrt(Value), Slopes * (0.5 / Math.Sqrt(Value))) : default;
}
