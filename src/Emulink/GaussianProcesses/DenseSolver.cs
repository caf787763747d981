using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>The exact solver, by a Cholesky factor. Keeping K pays if nearly every factor has a gradient.</summary>
internal sealed class DenseSolver(Kernel kernel, bool keepsKernel = false) : Solver
{
    private readonly Cholesky factor = kernel.Algebra.NewCholesky();
    private readonly Panels scratch = new();
    private readonly Panels pairs = new();
    private readonly Panels kept = new();

    public override bool IsExact => true;

    public override double LogDeterminant => factor.LogDeterminant;

    public override bool Factor(Panels points, ReadOnlySpan<double> diagonal, Panels? held = null, int axes = 0)
    {
        kernel.Fill(points, points, factor.Matrix, held, axes);
        if (keepsKernel)
            factor.Matrix.Span.CopyTo(kept.Resize(points.Rows, points.Rows).Span);
        return factor.Factor(diagonal);
    }

    public override void Whiten(Span<double> x) => factor.Forward(x);

    public override void WhitenTransposed(Span<double> x) => factor.Backward(x);

    public override void MultiplyByFactor(Span<double> x) => factor.Multiply(x);

    public override double[] Precisions() => factor.Precisions(kernel.Algebra, scratch);

    /// <summary>∂/∂R = (a a' / scale - R⁻¹) / 2.</summary>
    public override void Gradient(Panels points, SolvedValues solved, Panels byPoints, Span<double> byDiagonal)
    {
        kernel.Algebra.NegativeGram(factor.InverseRoot(scratch), pairs, upperTriangular: true);
        if (solved.MeanWeights is not null)
            kernel.Algebra.AddOuter(pairs, solved.MeanWeights);
        if (!keepsKernel)
            kernel.Fill(points, points, scratch);
        kernel.Algebra.WeighSymmetric(pairs, solved.Weights, 1 / solved.SignalVariance, keepsKernel ? kept : scratch);
        for (int i = 0; i < points.Rows; i++)
            byDiagonal[i] = pairs[i, i] / 2;
        kernel.Gradients(points, points, pairs, byPoints);
    }

    public override Solver Twin() => new DenseSolver(kernel);
}
