using Emulink.GaussianProcesses;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Tests;

/// <summary>The textbook formulas in plain scalar code and MathNet, against which the fast code is judged.</summary>
internal static class Reference
{
    public static TheoryData<KernelKind, int> KernelsAndWidths()
    {
        TheoryData<KernelKind, int> data = [];
        foreach (KernelKind kind in Enum.GetValues<KernelKind>())
        {
            foreach (int width in (int[])[128, 256, 512])
                data.Add(kind, width);
        }

        return data;
    }

    public static double KernelAt(KernelKind kind, double r) =>
        kind switch
        {
            KernelKind.SquaredExponential => Math.Exp(-r * r),
            KernelKind.Matern52 => (1 + (Math.Sqrt(5) * Math.Abs(r)) + (5 * r * r / 3))
                * Math.Exp(-Math.Sqrt(5) * Math.Abs(r)),
            _ => (1 + (Math.Sqrt(3) * Math.Abs(r))) * Math.Exp(-Math.Sqrt(3) * Math.Abs(r)),
        };

    public static Matrix<double> Correlation(KernelKind kind, double[][] a, double[][] b, double[] lengthscales) =>
        Matrix<double>.Build.Dense(a[0].Length, b[0].Length, (i, j) =>
            lengthscales.Select((length, d) => KernelAt(kind, (a[d][i] - b[d][j]) / length)).Aggregate((x, y) => x * y)
        );

    public static (double Mean, double Variance) Predict(GaussianProcess gp, params double[] point)
    {
        Matrix<double> r =
            Correlation(gp.Kernel, gp.Inputs, gp.Inputs, gp.Lengthscales)
            + (gp.Nugget * Matrix<double>.Build.DenseIdentity(gp.Values.Length));
        Vector<double> k = Correlation(gp.Kernel, gp.Inputs, [.. point.Select(x => new[] { x })], gp.Lengthscales)
                .Column(0),
            weights = r.Cholesky().Solve(k);
        return (
            gp.Mean + (weights * (Vector<double>.Build.Dense(gp.Values) - gp.Mean)),
            gp.SignalVariance * (1 + gp.Nugget - (weights * k))
        );
    }

    public static double[][] Hypercube(int count, int axes, int seed) =>
        InputSampler.LatinHypercube(count, axes, new Rng(seed));

    public static double[] Evaluate(double[][] columns, Func<double[], double> function) =>
        [
            .. Enumerable
                .Range(0, columns[0].Length)
                .Select(i => function(Array.ConvertAll(columns, column => column[i]))),
        ];

    public static GaussianProcess MakeGp(
        KernelKind kind,
        int runs,
        double[] lengthscales,
        double nugget = 1e-6,
        int neighbours = 0
    )
    {
        double[][] x = Hypercube(runs, lengthscales.Length, 3);
        return new()
        {
            Kernel = kind,
            Inputs = x,
            Values = Evaluate(x, p => Math.Sin(4 * p[0]) + (p[^1] * p[0])),
            Lengthscales = lengthscales,
            Warps = new Warp[lengthscales.Length],
            SignalVariance = 1.3,
            Nugget = nugget,
            Mean = 0.2,
            Neighbours = neighbours,
        };
    }

    public static void Close(double expected, double actual, double relative, double absolute = 0) =>
        Assert.True(
            Math.Abs(expected - actual) <= (relative * Math.Abs(expected)) + absolute,
            $"Expected {expected:R}, got {actual:R}."
        );
}
