using System.Runtime.CompilerServices;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// One log-likelihood on one core, beside Math.Exp with MathNet's Cholesky; and the hot loops beside the core's
/// multiply-add peak.
/// </summary>
internal static class Likelihood
{
    /// <summary>The multiplications in one exp. Its additions go to other units.</summary>
    private const int ExpOperations = 17;

    /// <summary>The points in one solve: three of the widest vectors.</summary>
    private const int Points = 24;

    public static void Run(Arguments arguments)
    {
        int width = arguments.Number("--width", Lanes.BestWidth);
        Kernel kernel = KernelFamily.SquaredExponential.OnWidth(width);
        double peak =
            width == 512 ? Peak<Lanes512>()
            : width == 256 ? Peak<Lanes256>()
            : Peak<Lanes128>();
        Console.WriteLine(
            $"Vectors of {width} bits; one core's measured peak is {peak / 1e9:F1} billion multiply-adds a second."
        );
        Header(
            "runs, inputs",
            "log-likelihood, µs",
            "MathNet, µs",
            "times faster",
            "kernel, share of peak",
            "Cholesky",
            "batched solve"
        );
        foreach ((int n, int d) in new[] { (20, 2), (100, 6), (200, 8), (500, 8) })
        {
            double[][] x = LatinHypercube.Draw(n, d, new(1));
            double[] y = Array.ConvertAll(x[0], Math.Sin),
                at = new double[d];
            MarginalPosterior posterior = new(
                new(KernelFamily.SquaredExponential, [.. Enumerable.Range(0, d)], 1e-6) { UnitSignalVariance = true },
                new(x, y),
                Workers.Serial,
                width
            );
            double ours = PerCall(() => posterior.Value(at));
            double theirs = PerCall(() => Plain(x, y));
            if (Math.Abs((posterior.LogLikelihood / Plain(x, y)) - 1) > 1e-6)
                throw new InvalidOperationException("The two log-likelihoods differ.");

            Cholesky factor = kernel.Algebra.NewCholesky();
            Panels rows = new(Points, n);
            double fill = PerCall(() => kernel.Fill(posterior.Points, posterior.Points, factor.Matrix));
            double cholesky =
                PerCall(() =>
                {
                    kernel.Fill(posterior.Points, posterior.Points, factor.Matrix);
                    factor.Factor(posterior.Diagonal);
                }) - fill;
            double solve = PerCall(() => factor.Forward(rows)),
                pairs = n * (n + 1) / 2.0;
            string Share(double operations, double seconds) => $"{100 * operations / seconds / peak:F0}%";
            Row(
                $"{n}, {d}",
                Short(1e6 * ours),
                Short(1e6 * theirs),
                Short(theirs / ours),
                Share(pairs * (d + ExpOperations), fill),
                Share(pairs * n / 3, cholesky),
                Share(pairs * Points, solve)
            );
        }
    }

    private static double Plain(double[][] x, double[] y)
    {
        int n = y.Length;
        double[] cells = new double[n * n];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double distance = 0;
                foreach (double[] axis in x)
                    distance += (axis[i] - axis[j]) * (axis[i] - axis[j]);
                cells[(i * n) + j] = cells[(j * n) + i] = Math.Exp(-distance) + (i == j ? 1e-6 : 0);
            }
        }

        var factor = Matrix<double>.Build.Dense(n, n, cells).Cholesky();
        Vector<double> values = Vector<double>.Build.Dense(y);
        return -0.5 * (factor.DeterminantLn + (values * factor.Solve(values)));
    }

    private static double Peak<T>()
        where T : unmanaged, ILanes<T> => 12.0 * T.Count * 100_000 / PerCall(() => Spin<T>(100_000, 0.5));

    /// <summary>Twelve independent chains, so that no multiply-add waits for another.</summary>
    [MethodImpl(Lanes.Hot)]
    private static double Spin<T>(int rounds, double seed)
        where T : unmanaged, ILanes<T>
    {
        T k = T.All(seed),
            a = k + k,
            b = a + k,
            c = b + k,
            d = c + k,
            e = d + k,
            f = e + k,
            g = f + k,
            h = g + k,
            i = h + k,
            j = i + k,
            l = j + k,
            m = l + k;
        for (int round = 0; round < rounds; round++)
        {
            a = T.MultiplyAdd(k, k, a);
            b = T.MultiplyAdd(k, k, b);
            c = T.MultiplyAdd(k, k, c);
            d = T.MultiplyAdd(k, k, d);
            e = T.MultiplyAdd(k, k, e);
            f = T.MultiplyAdd(k, k, f);
            g = T.MultiplyAdd(k, k, g);
            h = T.MultiplyAdd(k, k, h);
            i = T.MultiplyAdd(k, k, i);
            j = T.MultiplyAdd(k, k, j);
            l = T.MultiplyAdd(k, k, l);
            m = T.MultiplyAdd(k, k, m);
        }

        return T.Sum(a + b + c + d + e + f + g + h + i + j + l + m);
    }
}
