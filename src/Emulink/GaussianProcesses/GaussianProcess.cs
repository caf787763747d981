using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>One fitted GP: its runs and its parameters. A <see cref="GpRegressor"/> predicts from it.</summary>
internal sealed record GaussianProcess
{
    public required KernelFamily Kernel { get; init; }

    /// <summary>The runs' inputs, a column for each axis, before they are warped.</summary>
    public required double[][] Inputs { get; init; }

    public required double[] Values { get; init; }

    public required double[] Lengthscales { get; init; }

    public required Warp[] Warps { get; init; }

    public required double SignalVariance { get; init; }

    /// <summary>As a share of the signal variance.</summary>
    public required double Nugget { get; init; }

    public double Mean { get; init; }

    /// <summary>The variance of each value's own error, if the values are estimates.</summary>
    public double[]? Noise { get; init; }

    /// <summary>How many of the nearest runs each prediction uses, or 0 for all.</summary>
    public int Neighbours { get; init; }

    /// <summary>The factor by which an axis is multiplied for the kernel.</summary>
    public double InverseLengthscale(int axis) => Kernel.Kernel.KernelConstant / Lengthscales[axis];

    /// <summary>Warps and scales columns of inputs into points for the kernel.</summary>
    public Panels Place(double[][] columns, Panels points)
    {
        points.Resize(columns[0].Length, columns.Length);
        for (int d = 0; d < columns.Length; d++)
        {
            double[] warped = Warps[d].IsStraight ? columns[d] : Array.ConvertAll(columns[d], Warps[d].Apply);
            points.SetColumn(d, warped, InverseLengthscale(d));
        }

        return points;
    }
}
