using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>(1 + s) exp(-s), with s = √3 r.</summary>
internal readonly struct Matern32 : IKernelShape
{
    public static string Word => "matern32";

    public static string Title => "Matérn 3/2";

    public static double KernelConstant => 1.7320508075688772;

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

    [MethodImpl(Lanes.Inline)]
    public static T Curvature<T>(T difference)
        where T : unmanaged, ILanes<T> => (T.All(1) - T.Abs(difference)) / (T.All(-1) - T.Abs(difference));
}
