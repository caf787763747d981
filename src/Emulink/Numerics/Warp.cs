using System.Numerics;
using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// A smooth rising map of [0, 1] onto itself, log(1 + (e^κ - 1) u) / κ. κ = 0 changes nothing, and κ = log(high / low)
/// is the logarithm of a positive quantity; but unlike that it does not depend on the user's units or zero. Some way
/// outside [0, 1] it goes on in straight lines, so it has no pole.
/// </summary>
internal readonly struct Warp
{
    private const double Straight = 1e-7;

    /// <summary>
    /// A warp goes on this share of the way to its pole, where it is five times as steep as at the last run. A ratio or a
    /// logarithm is then followed beyond the runs, and draws of the strength fan out there.
    /// </summary>
    public const double Reach = 0.8;

    /// <summary>On its other side an output's warp goes on for this many ranges, since a ratio rises as far as that.</summary>
    private const double OutputRanges = 4;

    /// <summary>A short warp goes half way to its pole. An input's also ends after this many warped units.</summary>
    private const double ShortReach = 0.04;

    private static readonly Quadrature Narrow = Quadrature.Normal(3),
        Wide = Quadrature.Normal(11);

    // The curved part runs from u = low to high, which is w = warpedLow to warpedHigh.
    private readonly double strength,
        growth,
        low,
        high,
        warpedLow,
        warpedHigh,
        lowSlope,
        highSlope;

    private Warp(double strength, bool ofInput, bool isShort)
    {
        IsShort = isShort && Math.Abs(strength) >= Straight;
        this.strength = strength;
        growth = Statistics.ExpM1(strength);
        if (IsStraight)
            return;

        double reach =
            !isShort ? Reach
            : ofInput ? Math.Min(0.5, -Statistics.ExpM1(-ShortReach * Math.Abs(strength)))
            : 0.5;
        double ranges = isShort || ofInput ? 1 : OutputRanges;
        double steep = Math.Min(ranges, reach / Statistics.ExpM1(Math.Abs(strength)));
        (low, high) = strength > 0 ? (-steep, 1 + ranges) : (-ranges, 1 + steep);
        warpedLow = Statistics.Log1P(growth * low) / strength;
        warpedHigh = Statistics.Log1P(growth * high) / strength;
        (lowSlope, highSlope) = ofInput
            ? (Math.Min(1, Derivative(low)), Math.Min(1, Derivative(high)))
            : (Derivative(low), Derivative(high));
    }

    /// <summary>κ: the logarithm of the slope at 0 over the slope at 1.</summary>
    public double Strength => strength;

    public bool IsStraight => Math.Abs(strength) < Straight;

    /// <summary>Whether it goes straight soon after the last run.</summary>
    public bool IsShort { get; }

    /// <summary>
    /// An input's warp does not stretch beyond its reach. That would put a point there very far from all the runs, where
    /// a GP falls back to its mean.
    /// </summary>
    public static Warp OfInput(double strength, bool isShort = false) => new(strength, ofInput: true, isShort);

    public static Warp OfOutput(double strength, bool isShort = false) => new(strength, ofInput: false, isShort);

    public double Apply(double u) =>
        IsStraight ? u
        : u < low ? warpedLow + ((u - low) * lowSlope)
        : u > high ? warpedHigh + ((u - high) * highSlope)
        : Math.Abs(strength) > 0.01 ? Math.Log(1 + (growth * u)) / strength
        : Statistics.Log1P(growth * u) / strength;

    [MethodImpl(Lanes.Inline)]
    public Vector<double> Apply(Vector<double> u, out Vector<double> derivative)
    {
        derivative = Vector<double>.One;
        if (IsStraight)
            return u;
        Vector<double> inside = Vector.MinNative(Vector.MaxNative(u, new(low)), new(high));
        Vector<double> x = growth * inside;
        Vector<double> sum = Vector<double>.One + x;
        Vector<double> inverse = Vector<double>.One / sum;
        derivative = Vector.ConditionalSelect(
            Vector.Equals(u, inside),
            growth / strength * inverse,
            Vector.ConditionalSelect(Vector.LessThan(u, inside), new Vector<double>(lowSlope), new(highSlope))
        );

        // What rounding takes from 1 + x is given back, which matters to a weak warp.
        return ((Vector.Log(sum) + ((x - (sum - Vector<double>.One)) * inverse)) * (1 / strength))
            + ((u - inside) * derivative);
    }

    [MethodImpl(Lanes.Inline)]
    public Vector<double> Invert(Vector<double> w)
    {
        if (IsStraight)
            return w;
        Vector<double> inside = Vector.MinNative(Vector.MaxNative(w, new(warpedLow)), new(warpedHigh));
        Vector<double> x = strength * inside;
        Vector<double> rise =
            Math.Abs(strength) > 1e-4
                ? Vector.Exp(x) - Vector<double>.One
                : x + (x * x * (new Vector<double>(0.5) + (x * (1.0 / 6))));
        Vector<double> isBelow = Vector.LessThan<double>(w, inside);
        Vector<double> slope = Vector.ConditionalSelect<double>(isBelow, new(1 / lowSlope), new(1 / highSlope));
        return (rise * (1 / growth)) + ((w - inside) * slope);
    }

    /// <summary>
    /// Sets values to offset + scale × the inverse, and any slopes to their derivatives, for whole vectors of 8. NaN
    /// stays NaN.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public unsafe void Invert(
        ReadOnlySpan<double> warped,
        double offset,
        double scale,
        Span<double> values,
        Span<double> slopes
    )
    {
        fixed (
            double* w = warped,
                y = values[..warped.Length],
                dy = slopes.IsEmpty ? default : slopes[..warped.Length]
        )
        {
            if (Lanes.BestWidth == 512)
                Invert<Lanes512>(w, warped.Length, offset, scale, y, dy);
            else if (Lanes.BestWidth == 256)
                Invert<Lanes256>(w, warped.Length, offset, scale, y, dy);
            else
                Invert<Lanes128>(w, warped.Length, offset, scale, y, dy);
        }
    }

    /// <summary>There, its second derivative is -κ times the square of the first.</summary>
    public bool IsCurvedAt(double u) => !IsStraight && u >= low && u <= high;

    public double Invert(double w) =>
        IsStraight ? w
        : w < warpedLow ? low + ((w - warpedLow) / lowSlope)
        : w > warpedHigh ? high + ((w - warpedHigh) / highSlope)
        : Math.Abs(strength) > 0.01 ? (Math.Exp(strength * w) - 1) / growth
        : Statistics.ExpM1(strength * w) / growth;

    public double Derivative(double u) =>
        IsStraight ? 1
        : u < low ? lowSlope
        : u > high ? highSlope
        : growth / (strength * (1 + (growth * u)));

    /// <summary>The derivative of w = Apply(u) by the strength, for u in [0, 1].</summary>
    public double ByStrength(double u, double w) =>
        IsStraight ? u * (1 - u) / 2 : ((u * (1 + growth) / (1 + (growth * u))) - w) / strength;

    /// <summary>The derivative of log Slope(u) by the strength, for u in [0, 1].</summary>
    public double LogDerivativeByStrength(double u) =>
        IsStraight ? 0.5 - u : ((1 + growth) * ((1 / growth) - (u / (1 + (growth * u))))) - (1 / strength);

    /// <summary>The mean and variance of a normal, after this map or after its inverse.</summary>
    public (double Mean, double Variance) Propagate(double mean, double variance, bool inverse)
    {
        double centre = inverse ? Invert(mean) : Apply(mean);
        if (IsStraight || variance == 0)
            return (centre, variance);
        double sd = Math.Sqrt(variance),
            shift = 0,
            squares = 0;
        Quadrature rule = RuleFor(mean, sd, inverse);
        for (int i = 0; i < rule.Nodes.Length; i++)
        {
            double at = mean + (sd * rule.Nodes[i]),
                change = at == mean ? 0 : (inverse ? Invert(at) : Apply(at)) - centre;
            shift += rule.Weights[i] * change;
            squares += rule.Weights[i] * change * change;
        }

        return (centre + shift, Math.Max(0, squares - (shift * shift)));
    }

    /// <summary>The derivatives of <see cref="Propagate"/>.</summary>
    public MomentJacobian PropagationJacobian(double mean, double variance, bool inverse)
    {
        if (IsStraight || variance == 0)
            return MomentJacobian.Scaling(inverse ? 1 / Derivative(Invert(mean)) : Derivative(mean));
        double sd = Math.Sqrt(variance);
        double centre = Propagate(mean, variance, inverse).Mean;
        MomentJacobian sum = default;
        Quadrature rule = RuleFor(mean, sd, inverse);
        for (int i = 0; i < rule.Nodes.Length; i++)
        {
            double at = mean + (sd * rule.Nodes[i]),
                value = inverse ? Invert(at) : Apply(at);
            sum += MomentJacobian.OfNode(
                rule.Weights[i] * (inverse ? 1 / Derivative(value) : Derivative(at)),
                value - centre,
                rule.Nodes[i],
                sd
            );
        }

        return sum;
    }

    /// <summary>Three nodes where the map is nearly straight across the normal, and more elsewhere.</summary>
    public Quadrature RuleFor(double mean, double sd, bool inverse) =>
        sd * Math.Abs(strength) * (inverse ? 1 : Derivative(mean)) < 0.03 ? Narrow : Wide;

    [MethodImpl(Lanes.Inline)]
    private unsafe void Invert<T>(double* w, int count, double offset, double scale, double* values, double* slopes)
        where T : unmanaged, ILanes<T>
    {
        T factor = T.All(IsStraight ? scale : scale / growth);
        for (int i = 0; i < count; i += T.Count)
        {
            T given = T.Load(w + i);
            T slope = factor;
            T value = given * factor;
            if (!IsStraight)
            {
                T inside = T.IfLess(
                    given,
                    T.All(warpedLow),
                    T.All(warpedLow),
                    T.IfLess(given, T.All(warpedHigh), given, T.All(warpedHigh))
                );
                T rise = Lanes.ExpM1(inside * T.All(strength));
                slope = (rise + T.All(1)) * T.All(strength) * factor;
                value = T.MultiplyAdd(given - inside, slope, rise * factor);
            }

            T.Store(value + T.All(offset), values + i);
            if (slopes != null)
                T.Store(slope, slopes + i);
        }
    }
}
