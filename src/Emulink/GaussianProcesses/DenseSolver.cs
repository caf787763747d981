using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>The exact solver, by a Cholesky factor of the whole matrix.</summary>
internal sealed class DenseSolver(Kernel kernel) : Solver
{
    private readonly Cholesky factor = kernel.Algebra.NewCholesky();
    private readonly Panels scratch = new(),
        pairs = new();

    public override bool IsExact => true;

    public override double LogDeterminant => factor.LogDeterminant;

    public override bool Factor(Panels points, ReadOnlySpan<double> diagonal, Panels? held = null, int axes = 0)
    {
        kernel.Fill(points, points, factor.Matrix, held, axes);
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
        kernel.Fill(points, points, scratch);
        kernel.Algebra.WeighSymmetric(pairs, solved.Weights, 1 / solved.SignalVariance, scratch);
        for (int i = 0; i < points.Rows; i++)
            byDiagonal[i] = pairs[i, i] / 2;
        kernel.Gradients(points, points, pairs, byPoints);
    }

    public override Solver Twin() => new DenseSolver(kernel);
}
