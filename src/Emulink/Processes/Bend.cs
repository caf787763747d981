using Emulink.Numerics;

namespace Emulink.Processes;

/// <summary>
/// A smooth rising map of [0, 1] onto itself, log(1 + (e^κ - 1) u) / κ. κ = 0 changes nothing, and κ = log(high / low) is the logarithm of a positive
/// quantity; but unlike that it does not depend on the user's units or zero. Some way outside [0, 1] it goes on in straight lines, so it has no pole.
/// </summary>
internal readonly struct Bend
{
    private const double Straight = 1e-7;

    /// <summary>How far past its steep end an input's bend goes on stretching, in bent units.</summary>
    private const double InputReach = 0.04;

    private static readonly Quadrature Narrow = Quadrature.Normal(3), Wide = Quadrature.Normal(11);

    // The curved part runs from u = low to high, which is w = bentLow to bentHigh.
    private readonly double strength, growth, low, high, bentLow, bentHigh, lowSlope, highSlope;

    private Bend(double strength, bool ofInput)
    {
        this.strength = strength;
growth = Statistics.ExpM1(strength);
        if (IsStraight)
            return;

        // Half way to the pole on the steep side, and at most one whole range on either.
        double reach = ofInput ? Math.Min(0.5, -Statistics.ExpM1(-InputReach * Math.Abs(strength))) : 0.5, steep = Math.Min(1, reach / Statistics.ExpM1(Math.Abs(strength)));
        (low, high) = strength > 0 ? (-steep, 2.0) : (-1.0, 1 + steep);
        bentLow = Statistics.Log1P(growth * low) / strength;
bentHigh = Statistics.Log1P(growth * high) / strength;
        (lowSlope, highSlope) = ofInput ? (Math.Min(1, Slope(low)), Math.Min(1, Slope(high))) : (Slope(low), Slope(high));
    }

    /// <summary>κ: the logarithm of the slope at 0 over the slope at 1.</summary>
    public double Strength => strength;

    public bool IsStraight => Math.Abs(strength) < Straight;

    /// <summary>
    /// An input's bend stops stretching soon after its steep end. A logarithm would put a point just beyond the last run very far from all
    /// the runs, where a GP falls back to its mean.
    /// </summary>
    public static Bend OfInput(double strength) => new(strength, ofInput: true);

    public static Bend OfOutput(double strength) => new(strength, ofInput: false);

    public double Apply(double u) =>
        IsStraight ? u
        : u < low ? bentLow + ((u - low) * lowSlope)
        : u > high ? bentHigh + ((u - high) * highSlope)
        : Math.Abs(strength) > 0.01 ? Math.Log(1 + (growth * u)) / strength
        : Statistics.Log1P(growth * u) / strength;

    public double Undo(double w) =>
        IsStraight ? w
        : w < bentLow ? low + ((w - bentLow) / lowSlope)
        : w > bentHigh ? high + ((w - bentHigh) / highSlope)
        : Math.Abs(strength) > 0.01 ? (Math.Exp(strength * w) - 1) / growth
        : Statistics.ExpM1(strength * w) / growth;

    public double Slope(double u) => IsStraight ? 1 : u < low ? lowSlope : u > high ? highSlope : growth / (strength * (1 + (growth * u)));

    /// <summary>The derivative of w = Apply(u) by the strength, for u in [0, 1].</summary>
    public double ByStrength(double u, double w) => IsStraight ? u * (1 - u) / 2 : ((u * (1 + growth) / (1 + (growth * u))) - w) / strength;

    /// <summary>The derivative of log Slope(u) by the strength, for u in [0, 1].</summary>
    public double LogSlopeByStrength(double u) => IsStraight ? 0.5 - u : ((1 + growth) * ((1 / growth) - (u / (1 + (growth * u))))) - (1 / strength);

    /// <summary>The mean and variance of a normal, after this map or after its inverse.</summary>
    public (double Mean, double Variance) Carry(double mean, double variance, bool undo)
    {
        double centre = undo ? Undo(mean) : Apply(mean);
        if (IsStraight || variance == 0)
            return (centre, variance);
        double sd = Math.Sqrt(variance), shift = 0, squares = 0;
        Quadrature rule = RuleFor(mean, sd, undo);
        for (int i = 0; i < rule.Nodes.Length; i++)
        {
            double at = mean + (sd * rule.Nodes[i]), change = at == mean ? 0 : (undo ? Undo(at) : Apply(at)) - centre;
            shift += rule.Weights[i] * change;
squares += rule.Weights[i] * change * change;
        }

        return (centre + shift, Math.Max(0, squares - (shift * shift)));
    }

    /// <summary>The derivatives of <see cref="Carry"/>.</summary>
    public Slope CarrySlope(double mean, double variance, bool undo)
    {
        if (IsStraight || variance == 0)
            return Numerics.Slope.Scaling(undo ? 1 / Slope(Undo(mean)) : Slope(mean));
        double sd = Math.Sqrt(variance);
double centre = Carry(mean, variance, undo).Mean;
Slope sum = default;
        Quadrature rule = RuleFor(mean, sd, undo);
        for (int i = 0; i < rule.Nodes.Length; i++)
        {
            double at = mean + (sd * rule.Nodes[i]), value = undo ? Undo(at) : Apply(at);
            sum += Numerics.Slope.OfNode(rule.Weights[i] * (undo ? 1 / Slope(value) : Slope(at)), value - centre, rule.Nodes[i], sd);
        }

        return sum;
    }

    /// <summary>Three nodes where the map is nearly straight across the normal, and more elsewhere.</summary>
    public Quadrature RuleFor(double mean, double sd, bool undo) => sd * Math.Abs(strength) * (undo ? 1 : Slope(mean)) < 0.03 ? Narrow : Wide;
}
