using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>exp(-r²).</summary>
internal readonly struct SquaredExponential : IShape
{
    public static double Reach => 1;

    [MethodImpl(Lanes.Inline)]
    public static void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T> => distance = T.MultiplyAdd(difference, difference, distance);

    [MethodImpl(Lanes.Inline)]
    public static T LogSlope<T>(T difference)
        where T : unmanaged, ILanes<T> => difference * T.All(-2);
}
