using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// The runs' inputs as the kernel sees them under some parameters: warped, scaled and projected on any ridges. It reads
/// the inputs afresh each time, so a sampler may change them in place.
/// </summary>
internal sealed class KernelPoints
{
    private readonly GpSpecification specification;
    private readonly ParameterLayout layout;
    private readonly double[][] inputs;
    private readonly double[][] warped;
    private readonly double[] column;

    public KernelPoints(GpSpecification specification, ParameterLayout layout, double[][] inputs, int width)
    {
        this.specification = specification;
        this.layout = layout;
        this.inputs = inputs;
        column = new double[inputs[0].Length];
        Points = new(column.Length, inputs.Length + specification.Ridges);
        InverseLengthscales = new double[inputs.Length];
        AnovaWeights = specification.IsAnova ? new double[Points.Columns] : null;
        Kernel = specification.Kernel.OnWidth(width, AnovaWeights);
        Warps = [.. specification.Warps ?? new Warp[inputs.Length]];
        warped = [.. inputs];
        for (int d = 0; d < inputs.Length; d++)
        {
            if (!Warps[d].IsStraight || specification.WarpedAxes.Contains(d))
                warped[d] = Array.ConvertAll(inputs[d], Warps[d].Apply);
        }
    }

    public Kernel Kernel { get; }

    public Panels Points { get; }

    public double[] InverseLengthscales { get; }

    public double[]? AnovaWeights { get; }

    public Warp[] Warps { get; }

    [MethodImpl(Lanes.Hot)]
    public void Set(ReadOnlySpan<double> at)
    {
        for (int k = 0; k < specification.WarpedAxes.Length; k++)
        {
            int d = specification.WarpedAxes[k];
            Warp warp = Warps[d] = Warp.OfInput(at[layout.InputWarps.Start + k]);
            for (int i = 0; i < column.Length; i++)
                warped[d][i] = warp.Apply(inputs[d][i]);
        }

        for (int d = 0; d < inputs.Length; d++)
        {
            InverseLengthscales[d] =
                Kernel.KernelConstant * (specification.Weights?[d] ?? 1) * Math.Exp(-at[specification.Groups[d]]);
            Points.SetColumn(d, warped[d], InverseLengthscales[d]);
        }

        for (int r = 0; r < specification.Ridges; r++)
            Points.SetColumn(
                inputs.Length + r,
                GaussianProcess.Project(warped, layout.Ridge(r).Of(at), column),
                Kernel.KernelConstant
            );
        for (int axis = 0; axis < AnovaWeights?.Length; axis++)
            AnovaWeights[axis] = Statistics.Logistic(at[layout.AnovaLogOddsOf(axis)]);
    }

    /// <summary>
    /// The chain rule, from derivatives by the points to those by the parameters, which are added to.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public void AddGradient(ReadOnlySpan<double> at, Panels byPoints, Span<double> gradient)
    {
        for (int d = 0; d < inputs.Length; d++)
        {
            gradient[specification.Groups[d]] -= Dot(byPoints, d, warped[d]) * InverseLengthscales[d];
            for (int r = 0; r < specification.Ridges; r++)
                gradient[layout.Ridge(r).Start + d] +=
                    Dot(byPoints, inputs.Length + r, warped[d]) * Kernel.KernelConstant;
        }

        for (int k = 0; k < specification.WarpedAxes.Length; k++)
        {
            int d = specification.WarpedAxes[k];
            for (int i = 0; i < column.Length; i++)
                column[i] = Warps[d].ByStrength(inputs[d][i], warped[d][i]);
            double sum = Dot(byPoints, d, column) * InverseLengthscales[d];
            for (int r = 0; r < specification.Ridges; r++)
                sum += Dot(byPoints, inputs.Length + r, column) * Kernel.KernelConstant * layout.Ridge(r).Of(at)[d];
            gradient[layout.InputWarps.Start + k] += sum;
        }

        for (int axis = 0; axis < AnovaWeights?.Length; axis++)
            gradient[layout.AnovaLogOddsOf(axis)] +=
                Kernel.ByAnovaWeights[axis] * AnovaWeights[axis] * (1 - AnovaWeights[axis]);
    }

    [MethodImpl(Lanes.Inline)]
    private static double Dot(Panels matrix, int axis, double[] values)
    {
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
            sum += matrix[i, axis] * values[i];
        return sum;
    }
}
