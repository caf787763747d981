using Emulink.Kernels;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Numerics;

[Trait("Category", "Vectors")]
public class VectorTests
{
    [Fact]
    public void Exp_and_expm1_match_scalar_code_at_every_width()
    {
        CheckExp<Lanes128>();
        CheckExp<Lanes256>();
        CheckExp<Lanes512>();
    }

    [Theory]
    [MemberData(nameof(KernelsAndWidths), MemberType = typeof(Reference))]
    public void Kernel_factor_and_solves_match_MathNet_at_every_length(string word, int width)
    {
        KernelFamily kind = Family(word);
        Kernel kernel = kind.OnWidth(width);
        Cholesky factor = kernel.Algebra.NewCholesky();
        double[] lengthscales = [0.4, 0.9, 2];
        foreach (int n in Enumerable.Range(1, 34).Append(53).Append(7))
        {
            double[][] x = Hypercube(n, 3, n);
            Panels points = new(n, 3);
            for (int d = 0; d < 3; d++)
                points.SetColumn(d, x[d], kernel.KernelConstant / lengthscales[d]);
            Matrix<double> r = Correlation(kind, x, x, lengthscales) + (0.01 * Matrix<double>.Build.DenseIdentity(n)),
                lower = r.Cholesky().Factor,
                inverse = r.Inverse();
            kernel.Fill(points, points, factor.Matrix);
            Assert.True(factor.Factor(Arrays.Filled(n, 0.01)));
            Close(r.Cholesky().DeterminantLn, factor.LogDeterminant, 1e-11, 1e-12);

            double[] solved = [.. x[0]];
            double[] coloured = [.. x[0]];
            Panels gram = new();
            factor.Forward(solved);
            factor.Backward(solved);
            factor.Multiply(coloured);
            kernel.Algebra.NegativeGram(factor.InverseRoot(new()), gram, upperTriangular: true);
            Vector<double> given = Vector<double>.Build.Dense(x[0]),
                exactSolved = inverse * given,
                exactColoured = lower * given;
            for (int i = 0; i < n; i++)
            {
                Close(exactSolved[i], solved[i], 0, 1e-9);
                Close(exactColoured[i], coloured[i], 0, 1e-11);
                for (int j = 0; j <= i; j++)
                {
                    Close(lower[i, j], factor.Matrix[i, j], 0, 1e-11);
                    Close(-inverse[i, j], gram[i, j], 0, 1e-8);
                }
            }
        }
    }

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void A_matrix_that_is_not_positive_definite_has_no_factor(int width)
    {
        Cholesky factor = KernelFamily.Matern52.OnWidth(width).Algebra.NewCholesky();
        factor.Matrix.Resize(10, 10).Clear()[9, 8] = 2;
        Assert.False(factor.Factor(Arrays.Filled(10, 1.0)));
    }

    private static void CheckExp<T>()
        where T : unmanaged, ILanes<T>
    {
        Rng random = new(1);
        for (int i = 0; i < 3000; i++)
        {
            double x = (i % 2 == 0 ? -199 : 100) * Math.Pow(random.Uniform(), 1 + (i % 15));
            Close(Math.Exp(x), T.Sum(Lanes.Exp(T.All(x), T.All(1))) / T.Count, 1e-15);
            Close(2 * Math.Exp(x / 2) * Math.Sinh(x / 2), T.Sum(Lanes.ExpM1(T.All(x))) / T.Count, 3e-15);
        }

        Assert.Equal(0, T.Sum(Lanes.Exp(T.All(-1e9), T.All(double.PositiveInfinity))));
    }
}
