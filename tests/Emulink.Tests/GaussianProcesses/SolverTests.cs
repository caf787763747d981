using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.GaussianProcesses;

[Trait("Category", "Vectors")]
public class SolverTests
{
    private static readonly double[][] X = Hypercube(27, 3, 4);
    private static readonly double[] Y = Evaluate(X, p => (1 + Math.Sin((3 * p[0]) + (p[1] * p[2]))) / 2);

    [Theory]
    [MemberData(nameof(KernelsAndWidths), MemberType = typeof(Reference))]
    public void Gradients_match_finite_differences(string word, int width)
    {
        KernelFamily kind = Family(word);
        GpSpecification everything = new(kind, [0, 1, 1], 1e-8)
        {
            FitNugget = true,
            FitMean = true,
            WarpedAxes = [0, 2],
            WarpValues = true,
        };
        GpSpecification drawn = everything with { Prior = GpPrior.Shrinkage };
        GpSpecification hidden = new(kind, [0, 0, 0], 1e-4)
        {
            Prior = GpPrior.Gamma,
            UnitSignalVariance = true,
            Weights = [1, 0.5, 0.2],
        };
        (GpSpecification, double[]?)[] cases =
        [
            (everything, null),
            (drawn, null),
            (drawn with { IsAnova = true, Ridges = 2, NuggetVaries = true }, null),
            (drawn with { WarpValues = false, FitNugget = false }, X[1]),
            (everything with { Neighbours = 6 }, null),
            (hidden, null),
            (hidden with { UnitSignalVariance = false, Neighbours = 9 }, X[1]),
            (everything with { WarpValues = false }, X[1]),
            (drawn with { WarpValues = false, IsNoisy = true, LeastVariation = 0.3 }, X[1]),
        ];
        foreach ((GpSpecification specification, double[]? noise) in cases)
        {
            MarginalPosterior posterior = new(specification, new(X, Y, noise), Workers.Serial, width);
            double[] at = [.. posterior.Layout.Start(0.7, 1e-3).Select((value, k) => value + (0.3 * Math.Sin(k + 1)))],
                gradient = new double[at.Length];
            posterior.Value(at);
            posterior.Gradient(gradient);
            for (int k = 0; k < at.Length; k++)
            {
                double Moved(double by) => posterior.Value([.. at.Select((value, j) => j == k ? value + by : value)]);
                Close((Moved(1e-5) - Moved(-1e-5)) / 2e-5, gradient[k], 1e-5, 1e-5);
            }
        }
    }

    [Theory]
    [MemberData(nameof(KernelsAndWidths), MemberType = typeof(Reference))]
    public void Vecchia_with_every_neighbour_equals_the_dense_solver_and_MathNet(string word, int width)
    {
        KernelFamily kind = Family(word);
        GpSpecification specification = new(kind, [0, 1, 2], 1e-4);
        MarginalPosterior[] both =
        [
            .. new[] { specification, specification with { Neighbours = 26 } }.Select(one => new MarginalPosterior(
                one,
                new(X, Y),
                new(2),
                width
            )),
        ];
        var r = (Correlation(kind, X, X, [0.8, 0.8, 0.8]) + (1e-4 * Matrix<double>.Build.DenseIdentity(27))).Cholesky();
        Vector<double> y = Vector<double>.Build.Dense(Y);
        double[][] results = Array.ConvertAll(both, posterior =>
        {
            double[] gradient = new double[3];
            double[] draw = [.. X[0]];
            posterior.Value(posterior.Layout.Start(0.8, 0));
            Close(r.DeterminantLn, posterior.Solver.LogDeterminant, 1e-9);
            Close(y * r.Solve(y) / 27, posterior.SignalVariance, 1e-9);
            posterior.Gradient(gradient);
            posterior.Solver.MultiplyByFactor(draw);
            (double[] mean, double[] variance) = posterior.LeaveOneOut();
            return (double[])[.. gradient, .. draw, .. mean, .. variance];
        });
        Assert.All(results[0].Zip(results[1]), pair => Close(pair.First, pair.Second, 1e-7));
    }

    [Theory]
    [MemberData(nameof(KernelWords), MemberType = typeof(Reference))]
    public void Vecchia_with_every_neighbour_predicts_and_covaries_like_the_dense_solver(string word)
    {
        KernelFamily kind = Family(word);
        double[][] results =
        [
            .. ((int[])[0, 25]).Select(neighbours =>
            {
                GaussianProcess gp = MakeGp(kind, 25, [0.4, 0.7], 1e-4, neighbours);
                GpRegressor regressor = GpRegressor.Of(gp);
                (double mean, double variance) = regressor.At([0.3, 0.5]);
                (double linkedMean, double linkedVariance) = regressor.At([0.8, 0.1], [1e-3, 1e-2]);
                double[] along = [0.3, 1.1, 0.32, 1.2];
                Sites sites = regressor.At(new([along, Arrays.Filled(4, 0.5)]), Need.Covariances, null, new());
                var covariances = Enumerable.Range(0, 16).Select(cell => sites.Covariance(cell / 4, sites, cell % 4));
                return (double[])[mean, variance, linkedMean, linkedVariance, .. sites.Means[..4], .. covariances];
            }),
        ];
        Assert.All(results[0].Zip(results[1]), pair => Close(pair.First, pair.Second, 1e-6));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void Leaving_a_run_out_equals_a_GP_without_it(int neighbours)
    {
        GaussianProcess gp = MakeGp(KernelFamily.Matern52, 30, [0.5, 0.9], neighbours: neighbours);
        double[][] near = Array.ConvertAll(gp.Inputs, column => Array.ConvertAll(column, x => x + 0.01));
        (double[] mean, double[] variance) = GpRegressor.Of(gp).LeaveOneOut(near, new());
        foreach (int i in (int[])[0, 11, 29])
        {
            int[] rest = [.. Enumerable.Range(0, 30).Except([i])];
            GaussianProcess without = new()
            {
                Kernel = gp.Kernel,
                Inputs = Array.ConvertAll(gp.Inputs, column => column.At(rest)),
                Values = gp.Values.At(rest),
                Lengthscales = gp.Lengthscales,
                Warps = gp.Warps,
                SignalVariance = gp.SignalVariance,
                Nugget = gp.Nugget,
                Mean = gp.Mean,
            };
            (double m, double v) = Predict(without, near[0][i], near[1][i]);
            Close(m, mean[i], 1e-7);
            Close(v, variance[i], 1e-6);
        }
    }

    [Fact]
    public void A_warp_is_a_logarithm_inside_and_can_be_undone_everywhere()
    {
        Warp warp = Warp.OfOutput(Math.Log(50));
        Close(Math.Log(1 + (49 * 0.3)) / Math.Log(50), warp.Apply(0.3), 1e-14);
        Assert.All((double[])[-2, 0, 0.3, 1, 4], u => Close(u, warp.Invert(warp.Apply(u)), 1e-12, 1e-15));
        (double mean, double variance) = warp.Propagate(0.5, 0.0025, inverse: true);
        double s = Math.Pow(Math.Log(50), 2) * 0.0025;
        Close(((Math.Sqrt(50) * Math.Exp(s / 2)) - 1) / 49, mean, 1e-9);
        Close(50 * Math.Exp(s) * (Math.Exp(s) - 1) / (49 * 49), variance, 1e-8);
    }
}
