using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Tests;

/// <summary>The textbook formulas in plain scalar code and MathNet, against which the fast code is judged.</summary>
internal static class Reference
{
    public static TheoryData<string> KernelWords() => [.. KernelFamily.All.Select(family => family.Word)];

    public static TheoryData<string, int> KernelsAndWidths()
    {
        TheoryData<string, int> data = [];
        foreach (KernelFamily family in KernelFamily.All)
        {
            foreach (int width in (int[])[128, 256, 512])
                data.Add(family.Word, width);
        }

        return data;
    }

    public static KernelFamily Family(string word) => KernelFamily.Named(word)!;

    /// <summary>A central difference of the fourth order.</summary>
    public static double Difference(Func<double, double> function, double step) =>
        ((8 * (function(step) - function(-step))) - function(2 * step) + function(-2 * step)) / (12 * step);

    /// <summary>A kernel that has no formula here is taken from its own shape, which ShapeTests checks.</summary>
    public static double KernelAt(KernelFamily family, double r) =>
        family.Word switch
        {
            "squared-exponential" => Math.Exp(-r * r),
            "matern52" => (1 + (Math.Sqrt(5) * Math.Abs(r)) + (5 * r * r / 3)) * Math.Exp(-Math.Sqrt(5) * Math.Abs(r)),
            "matern32" => (1 + (Math.Sqrt(3) * Math.Abs(r))) * Math.Exp(-Math.Sqrt(3) * Math.Abs(r)),
            _ => Along(family, r * family.Kernel.KernelConstant).Value,
        };

    public static (double Value, double Derivative) Along(KernelFamily family, double difference)
    {
        double[] byLogarithm = new double[1];
        double value = family.Kernel.Rows.Pair([difference], [0], byLogarithm);
        return (value, value * byLogarithm[0]);
    }

    /// <summary>The moments at one point, whose inputs are certain unless they have variances.</summary>
    public static (double Mean, double Variance) At(
        this IRegressor regressor,
        double[] means,
        double[]? variances = null
    )
    {
        double[] mean = new double[1];
        double[] variance = new double[1];
        regressor.Predict(new(Row(means), Row(variances ?? [])), mean, variance, new());
        return (mean[0], variance[0]);
    }

    /// <summary>One point as a column for each axis.</summary>
    public static double[][] Row(params double[] point) => Array.ConvertAll(point, x => new[] { x });

    public static Component FirstComponent(this Emulator emulator) =>
        emulator.Models[0].Emulator.Outputs[0].Components[0];

    public static GaussianProcess FirstGp(this Emulator emulator) =>
        GpRegressor.Of(emulator.FirstComponent().Imputations[0].Latents[0]).Gp;

    public static Matrix<double> Correlation(KernelFamily kind, double[][] a, double[][] b, double[] lengthscales) =>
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
        LatinHypercube.Draw(count, axes, new Rng(seed));

    public static double[] Evaluate(double[][] columns, Func<double[], double> function) =>
        [
            .. Enumerable
                .Range(0, columns[0].Length)
                .Select(i => function(Array.ConvertAll(columns, column => column[i]))),
        ];

    public static GaussianProcess MakeGp(
        KernelFamily kind,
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
