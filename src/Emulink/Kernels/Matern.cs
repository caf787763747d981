using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>(1 + s + g s²) exp(-s), with s the stretched distance.</summary>
internal interface IMatern : IKernelShape
{
    /// <summary>The coefficient g.</summary>
    static abstract double Curve { get; }
}

/// <summary>(1 + s + s²/3) exp(-s), with s = √5 r.</summary>
internal readonly struct Matern52 : IMatern
{
    public static double KernelConstant => 2.23606797749979;

    public static double Curve => 1.0 / 3;

    [MethodImpl(Lanes.Inline)]
    public static void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T>
    {
        T s = T.Abs(difference);
        distance += s;
        factor *= T.MultiplyAdd(T.MultiplyAdd(s, T.All(Curve), T.All(1)), s, T.All(1));
    }

    [MethodImpl(Lanes.Inline)]
    public static T LogDerivative<T>(T difference)
        where T : unmanaged, ILanes<T>
    {
        T s = T.Abs(difference);
        return T.MultiplyAdd(difference, s, difference) / T.MultiplyAdd(T.All(-3) - s, s, T.All(-3));
    }
}

/// <summary>(1 + s) exp(-s), with s = √3 r.</summary>
internal readonly struct Matern32 : IMatern
{
    public static double KernelConstant => 1.7320508075688772;

    public static double Curve => 0;

    [MethodImpl(Lanes.Inline)]
    public static void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T>
    {
        T s = T.Abs(difference);
        distance += s;
        factor = T.MultiplyAdd(factor, s, factor);
    }

    [MethodImpl(Lanes.Inline)]
    public static T LogDerivative<T>(T difference)
        where T : unmanaged, ILanes<T> => difference / (T.All(-1) - T.Abs(difference));
}
