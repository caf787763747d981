using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Tests.Likelihoods;

public class SoftmaxTests
{
    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(6)]
    public void Class_probabilities_are_those_of_many_draws(int classes)
    {
        const int Draws = 200_000;
        Rng random = new(classes);
        double[] means = [.. Enumerable.Range(0, classes).Select(_ => 2 * random.Normal())];
        double[] variances = [.. Enumerable.Range(0, classes).Select(_ => 30 * random.Uniform())];
        double[] drawn = new double[classes];
        for (int i = 0; i < Draws; i++)
        {
            double[] odds =
            [
                .. means.Zip(variances, (mean, variance) => Math.Exp(mean + (Math.Sqrt(variance) * random.Normal()))),
            ];
            for (int c = 0; c < classes; c++)
                drawn[c] += odds[c] / odds.Sum() / Draws;
        }

        double[] found = new double[classes];
        new CategoricalLikelihood(classes).Moments(new(means, variances), noiseFree: false, found, new double[classes]);
        Assert.All(drawn.Zip(found), pair => Assert.Equal(pair.First, pair.Second, 0.01));
    }
}
