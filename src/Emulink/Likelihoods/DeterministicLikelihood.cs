using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// A deterministic number: offset + scale × the latent value with its warp undone. With a scale of 0 it is a constant,
/// and reads no GP.
/// </summary>
internal sealed record DeterministicLikelihood(double Offset, double Scale, OutputWarp Warp = default) : Likelihood
{
    public override int Latents => Scale == 0 ? 0 : 1;

    public override bool IsLinear => Warp.IsStraight;

    public override (string, double[]) Stored =>
        Warp.Transform switch
        {
            Logarithm log => ("log", [Offset, Scale, Warp.Strength, log.Rate]),
            Hinge { Low: double.NegativeInfinity } top => (
                "ceiling",
                [Offset, Scale, Warp.Strength, top.Power, top.High]
            ),
            Hinge { High: double.PositiveInfinity } low => (
                "floor",
                [Offset, Scale, Warp.Strength, low.Power, low.Low]
            ),
            Hinge both => ("floor", [Offset, Scale, Warp.Strength, both.Power, both.Low, both.High]),
            _ => (Warp.IsStraight || Warp.Fitted.IsShort ? "smooth" : "warped", [Offset, Scale, Warp.Strength]),
        };

    /// <summary>The values on which it can rest, which are infinite if there are none.</summary>
    public Censor Rests => Warp.Rests(Offset, Scale);

    /// <summary>The offset and scale of what is fitted: the number, its logarithm, or a root of its distance from a floor.</summary>
    public (double Offset, double Scale) Transformed =>
        Warp.Transform switch
        {
            Logarithm log => (Math.Log(Scale), log.Rate),
            Hinge hinge when Math.Pow(Scale, 1 / hinge.Power) is var root => (
                (hinge.Power == 1 ? Offset : 0) - (root * hinge.Pivot),
                root
            ),
            _ => (Offset, Scale),
        };

    /// <summary>The inverse of <see cref="Stored"/>, or null if no fit gives these.</summary>
    public static DeterministicLikelihood? Read(string word, double[] parameters)
    {
        if (parameters is not [var offset, >= 0 and var scale, > -20 and < 20 and var warp, .. var rest])
            return null;
        Transform? transform = (word, rest) switch
        {
            ("log", [> 0 and var rate]) => new Logarithm(rate),
            ("ceiling", [>= 1 and <= 9 and var power, var high]) => new Hinge(double.NegativeInfinity, high, power),
            ("floor", [>= 1 and <= 9 and var power, var low]) => new Hinge(low, double.PositiveInfinity, power),
            ("floor", [>= 1 and <= 9 and var power, var low, var high]) when low < high => new Hinge(low, high, power),
            _ => null,
        };
        return (transform is null ? word is "smooth" or "warped" && rest.Length == 0 : scale > 0)
            ? new(offset, scale, new(Numerics.Warp.OfOutput(warp, isShort: word == "smooth"), transform))
            : null;
    }

    public DeterministicLikelihood With(Warp fitted) => this with { Warp = Warp with { Fitted = fitted } };

    /// <summary>Of e to the power of this number, which must have no transform.</summary>
    public DeterministicLikelihood Exponentiated() => new(0, Math.Exp(Offset), new(Warp.Fitted, new Logarithm(Scale)));

    /// <summary>Of the greater of a value and this number, which must have no transform.</summary>
    public DeterministicLikelihood AtLeast(double least) =>
        new(least, Scale, new(Warp.Fitted, new Hinge((least - Offset) / Scale, double.PositiveInfinity, 1)));

    /// <summary>The latent values that give some values. Where the expected one rests on a floor, it stands.</summary>
    public double[] LatentsOf(double[] values, double[] expected)
    {
        (double low, double high) = Warp.Flat;
        return
        [
            .. values.Zip(expected, (y, own) => own <= low || own >= high ? own : Warp.Apply((y - Offset) / Scale)),
        ];
    }

    public override void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance)
    {
        if (Scale == 0)
        {
            (mean[0], variance[0]) = (Offset, 0);
        }
        else if (IsShiftAt(given, out double shift))
        {
            (double m, double v) = Warp.Fitted.Propagate(given.Means[0], given.Variances[0], inverse: true);
            (mean[0], variance[0]) = (Offset + (Scale * (m - shift)), Scale * Scale * v);
        }
        else
        {
            (mean[0], variance[0], _) = Censor.None.Integrate(this, given.Means[0], given.Variances[0]);
        }
    }

    public override void Differentiate(Normals given, MomentJacobians jacobians)
    {
        if (Scale != 0)
            jacobians[0, 0] += IsShiftAt(given, out _)
                ? Warp
                    .Fitted.PropagationJacobian(given.Means[0], given.Variances[0], inverse: true)
                    .Then(MomentJacobian.Scaling(Scale))
                : Censor.None.Integrate(this, given.Means[0], given.Variances[0]).Jacobian;
    }

    public override void AddTo(Mixture mixture, double weight, Normals given) =>
        mixture.Add(
            Scale == 0
                ? new WarpedNormal(weight, Offset, 0)
                : new(weight, given.Means[0], Math.Sqrt(given.Variances[0]), Offset, Scale, Warp)
        );

    public override double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    )
    {
        double slope = 0;
        values[0] = Offset + (Scale == 0 ? 0 : Scale * Warp.Invert(latents[0], out slope));
        if (!slopes.IsEmpty)
            slopes[0] = Scale * slope;
        return 1;
    }

    /// <summary>Whether any transform only shifts the values that a normal can reach.</summary>
    private bool IsShiftAt(Normals given, out double shift)
    {
        shift = 0;
        if (Warp.Transform is null)
            return true;
        if (Warp.Transform is not Hinge { Power: 1 } hinge)
            return false;
        shift = hinge.Pivot;
        double reach = Censor.Far * Math.Sqrt(given.Variances[0]);
        (double low, double high) = Warp.Flat;
        return given.Means[0] - reach > low && given.Means[0] + reach < high;
    }
}
