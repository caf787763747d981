using Emulink.Kernels;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Numerics;

[Trait("Category", "Vectors")]
public class InverseFactorTests
{
    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void It_matches_MathNet_at_every_length_and_gives_a_row_the_same_bits_alone(int width)
    {
        const int Count = InverseFactor.Together + 2;
        Kernel kernel = KernelFamily.Matern52.OnWidth(width);
        foreach (int n in Enumerable.Range(1, 34).Append(53))
        {
            double[][] x = Hypercube(n, 1, n);
            Panels points = new(n, 1);
            points.SetColumn(0, x[0], kernel.KernelConstant / 0.4);
            Cholesky factor = kernel.Algebra.NewCholesky();
            kernel.Fill(points, points, factor.Matrix);
            Assert.True(factor.Factor(Arrays.Filled(n, 0.01)));
            InverseFactor inverse = InverseFactor.Of(factor, width);
            Matrix<double> lower = (
                Correlation(KernelFamily.Matern52, x, x, [0.4]) + (0.01 * Matrix<double>.Build.DenseIdentity(n))
            )
                .Cholesky()
                .Factor;

            int stride = Panels.Pad(n) + InverseFactor.Margin;
            double[] rows = Hypercube(Count * stride, 1, 2)[0];
            double[] together = new double[rows.Length];
            double[] alone = new double[stride];
            inverse.Multiply(rows, Count, stride, together);
            for (int start = 0; start < rows.Length; start += stride)
            {
                inverse.Multiply(rows.AsSpan(start), 1, stride, alone);
                Assert.Equal(alone.AsSpan(InverseFactor.Margin, n), together.AsSpan(start + InverseFactor.Margin, n));
                Vector<double> exact = lower.Solve(Vector<double>.Build.Dense(rows[start..(start + n)]));
                for (int i = 0; i < n; i++)
                    Close(exact[i], alone[InverseFactor.Margin + i], 1e-9, 1e-10);
            }
        }
    }
}
