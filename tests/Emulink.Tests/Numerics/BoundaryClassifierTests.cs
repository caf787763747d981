using Emulink.Numerics;

namespace Emulink.Tests.Numerics;

public sealed class BoundaryClassifierTests
{
    [Theory]
    [InlineData(60, 0.93)]
    [InlineData(2000, 0.99)]
    public void A_curved_edge_is_found(int count, double share)
    {
        static bool IsInside(double[] x) => (x[0] * x[0]) + (x[1] * x[1]) < 0.7;
        BoundaryClassifier classifier = Fit(Square(count, 1), IsInside);
        int right = Square(1000, 2).Count(x => (Chance(classifier, x) > 0.5) == IsInside(x));
        Assert.InRange(right / 1000.0, share, 1);
    }

    [Fact]
    public void An_edge_is_carried_past_the_nearest_point()
    {
        // The nearest point to (0.42, 0.75) is outside, but every point says that the edge is at x = 0.5.
        double[][] points =
        [
            [0.1, 0.1],
            [0.1, 0.9],
            [0.9, 0.1],
            [0.9, 0.9],
            [0.49, 0.2],
            [0.51, 0.2],
            [0.49, 0.5],
            [0.51, 0.5],
            [0.51, 0.75],
        ];
        Assert.InRange(Chance(Fit(points, x => x[0] < 0.5), [0.42, 0.75]), 0.6, 1);
    }

    [Theory]
    [InlineData(150)]
    [InlineData(1500)]
    public void Sides_that_are_mere_chance_rule_no_place_out(int count)
    {
        Rng random = new(3);
        BoundaryClassifier classifier = Fit(Square(count, 1), _ => random.Uniform() < 0.85);
        Assert.All(Square(200, 2), x => Assert.InRange(Chance(classifier, x), 0.5, 0.95));
    }

    [Fact]
    public void A_point_that_is_on_both_sides_has_an_even_chance()
    {
        double[][] same = [.. Enumerable.Repeat<double[]>([0.3, 0.3], 20)];
        Assert.Equal(0.5, Chance(BoundaryClassifier.Fit(same, same, new(1, default)), same[0]), 0.02);
    }

    private static double[][] Square(int count, int seed) => Arrays.Transpose(LatinHypercube.Draw(count, 2, new(seed)));

    private static double Chance(BoundaryClassifier classifier, double[] x) => Math.Exp(classifier.LogChance(x));

    private static BoundaryClassifier Fit(double[][] points, Func<double[], bool> isInside)
    {
        ILookup<bool, double[]> sides = points.ToLookup(isInside);
        return BoundaryClassifier.Fit([.. sides[true]], [.. sides[false]], new(1, default));
    }
}
