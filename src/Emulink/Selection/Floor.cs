using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// The values on which a number may rest, one below and one above, and the power with which it lifts off. With both,
/// the power is that at the low one.
/// </summary>
internal sealed record Floor(Censor Bounds, double Power = 1)
{
    /// <summary>A kink, as of a cap; a smooth landing, as of an area or an overflow; and a slower one, as of a volume.</summary>
    private static readonly double[] Powers = [1, 2, 3];

    /// <summary>Whether one of its bounds was found in the runs, so that it may be wrong.</summary>
    public bool IsUndeclared { get; init; }

    public IEnumerable<Floor> WithEachPower => Powers.Select(power => this with { Power = power });

    /// <summary>What it adds to a candidate's name.</summary>
    public string Title =>
        (HasLow, double.IsFinite(Bounds.Most)) switch
        {
            (true, true) => "floor and ceiling",
            (true, false) => "floor",
            _ => "ceiling",
        } + (Power == 1 ? "" : Invariant($" of power {Power}"));

    private bool HasLow => double.IsFinite(Bounds.Least);

    /// <summary>
    /// The declared bounds on which some runs lie and, with <paramref name="guesses"/>, an extreme value that several
    /// share. Null if there are none, or too few other runs to fit.
    /// </summary>
    public static Floor? Of(Output output, Target target, bool guesses)
    {
        double[] values = target.Values;
        (double least, double most) = (values.Min(), values.Max());
        double[] between = Array.FindAll(values, value => value > least && value < most);

        // Rounding, steps or a symmetric design make other values tie as well.
        int usual = between.CountBy(value => value).Select(tie => tie.Value).DefaultIfEmpty(1).Max();
        bool IsShared(double end) => guesses && values.Count(value => value == end) > usual;
        Censor bounds = new(
            values.Contains(output.Least ?? double.NaN) ? output.Least!.Value
                : IsShared(least) ? least
                : double.NegativeInfinity,
            values.Contains(output.Most ?? double.NaN) ? output.Most!.Value
                : IsShared(most) ? most
                : double.PositiveInfinity
        );
        Floor floor = new(bounds)
        {
            IsUndeclared =
                (double.IsFinite(bounds.Least) && bounds.Least != output.Least)
                || (double.IsFinite(bounds.Most) && bounds.Most != output.Most),
        };
        bool canFit =
            values.Length <= DesignPoints.MostDense
            && values.Where(value => !floor.Holds(value)).Distinct().Count() >= target.Design.Inputs.Length + 2;
        return bounds.IsNone || target.IsCoefficient || !canFit ? null : floor;
    }

    /// <summary>Whether a value rests on it. One beyond a declared bound counts as on it.</summary>
    public bool Holds(double value) => value <= Bounds.Least || value >= Bounds.Most;

    /// <summary>The root of a value's distance from the bound, with the sign that keeps the order.</summary>
    public double Root(double value) =>
        HasLow
            ? Math.Pow(Bounds.Clamp(value) - Bounds.Least, 1 / Power)
            : -Math.Pow(Bounds.Most - Bounds.Clamp(value), 1 / Power);

    /// <summary>The way back from (root - offset) / scale.</summary>
    public DeterministicLikelihood Units(double offset, double scale)
    {
        double Scaled(double bound) => double.IsFinite(bound) ? (Root(bound) - offset) / scale : bound;
        Hinge hinge = new(Scaled(Bounds.Least), Scaled(Bounds.Most), Power);

        // The bounds come back exactly, so that an interval holds a run that rests on one.
        double span = Bounds.Most - Bounds.Least;
        double factor = double.IsFinite(span) ? span / hinge.Most : Math.Pow(scale, Power);
        return new(HasLow ? Bounds.Least : Bounds.Most, factor, new(default(Warp), hinge));
    }
}
