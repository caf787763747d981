using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>Censors a normal: whatever lies beyond a bound is moved onto it.</summary>
internal sealed class BoundStep(int input, double least, double most) : MapStep(input)
{
    /// <summary>A normal has nothing beyond this many sds, to rounding.</summary>
    private const double Far = 9;

    public override (double Mean, double Variance) Moments(double mean, double variance)
    {
        double sd = Math.Sqrt(variance);
        if (!(sd > 0) || mean < least - (Far * sd) || mean > most + (Far * sd))
            return (Math.Clamp(mean, least, most), 0);
        (double a, double b, double inside, double shift) = Standardise(mean, sd);
        double square =
            (a * a * Statistics.NormalCdf(a))
            + (b * b * Statistics.NormalCdf(-b))
            + inside
            + (a * Statistics.NormalDensity(a))
            - (b * Statistics.NormalDensity(b));
        return (Math.Clamp(mean + (sd * shift), least, most), variance * Math.Max(0, square - (shift * shift)));
    }

    public override MomentJacobian Jacobian(double mean, double variance)
    {
        double sd = Math.Sqrt(variance);
        if (!(sd > 0))
            return mean >= least && mean <= most ? new(1, 0, 0, 1) : default;
        (double a, double b, double inside, double shift) = Standardise(mean, sd);
        double low = Statistics.NormalDensity(a);
        double high = Statistics.NormalDensity(b);
        return new(
            inside,
            (low - high) / (2 * sd),
            2 * sd * (low - high - (shift * inside)),
            inside + ((a - shift) * low) - ((b - shift) * high)
        );
    }

    /// <summary>In sds from the mean: the bounds, the probability between them, and the censored mean.</summary>
    private (double A, double B, double Inside, double Shift) Standardise(double mean, double sd)
    {
        double a = Math.Clamp((least - mean) / sd, -Far, Far);
        double b = Math.Clamp((most - mean) / sd, -Far, Far);
        double below = Statistics.NormalCdf(a);
        double above = Statistics.NormalCdf(-b);
        return (
            a,
            b,
            1 - below - above,
            (a * below) + (b * above) + Statistics.NormalDensity(a) - Statistics.NormalDensity(b)
        );
    }
}
