using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A kernel along one axis, as factor exp(exponent) of a difference that is already divided by the lengthscale and
/// multiplied by <see cref="KernelConstant"/>. The product over axes then costs one exp.
/// </summary>
internal interface IKernelShape
{
    static abstract double KernelConstant { get; }

    /// <summary>Adds this axis to the (negated) exponent and to the factor.</summary>
    static abstract void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T>;

    /// <summary>The derivative of the kernel's logarithm by the difference.</summary>
    static abstract T LogDerivative<T>(T difference)
        where T : unmanaged, ILanes<T>;
}
