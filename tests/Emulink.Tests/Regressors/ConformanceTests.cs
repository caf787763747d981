using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Regressors;

/// <summary>The contract of a regressor. Each is judged by its own predictions at certain inputs.</summary>
[Trait("Category", "Vectors")]
public class ConformanceTests
{
    private static readonly double[] Point = [0.31, 0.58, 0.77];

    private static readonly Dictionary<string, IRegressor> All = new(
        from family in KernelFamily.All
        from made in Variants(MakeGp(family, 40, [0.7, 1.1, 0.9]))
        select KeyValuePair.Create($"{family.Word}, {made.Name}", (IRegressor)GpRegressor.Of(made.Gp))
    );

    public static TheoryData<string> Names => [.. All.Keys];

    [Fact]
    public void Every_implementation_is_listed() =>
        Assert.Equal(
            typeof(IRegressor)
                .Assembly.GetTypes()
                .Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(IRegressor)))
                .ToHashSet(),
            All.Values.Select(regressor => regressor.GetType()).ToHashSet()
        );

    [Theory]
    [MemberData(nameof(Names))]
    public void Moments_at_a_normal_input_are_those_of_quadrature(string name)
    {
        (double mean, double variance) = All[name].At(Point, [0.0004, 0, 0]);
        double[] grid = [.. Enumerable.Range(-300, 601).Select(i => i / 50.0)];
        var nodes = Array.ConvertAll(grid, z => All[name].At([Point[0] + (0.02 * z), .. Point[1..]]));
        double Expect(Func<(double Mean, double Variance), double> of) =>
            grid.Zip(nodes, (z, node) => Statistics.NormalDensity(z) / 50 * of(node)).Sum();

        // Vecchia's neighbours change across the input, and a warped normal is only nearly normal.
        Close(Expect(node => node.Mean), mean, 0, 0.02 * Math.Sqrt(variance));
        Close(Expect(node => node.Variance + Statistics.Square(node.Mean - mean)), variance, 0.03);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_point_gets_the_same_bits_alone_as_among_others_and_without_its_variance(string name)
    {
        double[][] m = Hypercube(60, 3, 8);
        double[][] v = Array.ConvertAll(Hypercube(60, 3, 9), column =>
            column.Select((u, i) => i % 29 == 5 && u < 0.6 ? 0 : Math.Pow(10, -9 * u)).ToArray()
        );
        ColumnMoments together = new(60);
        double[] meansAlone = new double[60];
        All[name].Predict(new(m, v), together.Mean, together.Variance, new());
        All[name].Predict(new(m, v), meansAlone, [], new());
        for (int i = 0; i < 60; i++)
        {
            Assert.Equal(
                (together.Mean[i], together.Variance[i]),
                All[name].At([.. m.Select(column => column[i])], [.. v.Select(column => column[i])])
            );
            Close(together.Mean[i], meansAlone[i], 1e-9, 1e-9);
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Derivatives_are_those_of_finite_differences(string name)
    {
        foreach (double variance in (double[])[0, 1e-6, 1e-3, 0.05, 2])
        {
            double[] variances = [variance, 0, 2 * variance];
            MomentJacobian[] jacobians = All[name].Differentiate(new(Row(Point), Row(variances)), 0, new());
            foreach ((int axis, MomentJacobian jacobian) in jacobians.Index())
            {
                double[] Moved(double[] values, double by) =>
                    [.. values.Select((value, d) => d == axis ? value + by : value)];
                (double Mean, double Variance) At(double moved, double widened) =>
                    All[name].At(Moved(Point, moved), Moved(variances, widened));
                Close(Difference(h => At(h, 0).Mean, 1e-3), jacobian.MeanByMean, 1e-6, 1e-8);
                Close(
                    Difference(h => At(h, 0).Variance, 1e-3),
                    jacobian.VarianceByMean,
                    1e-5,
                    1e-4 * At(0, 0).Variance
                );
                if (variances[axis] == 0)
                    continue;
                Close(Difference(h => At(0, h).Mean, 0.02 * variance), jacobian.MeanByVariance, 1e-4, 1e-10 / variance);
                Close(Difference(h => At(0, h).Variance, 0.02 * variance), jacobian.VarianceByVariance, 1e-4);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Its_expansion_is_that_of_finite_differences_and_its_errors_covary_as_its_draws_do(string name)
    {
        Expansion expansion = new Expansion().For(1, [0, 1, 2]);
        IErrorRecord here = All[name].NewErrorRecord();
        All[name].Expand(new(Row(Point), Row([1e-6, 1e-6, 1e-6])), expansion, here, new());
        (double mean, double variance) = All[name].At(Point);
        Close(mean, expansion.Mean[0], 1e-9);
        Close(variance, expansion.Variance[0], 1e-5);
        for (int axis = 0; axis < 3; axis++)
        {
            double At(double by) => All[name].At([.. Point.Select((value, d) => d == axis ? value + by : value)]).Mean;
            Close(Difference(At, 1e-3), expansion.Slopes[axis][0], 1e-5, 1e-7);
            Close((At(1e-3) - (2 * mean) + At(-1e-3)) / 1e-6, expansion.Curvatures[axis][0], 2e-3, 2e-3);
        }

        double[] near = [0.35, 0.55, 0.8];
        IErrorRecord there = All[name].NewErrorRecord();
        All[name].Expand(new(Row(near)), expansion.For(1, []), there, new());
        double[] covariance = new double[1];
        there.Covariance(here, covariance);
        double[] drawn = new double[1];
        IJointDraws draws = All[name].NewDraws(1);
        draws.Draw(Row(Point), [1], drawn, new());
        draws.Draw(Row(near), [0], drawn, new());
        Close((drawn[0] - expansion.Mean[0]) * Math.Sqrt(variance), covariance[0], 1e-4);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Draws_have_its_moments_and_are_functions(string name)
    {
        (double mean, double variance) = All[name].At(Point);
        double sd = Math.Sqrt(variance);
        double[][] twice = Array.ConvertAll(Point, x => new[] { x, x });
        double[] first = new double[2];
        double[] again = new double[2];
        IJointDraws draws = All[name].NewDraws(2);
        draws.Draw(twice, [1, -2], first, new());
        draws.Draw(twice, [-1, 1], again, new());
        Close(mean + sd, first[0], 0, 0.05 * sd);
        Close(mean - (2 * sd), first[1], 0, 0.1 * sd);
        Close(first[1], again[1], 0, 0.01);
        draws.Forget();
        draws.Draw(twice, [0, 0], again, new());
        Close(mean, again[1], 1e-9);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Paths_spread_as_its_predictions_say(string name)
    {
        double[] corner = [0.02, 0.97, 0.05];
        (double mean, double variance) = All[name].At(corner);
        double[][] Typical(int count) =>
            [.. Hypercube(count, 3, 5).Select((column, d) => (double[])[corner[d], .. column[1..]])];
        (double centre, double sd) = Statistics.MeanAndSd([
            .. Enumerable.Range(0, 150).Select(seed => All[name].NewPath(Typical, new(seed)).At(corner).Mean),
        ]);
        Close(mean, centre, 0, 0.3 * Math.Sqrt(variance));
        Close(Math.Sqrt(variance), sd, 0.2);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void It_states_its_costs_and_how_its_errors_go_together(string name)
    {
        IRegressor regressor = All[name];
        Assert.Equal(3, regressor.Axes);
        Assert.InRange(regressor.Bytes, 40 * 4 * sizeof(double), 100_000);
        Assert.InRange(regressor.Cost(0), 1, regressor.Cost(2));
        Assert.InRange(regressor.PathCost(withVariance: false), 1, regressor.PathCost(withVariance: true));

        double[][] points =
        [
            [1.2, 1.201, -0.2],
            [0.5, 0.5, 0.9],
            [0.5, 0.5, 0.1],
        ];
        double[] correlations = regressor.CorrelateErrors(points).With(0).Correlations;
        Assert.InRange(correlations[1], 0.99, 1.0001);
        Assert.InRange(correlations[2], -0.9, 0.9);
        double[] given = regressor.VarianceGivenOthers(points);
        Assert.InRange(given[0], 0, given[2] / 100);
    }

    private static (string Name, GaussianProcess Gp)[] Variants(GaussianProcess gp) =>
        [
            ("dense", gp),
            ("ANOVA", gp with { AnovaWeights = [0.9, 0.2, 0.5] }),
            (
                "ridge",
                gp with
                {
                    AnovaWeights = [0.9, 0.2, 0.5, 0.6],
                    Ridges =
                    [
                        [0, 0.7, -0.4],
                    ],
                }
            ),
            ("varying nugget", gp with { Nugget = 1e-3, NuggetSlopes = [1, -2, 0.5] }),
            ("Vecchia", gp with { Neighbours = 36 }),
            ("warped", gp with { Warps = [default, Warp.OfInput(2), default] }),
        ];
}
