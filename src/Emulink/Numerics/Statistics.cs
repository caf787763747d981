using MathNet.Numerics;

namespace Emulink.Numerics;

/// <summary>Small scalar formulas that many parts share.</summary>
internal static class Statistics
{
    public const double LogRootTwoPi = 0.9189385332046728;

    public static double Square(double x) => x * x;

    /// <summary>The values that are defined.</summary>
    public static double[] Finite(double[] values) => Array.FindAll(values, double.IsFinite);

    /// <summary>
    /// The mean and the standard deviation (over n), scaled so that neither huge nor tiny units overflow.
    /// </summary>
    public static (double Mean, double Sd) MeanAndSd(ReadOnlySpan<double> values)
    {
        if (values.IsEmpty)
            return (double.NaN, double.NaN);
        double shift = 0,
            widest = 0,
            squares = 0;
        foreach (double value in values)
            shift += (value - values[0]) / values.Length;
        foreach (double value in values)
            widest = Math.Max(widest, Math.Abs(value - values[0] - shift));
        foreach (double value in values)
            squares += widest > 0 ? Square((value - values[0] - shift) / widest) : 0;
        return (values[0] + shift, widest * Math.Sqrt(squares / values.Length));
    }

    /// <summary>
    /// The quantile of values in rising order, by straight lines between them, or as one of them if they are whole.
    /// </summary>
    public static double Quantile(ReadOnlySpan<double> sorted, double level, bool isWhole = false)
    {
        if (isWhole)
            return sorted[Math.Min((int)(level * sorted.Length), sorted.Length - 1)];
        double position = level * (sorted.Length - 1);
        int below = Math.Min((int)position, sorted.Length - 1);
        return sorted[below] + ((position - below) * (sorted[Math.Min(below + 1, sorted.Length - 1)] - sorted[below]));
    }

    public static double NormalDensity(double z) => Math.Exp((-0.5 * z * z) - LogRootTwoPi);

    public static double NormalCdf(double z) => 0.5 * SpecialFunctions.Erfc(-z / Constants.Sqrt2);

    /// <summary>The logarithm of <see cref="NormalCdf"/>, which goes on falling where that underflows.</summary>
    public static double LogNormalCdf(double z) =>
        z > -30 ? Math.Log(NormalCdf(z)) : (-0.5 * z * z) - LogRootTwoPi - Math.Log(-z);

    public static double NormalQuantile(double level) => -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * level);

    /// <summary>log(1 + x), accurate near 0, which <c>double.LogP1</c> is not.</summary>
    public static double Log1P(double x) => 1 + x == 1 ? x : Math.Log(1 + x) * x / (1 + x - 1);

    /// <summary>exp(x) - 1, accurate near 0, which <c>double.ExpM1</c> is not.</summary>
    public static double ExpM1(double x) =>
        Math.Abs(x) > 0.5 ? Math.Exp(x) - 1 : 2 * Math.Exp(x / 2) * Math.Sinh(x / 2);

    /// <summary>log(1 + exp(x)), without overflow.</summary>
    public static double Softplus(double x) => Math.Max(x, 0) + Log1P(Math.Exp(-Math.Abs(x)));

    public static double Logistic(double x) => 1 / (1 + Math.Exp(-x));
}
