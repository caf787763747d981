using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// The logarithm of a number, which is taken as lognormal if it is uncertain, and as at least a floor.
/// </summary>
internal sealed class LogStep(int input, double floor) : MapStep(input)
{
    public override (double Mean, double Variance) Moments(double mean, double variance)
    {
        mean = Math.Max(mean, floor);
        double spread = Statistics.Log1P(variance / mean / mean);
        return (Math.Log(mean) - (spread / 2), spread);
    }

    public override MomentJacobian Jacobian(double mean, double variance)
    {
        double held = Math.Max(mean, floor);
        double byVariance = 1 / ((held * held) + variance);
        double byMean = -2 * variance * byVariance / held;
        return mean < floor
            ? new(0, -byVariance / 2, 0, byVariance)
            : new((1 / held) - (byMean / 2), -byVariance / 2, byMean, byVariance);
    }
}
