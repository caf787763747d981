using System.Numerics;
using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>The whole map from a scaled output to its latent value: any fixed transform, and then the fitted warp.</summary>
internal readonly record struct OutputWarp(Warp Fitted, Transform? Transform = null)
{
    public bool IsStraight => Transform is null && Fitted.IsStraight;

    public double Strength => Fitted.Strength;

    /// <summary>The latent values beyond which the output is constant.</summary>
    public (double Low, double High) Flat =>
        Transform is Hinge hinge
            ? (Fitted.Apply(hinge.Low), Fitted.Apply(hinge.High))
            : (double.NegativeInfinity, double.PositiveInfinity);

    public static implicit operator OutputWarp(Warp fitted) => new(fitted);

    /// <summary>The constant values there, times a scale and plus an offset.</summary>
    public Censor Rests(double offset, double scale) =>
        Transform is Hinge hinge ? new(offset + (scale * hinge.Least), offset + (scale * hinge.Most)) : Censor.None;

    public double Apply(double u) => Fitted.Apply(Transform?.Apply(u, out _) ?? u);

    [MethodImpl(Lanes.Inline)]
    public Vector<double> Apply(Vector<double> u, out Vector<double> derivative)
    {
        if (Transform is null)
            return Fitted.Apply(u, out derivative);
        Vector<double> w = Fitted.Apply(Transform.Apply(u, out Vector<double> inner), out derivative);
        derivative *= inner;
        return w;
    }

    public double Derivative(double u) =>
        Transform is null ? Fitted.Derivative(u) : Fitted.Derivative(Transform.Apply(u, out double inner)) * inner;

    public double Invert(double w) => Transform?.Invert(Fitted.Invert(w), out _) ?? Fitted.Invert(w);

    public double Invert(double w, out double slope)
    {
        double t = Fitted.Invert(w);
        double outer = 1;
        double u = Transform?.Invert(t, out outer) ?? t;
        slope = outer / Fitted.Derivative(t);
        return u;
    }

    [MethodImpl(Lanes.Inline)]
    public Vector<double> Invert(Vector<double> w) => Transform?.Invert(Fitted.Invert(w), out _) ?? Fitted.Invert(w);

    /// <inheritdoc cref="Warp.Invert(ReadOnlySpan{double}, double, double, Span{double}, Span{double})"/>
    [MethodImpl(Lanes.Hot)]
    public void Invert(
        ReadOnlySpan<double> warped,
        double offset,
        double scale,
        Span<double> values,
        Span<double> slopes
    )
    {
        if (Transform is null)
        {
            Fitted.Invert(warped, offset, scale, values, slopes);
            return;
        }

        Fitted.Invert(warped, 0, 1, values, slopes);
        for (int i = 0; i < warped.Length; i += Vector<double>.Count)
        {
            Vector<double> u = Transform.Invert(new Vector<double>(values[i..]), out Vector<double> slope);
            (new Vector<double>(offset) + (scale * u)).CopyTo(values[i..]);
            if (!slopes.IsEmpty)
                (scale * slope * new Vector<double>(slopes[i..])).CopyTo(slopes[i..]);
        }
    }
}
