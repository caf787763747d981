using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>The bounds of a number. Whatever an emulator puts beyond one is moved onto it.</summary>
internal readonly record struct Censor(double Least, double Most)
{
    /// <summary>A normal has nothing beyond this many sds, to rounding.</summary>
    private const double Far = 9;

    /// <summary>These integrate a normal density over its whole width to about 1e-9.</summary>
    private static readonly Quadrature Inside = Quadrature.Uniform(36);

    public static Censor None { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsNone => this == None;

    public double Clamp(double value) => Math.Clamp(value, Least, Most);

    /// <summary>The moments of a censored normal, and their derivatives.</summary>
    public (double Mean, double Variance, MomentJacobian Jacobian) Of(double mean, double variance)
    {
        double sd = Math.Sqrt(variance);
        if (mean - (Far * sd) >= Least && mean + (Far * sd) <= Most)
            return (mean, variance, MomentJacobian.Scaling(1));
        if (!(sd > 0) || mean < Least - (Far * sd) || mean > Most + (Far * sd))
            return (Clamp(mean), 0, default);
        double a = Math.Clamp((Least - mean) / sd, -Far, Far);
        double b = Math.Clamp((Most - mean) / sd, -Far, Far);
        (double below, double above) = (Statistics.NormalCdf(a), Statistics.NormalCdf(-b));
        (double low, double high) = (Statistics.NormalDensity(a), Statistics.NormalDensity(b));
        double inside = 1 - below - above;
        double shift = (a * below) + (b * above) + low - high;
        double square = (a * a * below) + (b * b * above) + inside + (a * low) - (b * high);
        double stretch = inside + ((a - shift) * low) - ((b - shift) * high);
        MomentJacobian jacobian = new(
            inside,
            (low - high) / (2 * sd),
            2 * sd * (low - high - (shift * inside)),
            stretch
        );
        return (Clamp(mean + (sd * shift)), variance * Math.Max(0, square - (shift * shift)), jacobian);
    }

    /// <summary>
    /// The same for a normal latent value behind an output warp, by quadrature between the bounds. Null where there is
    /// no warp, or the bounds are out of its reach.
    /// </summary>
    public (double Mean, double Variance, MomentJacobian Jacobian)? Of(
        DeterministicLikelihood units,
        double mean,
        double variance
    )
    {
        double sd = Math.Sqrt(variance);
        WarpedNormal normal = new(1, mean, sd, units.Offset, units.Scale, units.Warp);
        if (units.Warp.IsStraight || !(sd > 0))
            return null;
        double a = Math.Clamp(normal.Score(Least), -Far, Far);
        double b = Math.Clamp(normal.Score(Most), -Far, Far);
        if (b - a == 2 * Far)
            return null;

        // Differences from the censored median keep their digits.
        double centre = Clamp(normal.At(0));
        (double low, double high) = (a > -Far ? Least - centre : 0, b < Far ? Most - centre : 0);
        (double below, double above) = (Statistics.NormalCdf(a), Statistics.NormalCdf(-b));
        double shift = (below * low) + (above * high);
        double square = (below * low * low) + (above * high * high);
        MomentJacobian raw = default;
        for (int k = 0; k < Inside.Nodes.Length && b > a; k++)
        {
            double z = double.Lerp(a, b, Inside.Nodes[k]);
            double weight = (b - a) * Inside.Weights[k] * Statistics.NormalDensity(z);
            double y = normal.At(z);
            shift += weight * (y - centre);
            square += weight * (y - centre) * (y - centre);
            raw += MomentJacobian.OfNode(weight / (sd * normal.Steepness(y)), y - centre, z, sd);
        }

        return (Clamp(centre + shift), Math.Max(0, square - (shift * shift)), raw.Then(new(1, 0, -2 * shift, 1)));
    }
}
