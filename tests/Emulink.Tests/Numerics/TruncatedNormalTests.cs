using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Tests.Numerics;

public sealed class TruncatedNormalTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.6)]
    [InlineData(-0.5)]
    public void The_draws_have_the_known_mean_of_a_cut_pair(double correlation)
    {
        Matrix<double> covariance = Matrix<double>.Build.Dense(2, 2, (i, j) => i == j ? 1 : correlation);
        TruncatedNormal pair = new(Vector<double>.Build.Dense(2), covariance);
        double[][] draws = pair.Draw(4000, covariance.Cholesky().Factor, new(1));
        double quadrant = 0.25 + (Math.Asin(correlation) / Math.Tau);
        Assert.Equal((1 + correlation) / (2 * Math.Sqrt(Math.Tau) * quadrant), draws.Average(draw => draw[0]), 0.04);
        Assert.All(draws, draw => Assert.True(draw.Min() > 0));
        Assert.Equal(quadrant, Math.Exp(pair.LogChance), 0.01);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(1e4)]
    public void Far_in_the_tail_the_draws_are_exponential(double sds)
    {
        Matrix<double> one = Matrix<double>.Build.DenseIdentity(1);
        double[][] draws = new TruncatedNormal(Vector<double>.Build.Dense(1, -sds), one).Draw(2000, one, new(1));
        Assert.Equal(1, sds * draws.Average(draw => draw[0]), 0.08);
    }

    [Theory]
    [InlineData(0.6)]
    [InlineData(-0.5)]
    public void The_chance_of_one_sign_given_the_other_is_the_known_one(double correlation)
    {
        TruncatedNormal pair = new(
            Vector<double>.Build.Dense(2),
            Matrix<double>.Build.Dense(2, 2, (i, j) => i == j ? 1 : correlation)
        );
        Assert.Equal(0.5 + (Math.Asin(correlation) / Math.PI), Math.Exp(pair.LogChances[0]), 0.01);
    }
}
