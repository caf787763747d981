using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>exp(-r²).</summary>
internal readonly struct SquaredExponential : IKernelShape
{
    public static string Word => "squared-exponential";

    public static string Title => "squared exponential";

    public static double KernelConstant => 1;

    public static bool IsSmooth => true;

    [MethodImpl(Lanes.Inline)]
    public static void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T> => distance = T.MultiplyAdd(difference, difference, distance);

    [MethodImpl(Lanes.Inline)]
    public static T LogDerivative<T>(T difference)
        where T : unmanaged, ILanes<T> => difference * T.All(-2);

    [MethodImpl(Lanes.Inline)]
    public static T Curvature<T>(T difference)
        where T : unmanaged, ILanes<T> => T.MultiplyAdd(difference * difference, T.All(4), T.All(-2));
}
