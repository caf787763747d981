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

    /// <summary>The kernel's further axes, after the inputs. Each has a coefficient for every warped input.</summary>
    public double[][] Ridges { get; init; } = [];

    /// <summary>For an ANOVA kernel, the weight of each input and then of each ridge.</summary>
    public double[]? AnovaWeights { get; init; }

    public required double SignalVariance { get; init; }

    /// <summary>As a share of the signal variance.</summary>
    public required double Nugget { get; init; }

    /// <summary>
    /// If the nugget varies, the rise of its logarithm across each input's range. It is <see cref="Nugget"/> in the
    /// middle.
    /// </summary>
    public double[]? NuggetSlopes { get; init; }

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
        points.Resize(columns[0].Length, columns.Length + Ridges.Length);
        double[][] warped = Warped(columns);
        for (int d = 0; d < columns.Length; d++)
            points.SetColumn(d, warped[d], InverseLengthscale(d));
        double[] along = new double[points.Rows];
        for (int r = 0; r < Ridges.Length; r++)
            points.SetColumn(columns.Length + r, Project(warped, Ridges[r], along), Kernel.Kernel.KernelConstant);
        return points;
    }

    public double[][] Warped(double[][] columns) =>
        [.. columns.Select((column, d) => Warps[d].IsStraight ? column : Array.ConvertAll(column, Warps[d].Apply))];

    /// <summary>Sets <paramref name="result"/> to each point's place along a ridge.</summary>
    public static double[] Project(double[][] columns, ReadOnlySpan<double> ridge, double[] result)
    {
        Array.Clear(result);
        for (int d = 0; d < columns.Length; d++)
            Vectors.AddScaled(result, ridge[d], columns[d]);
        return result;
    }

    /// <summary>The same with further runs, which have no noise of their own.</summary>
    public GaussianProcess With(double[][] inputs, double[] values) =>
        this with
        {
            Inputs = [.. Inputs.Zip(inputs, (own, more) => own.Concat(more).ToArray())],
            Values = [.. Values, .. values],
            Noise = Noise is null ? null : [.. Noise, .. new double[values.Length]],
        };

    public Kernel NewKernel() => Kernel.With(AnovaWeights);

    /// <summary>The nugget at a point over that in the middle. It changes no further beyond the runs.</summary>
    public static double NuggetFactor(ReadOnlySpan<double> slopes, ReadOnlySpan<double[]> inputs, int point)
    {
        double logarithm = 0;
        for (int d = 0; d < slopes.Length; d++)
            logarithm += slopes[d] * FromMiddle(inputs[d][point]);
        return Math.Exp(logarithm);
    }

    public static double FromMiddle(double input) => Math.Clamp(input, 0, 1) - 0.5;

    /// <summary>The variance that a varying nugget adds at a point, or takes away.</summary>
    public double ExtraNugget(ReadOnlySpan<double[]> inputs, int point) =>
        NuggetSlopes is null ? 0 : SignalVariance * Nugget * (NuggetFactor(NuggetSlopes, inputs, point) - 1);
}
