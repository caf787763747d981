using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Tests.Likelihoods;

public sealed class CensorTests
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
        (double mean, double variance, _) = new Censor(0, 1).Of(0.3, 0.49);
        Assert.Equal(Moment(1), mean, 1e-6);
        Assert.Equal(Moment(2) - (Moment(1) * Moment(1)), variance, 1e-6);
    }

    [Fact]
    public void Derivatives_match_differences()
    {
        Censor bounds = new(0, 1);
        DeterministicLikelihood warped = new(-0.2, 1.5, Warp.OfOutput(2.5));
        Func<double, double, (double Mean, double Variance, MomentJacobian Jacobian)>[] both =
        [
            bounds.Of,
            (mean, variance) => bounds.Of(warped, mean, variance)!.Value,
        ];
        Assert.All(both, moments =>
        {
            const double H = 1e-6;
            var at = moments(0.3, 0.2);
            var byMean = moments(0.3 + H, 0.2);
            var byVariance = moments(0.3, 0.2 + H);
            MomentJacobian found = at.Jacobian;
            Assert.Equal((byMean.Mean - at.Mean) / H, found.MeanByMean, 1e-4);
            Assert.Equal((byVariance.Mean - at.Mean) / H, found.MeanByVariance, 1e-4);
            Assert.Equal((byMean.Variance - at.Variance) / H, found.VarianceByMean, 1e-4);
            Assert.Equal((byVariance.Variance - at.Variance) / H, found.VarianceByVariance, 1e-4);
        });
    }
}
