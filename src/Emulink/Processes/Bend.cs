using Emulink.Numerics;

namespace Emulink.Processes;

/// <summary>
/// A smooth rising map of [0, 1] onto itself, log(1 + (e^κ - 1) u) / κ, that goes on in straight lines outside. κ = 0 changes nothing,
/// and κ = log(high / low) is the logarithm of a positive quantity. Unlike a plain logarithm it does not depend on the user's units or zero.
/// </summary>
internal readonly struct Bend(double strength)
{
    private const double Straight = 1e-7;

    private static readonly Quadrature Narrow = Quadrature.Normal(3), Wide = Quadrature.Normal(11);

    private readonly double growth = Statistics.ExpM1(strength);

    /// <summary>κ: the logarithm of the slope at 0 over the slope at 1.</summary>
    public double Strength => strength;

    public bool IsStraight => Math.Abs(strength) < Straight;

    public double Apply(double u)
    {
        double inside = Math.Clamp(u, 0, 1);
        return IsStraight ? u : (Statistics.Log1P(growth * inside) / strength) + (u == inside ? 0 : (u - inside) * Slope(inside));
    }

    public double Undo(double w)
    {
        double inside = Math.Clamp(w, 0, 1);
        return IsStraight ? w : w == inside ? Statistics.ExpM1(strength * w) / growth : inside + ((w - inside) / Slope(inside));
    }

    public double Slope(double u) => IsStraight ? 1 : growth / (strength * (1 + (growth * Math.Clamp(u, 0, 1))));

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
            (shift, squares) = (shift + (rule.Weights[i] * change), squares + (rule.Weights[i] * change * change));
        }

        return (centre + shift, Math.Max(0, squares - (shift * shift)));
    }

    /// <summary>Three nodes where the map is nearly straight across the normal, and more elsewhere.</summary>
    public Quadrature RuleFor(double mean, double sd, bool undo) => sd * Math.Abs(strength) * (undo ? 1 : Slope(mean)) < 0.03 ? Narrow : Wide;
}
