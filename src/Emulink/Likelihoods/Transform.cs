using System.Numerics;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// A fixed map from a number's values to the scale on which it is fitted. As for a <see cref="Warp"/>, Apply goes
/// towards the GP and Invert comes back.
/// </summary>
internal abstract record Transform
{
    /// <summary>A value that the inverse never gives is taken as the nearest that it does.</summary>
    public abstract Vector<double> Apply(Vector<double> u, out Vector<double> derivative);

    public abstract Vector<double> Invert(Vector<double> t, out Vector<double> slope);

    public double Apply(double u, out double derivative)
    {
        double t = Apply(new Vector<double>(u), out Vector<double> derivatives)[0];
        derivative = derivatives[0];
        return t;
    }

    public double Invert(double t, out double slope)
    {
        double u = Invert(new Vector<double>(t), out Vector<double> slopes)[0];
        slope = slopes[0];
        return u;
    }
}

/// <summary>The value is e^(rate t).</summary>
internal sealed record Logarithm(double Rate) : Transform
{
    /// <summary>The square of e to this power is still finite.</summary>
    private const double MostExponent = 230;

    public override Vector<double> Apply(Vector<double> u, out Vector<double> derivative)
    {
        Vector<double> positive = Vector.Max(u, new(1e-300));
        derivative = Vector.ConditionalSelect(
            Vector.Equals(u, positive),
            new Vector<double>(1 / Rate) / positive,
            Vector<double>.Zero
        );
        return Vector.Log(positive) / Rate;
    }

    public override Vector<double> Invert(Vector<double> t, out Vector<double> slope)
    {
        Vector<double> u = Vector.Exp(Vector.Clamp(Rate * t, new(-MostExponent), new(MostExponent)));
        slope = Rate * u;
        return u;
    }
}

/// <summary>
/// The value rests on 0 up to <paramref name="Low"/>, and lifts off as (t - low)^power. It stops rising at
/// <paramref name="High"/>. With no low end, it is the mirror image, -(high - t)^power.
/// </summary>
internal sealed record Hinge(double Low, double High, double Power) : Transform
{
    public double Pivot => double.IsFinite(Low) ? Low : High;

    public double Least => double.IsFinite(Low) ? 0 : Low;

    public double Most =>
        !double.IsFinite(High) ? High
        : double.IsFinite(Low) ? Invert(High, out _)
        : 0;

    private double Side => double.IsFinite(Low) ? 1 : -1;

    public override Vector<double> Apply(Vector<double> u, out Vector<double> derivative)
    {
        Vector<double> distance = Vector.Max(Side * u, Vector<double>.Zero);
        Vector<double> root = Raise(distance, 1 / Power);
        Vector<double> t = new Vector<double>(Pivot) + (Side * root);
        derivative = Vector.ConditionalSelect(IsSloping(t), root / (Power * distance), Vector<double>.Zero);
        return Vector.Clamp(t, new(Low), new(High));
    }

    public override Vector<double> Invert(Vector<double> t, out Vector<double> slope)
    {
        Vector<double> root = Side * (Vector.Clamp(t, new(Low), new(High)) - new Vector<double>(Pivot));
        Vector<double> factor = Raise(root, Power - 1);
        slope = Vector.ConditionalSelect(IsSloping(t), Power * factor, Vector<double>.Zero);
        return Side * root * factor;
    }

    private static Vector<double> Raise(Vector<double> x, double power) =>
        power switch
        {
            0 => Vector<double>.One,
            0.5 => Vector.SquareRoot(x),
            1 => x,
            2 => x * x,
            _ => Vector.Exp(power * Vector.Log(x)),
        };

    private Vector<long> IsSloping(Vector<double> t) => Vector.GreaterThan(t, new(Low)) & Vector.LessThan(t, new(High));
}
