using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>(1 + s + s²/3) exp(-s), with s = √5 r.</summary>
internal readonly struct Matern52 : IKernelShape
{
    public static string Word => "matern52";

    public static string Title => "Matérn 5/2";

    public static double KernelConstant => 2.23606797749979;

    [MethodImpl(Lanes.Inline)]
    public static void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T>
    {
        T s = T.Abs(difference);
        distance += s;
        factor *= T.MultiplyAdd(T.MultiplyAdd(s, T.All(1.0 / 3), T.All(1)), s, T.All(1));
    }

    [MethodImpl(Lanes.Inline)]
    public static T LogDerivative<T>(T difference)
        where T : unmanaged, ILanes<T>
    {
        T s = T.Abs(difference);
        return T.MultiplyAdd(difference, s, difference) / T.MultiplyAdd(T.All(-3) - s, s, T.All(-3));
    }

    [MethodImpl(Lanes.Inline)]
    public static T Curvature<T>(T difference)
        where T : unmanaged, ILanes<T>
    {
        T s = T.Abs(difference);
        return T.MultiplyAdd(T.All(1) - s, s, T.All(1)) / T.MultiplyAdd(T.All(-3) - s, s, T.All(-3));
    }
}
