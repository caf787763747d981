using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A stationary kernel along one axis, written as factor × exp(-distance), so that its product over the axes costs one
/// exp. Its argument is a difference, divided by the lengthscale and multiplied by <see cref="KernelConstant"/>. It
/// must be negligible where that is above 30.
/// </summary>
internal interface IKernelShape
{
    /// <summary>Its name in files and options.</summary>
    static abstract string Word { get; }

    /// <summary>Its name in prose.</summary>
    static abstract string Title { get; }

    static abstract double KernelConstant { get; }

    /// <summary>
    /// Whether it is as smooth as a bell curve at 0, so that quadrature need not cut the line at each run.
    /// </summary>
    static virtual bool IsSmooth => false;

    /// <summary>Adds this axis to the distance and to the factor.</summary>
    static abstract void Include<T>(T difference, ref T distance, ref T factor)
        where T : unmanaged, ILanes<T>;

    /// <summary>The derivative of the kernel's logarithm by the difference.</summary>
    static abstract T LogDerivative<T>(T difference)
        where T : unmanaged, ILanes<T>;

    /// <summary>The kernel's second derivative by the difference, over the kernel.</summary>
    static abstract T Curvature<T>(T difference)
        where T : unmanaged, ILanes<T>;
}
