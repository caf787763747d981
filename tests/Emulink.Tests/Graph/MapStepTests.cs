using Emulink.Graph;
using Emulink.Numerics;

namespace Emulink.Tests.Graph;

public sealed class MapStepTests
{
    [Fact]
    public void A_censored_normal_has_the_moments_of_quadrature()
    {
        static double Moment(int power) =>
            Enumerable
                .Range(-8000, 16001)
                .Sum(k => Math.Pow(Math.Clamp(0.3 + (0.7 * k / 1000), 0, 1), power) * Math.Exp(-k * k / 2e6))
            / 1000
            / Math.Sqrt(2 * Math.PI);
        (double mean, double variance) = new BoundStep(0, 0, 1).Moments(0.3, 0.49);
        Assert.Equal(Moment(1), mean, 1e-6);
        Assert.Equal(Moment(2) - (Moment(1) * Moment(1)), variance, 1e-6);
    }

    [Fact]
    public void Derivatives_match_differences() =>
        Assert.All(new MapStep[] { new BoundStep(0, 0, 1), new LogStep(0, 0.01) }, step =>
        {
            const double H = 1e-6;
            var at = step.Moments(0.3, 0.2);
            var byMean = step.Moments(0.3 + H, 0.2);
            var byVariance = step.Moments(0.3, 0.2 + H);
            MomentJacobian found = step.Jacobian(0.3, 0.2);
            Assert.Equal((byMean.Mean - at.Mean) / H, found.MeanByMean, 1e-4);
            Assert.Equal((byVariance.Mean - at.Mean) / H, found.MeanByVariance, 1e-4);
            Assert.Equal((byMean.Variance - at.Variance) / H, found.VarianceByMean, 1e-4);
            Assert.Equal((byVariance.Variance - at.Variance) / H, found.VarianceByVariance, 1e-4);
        });
}
