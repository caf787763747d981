using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Processes;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Processes;

[Trait("Category", "Vectors")]
public class SolverTests
{
    private static readonly double[][] X = Hypercube(27, 3, 4);
    private static readonly double[] Y = Evaluate(X, p => (1 + Math.Sin((3 * p[0]) + (p[1] * p[2]))) / 2);

    [Theory]
    [MemberData(nameof(KernelsAndWidths), MemberType = typeof(Reference))]
    public void Gradients_match_finite_differences(KernelKind kind, int width)
    {
        Recipe everything = new(kind, [0, 1, 1], 1e-8) { FitNugget = true, FitMean = true, BentAxes = [0, 2], BendValues = true };
        Recipe hidden = new(kind, [0, 0, 0], 1e-4) { GammaPrior = true, UnitScale = true, Weights = [1, 0.5, 0.2] };
        (Recipe, double[]?)[] cases = [(everything, null), (everything with { Neighbours = 6 }, null), (hidden, null), (hidden with { UnitScale = false, Neighbours = 9 }, X[1]), (everything with { BendValues = false }, X[1])];
        foreach ((Recipe recipe, double[]? noise) in cases)
        {
            Evidence evidence = new(recipe, X, Y, noise, Workers.Serial, Kernel.Of(kind, width));
            double[] at = [.. evidence.Layout.Start(0.7, 1e-3).Select((value, k) => value + (0.3 * Math.Sin(k + 1)))], gradient = new double[at.Length];
            evidence.Value(at);
            evidence.Gradient(gradient);
            for (int k = 0; k < at.Length; k++)
            {
                double Moved(double by) => evidence.Value([.. at.Select((value, j) => j == k ? value + by : value)]);
                Close((Moved(1e-5) - Moved(-1e-5)) / 2e-5, gradient[k], 1e-5, 1e-5);
            }
        }
    }

    [Theory]
    [MemberData(nameof(KernelsAndWidths), MemberType = typeof(Reference))]
    public void Vecchia_with_every_neighbour_equals_the_dense_solver_and_MathNet(KernelKind kind, int width)
    {
        Recipe recipe = new(kind, [0, 1, 2], 1e-4);
        Evidence[] both = [.. new[] { recipe, recipe with { Neighbours = 26 } }.Select(one => new Evidence(one, X, Y, null, new(2), Kernel.Of(kind, width)))];
        var r = (Correlation(kind, X, X, [0.8, 0.8, 0.8]) + (1e-4 * Matrix<double>.Build.DenseIdentity(27))).Cholesky();
        Vector<double> y = Vector<double>.Build.Dense(Y);
        double[][] results = Array.ConvertAll(both, evidence =>
        {
            double[] gradient = new double[3];
double[] draw = [.. X[0]];
            evidence.Value(evidence.Layout.Start(0.8, 0));
            Close(r.DeterminantLn, evidence.Solver.LogDeterminant, 1e-9);
            Close(y * r.Solve(y) / 27, evidence.Scale, 1e-9);
            evidence.Gradient(gradient);
            evidence.Solver.Colour(draw);
            (double[] mean, double[] variance) = evidence.LeaveOneOut();
            return (double[])[.. gradient, .. draw, .. mean, .. variance];
        });
        Assert.All(results[0].Zip(results[1]), pair => Close(pair.First, pair.Second, 1e-7));
    }

    [Theory]
    [InlineData(KernelKind.SquaredExponential)]
    [InlineData(KernelKind.Matern52)]
    public void Vecchia_with_every_neighbour_predicts_and_draws_like_the_dense_solver(KernelKind kind)
    {
        double[][] results = [.. ((int[])[0, 25]).Select(neighbours =>
        {
            Process gp = MakeGp(kind, 25, [0.4, 0.7], 1e-4, neighbours);
Predictor predictor = new();
double[] mean = new double[2];
double[] variance = new double[2];
            predictor.Predict(gp, [[0.3, 0.8], [0.5, 0.1]], [[0, 1e-3], [0, 1e-2]], mean, variance);
            Realisation functions = new(gp, 2);
double[] first = new double[2];
double[] second = new double[2];
            functions.Draw(predictor, [[0.3, 1.1], [0.5, 0.5]], [1, -1], first);
            functions.Draw(predictor, [[0.32, 1.2], [0.5, 0.5]], [0.5, 2], second);
            return (double[])[.. mean, .. variance, .. first, .. second];
        })];
        Assert.All(results[0].Zip(results[1]), pair => Close(pair.First, pair.Second, 1e-6));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void Leaving_a_run_out_equals_a_GP_without_it(int neighbours)
    {
        Process gp = MakeGp(KernelKind.Matern52, 30, [0.5, 0.9], neighbours: neighbours);
        double[][] near = Array.ConvertAll(gp.Inputs, column => Array.ConvertAll(column, x => x + 0.01));
        (double[] mean, double[] variance) = new Predictor().LeaveOneOut(gp, near);
        foreach (int i in (int[])[0, 11, 29])
        {
            int[] rest = [.. Enumerable.Range(0, 30).Except([i])];
            Process without = new() { Kernel = gp.Kernel, Inputs = Array.ConvertAll(gp.Inputs, column => column.At(rest)), Values = gp.Values.At(rest), Lengthscales = gp.Lengthscales, Bends = gp.Bends, Scale = gp.Scale, Nugget = gp.Nugget, Mean = gp.Mean };
            (double m, double v) = Predict(without, near[0][i], near[1][i]);
            Close(m, mean[i], 1e-7);
            Close(v, variance[i], 1e-6);
        }
    }

    [Fact]
    public void Widening_keeps_the_mean_and_counts_only_the_inputs_that_matter()
    {
        Process gp = MakeGp(KernelKind.Matern52, 22, [0.5, 500, 0.9]);
        (double mean, double variance) = Predict(gp, 0.3, 0.1, 0.6);
(double wideMean, double wideVariance) = Predict(gp.Widened(), 0.3, 0.1, 0.6);
        Close(mean, wideMean, 1e-12);
        Close(variance * 24 / 20, wideVariance, 1e-12);
    }

    [Fact]
    public void A_bend_is_a_logarithm_inside_and_can_be_undone_everywhere()
    {
        Bend bend = Bend.OfOutput(Math.Log(50));
        Close(Math.Log(1 + (49 * 0.3)) / Math.Log(50), bend.Apply(0.3), 1e-14);
        Assert.All((double[])[-2, 0, 0.3, 1, 4], u => Close(u, bend.Undo(bend.Apply(u)), 1e-12, 1e-15));
        (double mean, double variance) = bend.Carry(0.5, 0.0025, undo: true);
        double s = Math.Pow(Math.Log(50), 2) * 0.0025;
        Close(((Math.Sqrt(50) * Math.Exp(s / 2)) - 1) / 49, mean, 1e-9);
        Close(50 * Math.Exp(s) * (Math.Exp(s) - 1) / (49 * 49), variance, 1e-8);
    }
}
