using System.Numerics;
using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>The bounds of a number. Whatever an emulator puts beyond one is moved onto it.</summary>
internal readonly record struct Censor(double Least, double Most)
{
    /// <summary>A normal has nothing beyond this many sds, to rounding.</summary>
    public const double Far = 9;

    /// <summary>These integrate a normal density over its whole width to about 1e-9.</summary>
    private static readonly Quadrature Inside = Quadrature.Uniform(40);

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
        if (units.Warp.Transform is not null)
            return Integrate(units, mean, variance);
        double sd = Math.Sqrt(variance);
        return !units.Warp.IsStraight && sd > 0 && Scores(units, mean, sd) != (-Far, Far)
            ? Integrate(units, mean, variance)
            : null;
    }

    /// <summary>The same in every case. The quadrature also stops at any floor of the likelihood's own.</summary>
    [MethodImpl(Lanes.Hot)]
    public (double Mean, double Variance, MomentJacobian Jacobian) Integrate(
        DeterministicLikelihood units,
        double mean,
        double variance
    )
    {
        double sd = Math.Sqrt(variance);
        double median = units.Offset + (units.Scale * units.Warp.Invert(mean, out double slope));

        // Differences from the censored median keep their digits.
        double centre = Clamp(median);
        if (!(sd > 0))
            return (centre, sd, centre == median ? MomentJacobian.Scaling(units.Scale * slope) : default);
        (double a, double b) = Scores(units, mean, sd);
        if (!(b > a))
            return (centre, 0, default);
        Censor bounds = this;
        double Excess(double z) =>
            bounds.Clamp(units.Offset + (units.Scale * units.Warp.Invert(mean + (sd * z)))) - centre;
        (double low, double below) = a > -Far ? (Excess(a), Statistics.NormalCdf(a)) : default;
        (double high, double above) = b < Far ? (Excess(b), Statistics.NormalCdf(-b)) : default;

        Span<double> values = stackalloc double[Inside.Nodes.Length];
        Span<double> slopes = stackalloc double[values.Length];
        values.Fill(mean + (sd * a));
        Vectors.AddScaled(values, sd * (b - a), Inside.Nodes);
        units.Warp.Invert(values, units.Offset - centre, units.Scale, values, slopes);
        (Vector<double> first, Vector<double> second) = (default, default);
        (Vector<double> rise, Vector<double> stretch, Vector<double> tilt, Vector<double> both) = (
            default,
            default,
            default,
            default
        );
        for (int k = 0; k < values.Length; k += Vector<double>.Count)
        {
            Vector<double> z = new Vector<double>(a) + ((b - a) * new Vector<double>(Inside.Nodes, k));
            Vector<double> density = Vector.Exp((-0.5 * z * z) - new Vector<double>(Statistics.LogRootTwoPi));
            Vector<double> weight = (b - a) * new Vector<double>(Inside.Weights, k) * density;
            Vector<double> excess = new(values[k..]);
            Vector<double> own = weight * new Vector<double>(slopes[k..]);
            (first, second) = (first + (weight * excess), second + (weight * excess * excess));
            (rise, stretch, tilt, both) = (
                rise + own,
                stretch + (own * z),
                tilt + (own * excess),
                both + (own * excess * z)
            );
        }

        double shift = (below * low) + (above * high) + Vector.Sum(first);
        double square = (below * low * low) + (above * high * high) + Vector.Sum(second);
        MomentJacobian raw = new(
            Vector.Sum(rise),
            Vector.Sum(stretch) / (2 * sd),
            2 * Vector.Sum(tilt),
            Vector.Sum(both) / sd
        );
        return (Clamp(centre + shift), Math.Max(0, square - (shift * shift)), raw.Then(new(1, 0, -2 * shift, 1)));
    }

    /// <summary>The normal scores between which the value varies.</summary>
    private (double Low, double High) Scores(DeterministicLikelihood units, double mean, double sd)
    {
        double Score(double bound, double flat)
        {
            double latent = double.IsFinite(bound) ? units.Warp.Apply((bound - units.Offset) / units.Scale) : flat;
            return Math.Clamp((latent - mean) / sd, -Far, Far);
        }

        (double low, double high) = units.Warp.Flat;
        return (Score(Least, low), Score(Most, high));
    }
}
