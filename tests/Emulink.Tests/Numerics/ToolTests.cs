using Emulink.Numerics;
using MathNet.Numerics.Distributions;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Numerics;

public class ToolTests
{
    [Fact]
    public void Normals_follow_the_normal_law_into_the_tails()
    {
        double[] draws = new double[2_000_000];
        new Rng(5).Normals(draws);
        foreach (double cut in (double[])[-3.8, -2.5, -1, -0.1, 0.4, 1.7, 3, 3.7])
        {
            double expected = Normal.CDF(0, 1, cut);
            Close(
                expected,
                draws.Count(z => z < cut) / (double)draws.Length,
                0,
                4 * Math.Sqrt(expected * (1 - expected) / draws.Length)
            );
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(11)]
    public void Gauss_Hermite_has_the_moments_of_a_normal(int count)
    {
        Quadrature rule = Quadrature.Normal(count);
        foreach ((int power, double moment) in new[] { (0, 1.0), (1, 0), (2, 1), (4, 3) })
            Close(moment, rule.Nodes.Select((z, i) => rule.Weights[i] * Math.Pow(z, power)).Sum(), 0, 1e-12);
    }

    [Fact]
    public void The_index_finds_the_same_neighbours_as_a_full_search()
    {
        double[][] x = Hypercube(700, 3, 2);
        Panels points = new(700, 3);
        for (int d = 0; d < 3; d++)
            points.SetColumn(d, x[d]);
        KdTree tree = new(points);
        int[] found = new int[12];
        for (int i = 1; i < 700; i += 7)
        {
            int count = tree.Nearest([x[0][i], x[1][i], x[2][i]], found, before: i);
            Assert.Equal(
                Enumerable.Range(0, i).OrderBy(j => x.Sum(axis => Math.Pow(axis[i] - axis[j], 2))).Take(12),
                found[..count]
            );
        }
    }

    [Fact]
    public void The_optimiser_follows_a_curved_valley_and_stops_at_a_bound()
    {
        double[] free = [-1.2, 1],
            bounded = [-1.2, 1];
        new QuasiNewton([-5, -5], [5, 5]).Maximise(new Valley(), free, 300, 1e-12);
        new QuasiNewton([-5, -5], [0.5, 5]).Maximise(new Valley(), bounded, 300, 1e-12);
        Close(1, free[0], 1e-3);
        Close(0.5, bounded[0], 0);
        Close(0.25, bounded[1], 1e-3);
    }

    [Fact]
    public void Nested_loops_do_each_item_once_and_raise_the_earliest_error()
    {
        Workers workers = new(4);
        int[] visits = new int[40 * 50];
        workers.For(40, i => workers.For(50, j => Interlocked.Increment(ref visits[(i * 50) + j])));
        Assert.All(visits, count => Assert.Equal(1, count));
        Assert.Equal("7", Assert.Throws<InputException>(() => workers.For(30, i => Guard.That(i < 7, $"{i}"))).Message);
        Assert.Throws<OperationCanceledException>(() => new Workers(2, new(canceled: true)).For(5, _ => { }));
    }

    private sealed class Valley : IObjective
    {
        private double x,
            y;

        public double Value(ReadOnlySpan<double> at)
        {
            x = at[0];
            y = at[1];
            return -Math.Pow(1 - x, 2) - (100 * Math.Pow(y - (x * x), 2));
        }

        public void Gradient(Span<double> gradient)
        {
            gradient[0] = (2 * (1 - x)) + (400 * x * (y - (x * x)));
            gradient[1] = -200 * (y - (x * x));
        }
    }
}
