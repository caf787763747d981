namespace Emulink;

/// <summary>A number that is not known exactly.</summary>
public sealed record Estimate
{
    internal Estimate(double value, double lower, double upper)
    {
        Value = value;
        Lower = lower;
        Upper = upper;
    }

    /// <summary>The best single figure.</summary>
    public double Value { get; }

    /// <summary>The low end of its interval.</summary>
    public double Lower { get; }

    /// <summary>The high end of its interval.</summary>
    public double Upper { get; }

    internal Estimate Within(double least, double most) =>
        new(Math.Clamp(Value, least, most), Math.Clamp(Lower, least, most), Math.Clamp(Upper, least, most));
}
