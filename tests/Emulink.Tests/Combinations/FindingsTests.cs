using MathNet.Numerics.Distributions;

namespace Emulink.Tests.Combinations;

/// <summary>The comparisons with draws fail in both directions.</summary>
public class FindingsTests
{
    private static readonly double[] Draws = [.. Normal.Samples(new Random(1), 2, 0.01).Take(1500)];

    [Theory]
    [InlineData(2, 0.01, true)]
    [InlineData(2, 0.015, false)]
    [InlineData(2, 0.0065, false)]
    [InlineData(2.004, 0.01, false)]
    [InlineData(1.996, 0.01, false)]
    [InlineData(double.NaN, 0.01, false)]
    public void Moments_must_be_those_of_the_draws(double mean, double sd, bool passes)
    {
        Findings findings = new();
        findings.LikeDraws("y", mean, sd, Draws);
        Assert.Equal(passes, !findings.Faults.Any());
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(0.5, false)]
    [InlineData(1.7, false)]
    [InlineData(100, false)]
    public void An_interval_must_be_as_wide_as_the_draws(double times, bool passes)
    {
        Findings findings = new();
        findings.LikeQuantile("y", 2 + (times * 0.0196), 0.975, Draws);
        Assert.Equal(passes, !findings.Faults.Any());
    }
}
