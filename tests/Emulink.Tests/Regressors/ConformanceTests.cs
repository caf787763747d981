using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Regressors;

/// <summary>The contract of a regressor. Each is judged by dense algebra, and by differences of its own values.</summary>
[Trait("Category", "Vectors")]
public class ConformanceTests
{
    private const Need Everything = Need.Covariances | Need.Derivatives | Need.Curvatures;

    private static readonly double[] Point = [0.31, 0.58, 0.77];
    private static readonly double[] Near = [0.35, 0.55, 0.8];
    private static readonly double[] Corner = [0.02, 0.97, 0.05];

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
    public void A_site_gets_the_same_bits_alone_as_among_others_whatever_else_is_needed(string name)
    {
        IRegressor regressor = All[name].Anchored(null);
        double[][] points = Hypercube(20, 3, 8);
        points[1][4] = double.NaN;
        Need[] needs =
        [
            Need.Mean,
            Need.Slopes,
            Need.Variance,
            Need.Covariances,
            Need.Variance | Need.Curvatures,
            Everything,
        ];
        Sites? together = null;
        Workspace workspace = new();
        foreach (Need need in needs)
        {
            together = regressor.At(new(points), need, together, workspace);
            Assert.True(double.IsNaN(together.Means[4]));
            foreach (int i in Enumerable.Range(0, 20).Except([4]))
            {
                Sites alone = regressor.At(new(points, i, 1), Everything, null, new());
                Assert.Equal(alone.Means[0], together.Means[i]);
                if (need.HasFlag(Need.Slopes))
                    Assert.Equal(alone.Slopes(0), together.Slopes(i));
                if (!need.HasFlag(Need.Variance))
                    continue;
                Assert.Equal(alone.Variances[0], together.Variances[i]);
                Assert.Equal(alone.Loadings(0), together.Loadings(i));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_skipped_site_keeps_its_last_results(string name)
    {
        Sites sites = All[name].At(new(Arrays.Transpose([Point, Near])), Need.Covariances, null, new());
        (double mean, double variance) = (sites.Means[0], sites.Variances[0]);
        sites = All[name]
            .At(new(Arrays.Transpose([Near, Corner]), 0, 2, [true, false]), Need.Covariances, sites, new());
        Assert.Equal((mean, variance), (sites.Means[0], sites.Variances[0]));
        Assert.Equal(Site(All[name], Point).Covariance(0, Site(All[name], Corner), 0), sites.Covariance(0, sites, 1));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Its_sites_and_its_closed_form_are_those_of_dense_algebra(string name)
    {
        double[][] points = [Point, Near, Corner];
        (Vector<double> means, Matrix<double> covariances) = Kriging(((GpRegressor)All[name]).Gp, points);
        foreach (IRegressor regressor in (IRegressor[])[All[name], All[name].Anchored(null)])
        {
            Sites sites = regressor.At(new(Arrays.Transpose(points)), Need.Covariances, null, new());
            for (int i = 0; i < points.Length; i++)
            {
                Close(means[i], sites.Means[i], 1e-8);
                Close(covariances[i, i], sites.Variances[i], 1e-6);
                Close(means[i], All[name].At(points[i]).Mean, 1e-8);
                Close(covariances[i, i], All[name].At(points[i]).Variance, 1e-6);
                for (int j = 0; j < points.Length; j++)
                    Close(covariances[i, j], sites.Covariance(i, sites, j), 1e-6, 1e-12);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Derivatives_are_those_of_finite_differences(string name)
    {
        IRegressor regressor = All[name].Anchored(null);
        Sites here = Site(regressor, Point);
        Sites there = Site(regressor, Near);
        double[] covarianceSlopes = new double[3];
        here.Covariance(0, there, 0, covarianceSlopes);
        double variance = here.Variances[0];
        for (int axis = 0; axis < 3; axis++)
        {
            Dictionary<double, Sites> made = [];
            Sites Moved(double by) =>
                made[by] = made.GetValueOrDefault(by)
                    ?? Site(regressor, [.. Point.Select((value, d) => d == axis ? value + by : value)]);

            // A Matérn kernel's third derivative may jump in line with a run, so the step is short.
            double Slope(Func<Sites, double> of) => Difference(h => of(Moved(h)), 5e-5);
            Close(Slope(site => site.Means[0]), here.Slopes(0)[axis], 1e-6, 1e-8);
            Close(Slope(site => site.Variances[0]), here.VarianceSlopes(0)[axis], 1e-5, 1e-4 * variance);
            Close(Slope(site => site.Covariance(0, there, 0)), covarianceSlopes[axis], 1e-5, 1e-4 * variance);
            for (int other = 0; other < 3; other++)
                Close(Slope(site => site.Slopes(0)[other]), here.Curvatures(0, other)[axis], 1e-5, 1e-6);
            for (int k = 0; k < here.Anchors; k++)
                Close(
                    Slope(site => site.Loadings(0)[k]),
                    here.LoadingSlopes(0, axis)[k],
                    1e-5,
                    1e-4 * Math.Sqrt(variance)
                );
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Its_loadings_spread_as_its_predictions_say(string name)
    {
        double[][] typical = [.. Hypercube(384, 3, 5).Select((column, d) => (double[])[Corner[d], .. column[1..]])];
        Sites site = Site(All[name].Anchored(typical), Corner);
        Assert.InRange(site.Anchors, 1, IRegressor.MostAnchors);
        double held = Vectors.Dot(site.Loadings(0), site.Loadings(0));
        Assert.InRange(Math.Sqrt(held / All[name].At(Corner).Variance), 0.8, 1 + 1e-6);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void It_states_its_costs_and_how_its_errors_go_together(string name)
    {
        IRegressor regressor = All[name];
        Assert.Equal(3, regressor.Size.Axes);
        Assert.InRange(regressor.Size.Bytes, 40 * 4 * sizeof(double), 100_000);
        Assert.InRange(regressor.Size.MeanCost, 1, regressor.Size.Cost);
        Assert.All(
            [.. regressor.Roughness.SlopeVariances, .. regressor.Roughness.Curvatures.SelectMany(row => row)],
            value => Assert.InRange(value, 1e-12, 1e6)
        );

        double[][] points =
        [
            [1.2, 1.201, -0.2],
            [0.5, 0.5, 0.9],
            [0.5, 0.5, 0.1],
        ];
        Sites sites = regressor.At(new(points), Need.Covariances, null, new());
        double Smooth(int site) => sites.Variances[site] - sites.Nuggets[site];
        double Correlation(int other) => sites.Covariance(0, sites, other) / Math.Sqrt(Smooth(0) * Smooth(other));
        Assert.InRange(Correlation(1), 0.99, 1.0001);
        Assert.InRange(Correlation(2), -0.9, 0.9);
        double[] given = regressor.VarianceGivenOthers(points);
        Assert.InRange(given[0], 0, given[2] / 100);
    }

    private static Sites Site(IRegressor regressor, double[] point) =>
        regressor.At(new(Row(point)), Everything, null, new());

    /// <summary>
    /// The means at some points and the covariances of their errors f(x) - λ'y, where the kriging weights λ are 0 beyond a
    /// point's neighbours.
    /// </summary>
    private static (Vector<double> Means, Matrix<double> Covariances) Kriging(GaussianProcess gp, double[][] points)
    {
        int runs = gp.Values.Length;
        double[][] all = [.. Arrays.Transpose(gp.Inputs), .. points];
        double[][] places = Array.ConvertAll(all, point =>
        {
            double[] warped = [.. point.Select((x, d) => gp.Warps[d].Apply(x))];
            return (double[])
                [
                    .. warped.Zip(gp.Lengthscales, (x, length) => x / length),
                    .. gp.Ridges.Select(ridge => Vectors.Dot(ridge, warped)),
                ];
        });
        double Nugget(int i) =>
            gp.Nugget * Math.Exp(gp.NuggetSlopes?.Select((slope, d) => slope * (all[i][d] - 0.5)).Sum() ?? 0);
        double Factor(int i, int j, int d) =>
            double.Lerp(1, KernelAt(gp.Kernel, places[i][d] - places[j][d]), gp.AnovaWeights?[d] ?? 1);
        Matrix<double> prior = Matrix<double>.Build.Dense(all.Length, all.Length, (i, j) =>
            places[i].Select((_, d) => Factor(i, j, d)).Aggregate((a, b) => a * b) + (i == j ? Nugget(i) : 0)
        );
        Matrix<double> weights = Matrix<double>.Build.Dense(points.Length, runs);
        for (int p = 0; p < points.Length; p++)
        {
            int[] near =
            [
                .. Enumerable
                    .Range(0, runs)
                    .OrderBy(i => MathNet.Numerics.Distance.Euclidean(places[i], places[runs + p]))
                    .Take(gp.Neighbours > 0 ? gp.Neighbours : runs),
            ];
            Vector<double> solved = Matrix<double>
                .Build.Dense(near.Length, near.Length, (i, j) => prior[near[i], near[j]])
                .Cholesky()
                .Solve(Vector<double>.Build.Dense(near.Length, i => prior[near[i], runs + p]));
            foreach ((int i, int run) in near.Index())
                weights[p, run] = solved[i];
        }

        Matrix<double> errors = (-weights).Append(Matrix<double>.Build.DenseIdentity(points.Length));
        return (
            gp.Mean + (weights * (Vector<double>.Build.Dense(gp.Values) - gp.Mean)),
            gp.SignalVariance * errors * prior * errors.Transpose()
        );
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
