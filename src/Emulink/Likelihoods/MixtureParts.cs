using Emulink.Numerics;
using MathNet.Numerics;

namespace Emulink.Likelihoods;

/// <summary>A weighted part of a mixture: offset + scale × a normal with its warp undone.</summary>
internal readonly record struct WarpedNormal(
    double Weight,
    double Centre,
    double Sd,
    double Offset = 0,
    double Scale = 1,
    OutputWarp Warp = default
)
{
    /// <summary>The value that lies <paramref name="z"/> standard deviations out.</summary>
    public double At(double z) => Offset + (Scale * Warp.Invert(Centre + (Sd * z)));

    public double Cdf(double y) => Sd == 0 ? (y >= At(0) ? 1 : 0) : Statistics.NormalCdf(Score(y));

    /// <summary>The values that have a probability of their own, which are infinite if there are none.</summary>
    public Censor Rests => Warp.Rests(Offset, Scale);

    /// <summary>The normal score of the share at or below a value.</summary>
    public double Score(double y) =>
        Warp.Transform is Hinge && Rests is var rests && (y < rests.Least || y >= rests.Most)
            ? (y < rests.Least ? double.NegativeInfinity : double.PositiveInfinity)
            : (Warp.Apply((y - Offset) / Scale) - Centre) / Sd;

    /// <summary>The derivative of <see cref="Score"/>.</summary>
    public double Steepness(double y) => Warp.Derivative((y - Offset) / Scale) / (Sd * Scale);

    /// <summary>On a floor, the log probability.</summary>
    public double LogDensity(double y) =>
        Sd == 0 ? (y == At(0) ? 0 : double.NegativeInfinity)
        : y == Rests.Least ? Statistics.LogNormalCdf((Warp.Flat.Low - Centre) / Sd)
        : y == Rests.Most ? Statistics.LogNormalCdf((Centre - Warp.Flat.High) / Sd)
        : Math.Log(Steepness(y)) - (0.5 * Statistics.Square(Score(y))) - Statistics.LogRootTwoPi;
}

/// <summary>
/// A weighted part of a mixture: a negative binomial with variance mean + dispersion × mean², and a share of extra
/// zeros.
/// </summary>
internal readonly record struct CountDistribution(double Weight, double Mean, double Dispersion, double ExtraZeros)
{
    public double Variance => (1 - ExtraZeros) * Mean * (1 + (Mean * (Dispersion + ExtraZeros)));

    /// <summary>
    /// A floor on the dispersion keeps the incomplete beta function accurate, and changes the variance by under a
    /// thousandth.
    /// </summary>
    private double Size => 1 / Math.Max(Dispersion, 1e-3 / Math.Max(Mean, 10));

    public double Cdf(double y)
    {
        if (y < 0)
            return 0;

        // The continued fraction is slow where the law is as good as a normal.
        double below =
            Math.Min(Size, Mean) > 2000
                ? Statistics.NormalCdf((Math.Floor(y) + 0.5 - Mean) / Math.Sqrt(Mean * (1 + (Mean * Dispersion))))
                : SpecialFunctions.BetaRegularized(Size, Math.Floor(y) + 1, Size / (Size + Mean));
        return ExtraZeros + ((1 - ExtraZeros) * below);
    }

    public double Quantile(double level) => Quantile(Cdf, level, Mean);

    /// <summary>The least whole number with at least this share at or below it, by doubling and then halving.</summary>
    public static double Quantile(Func<double, double> cdf, double level, double start)
    {
        (double low, double high) = (-1, Math.Max(1, Math.Ceiling(start)));
        while (high < 1e30 && cdf(high) < level)
            (low, high) = (high, 2 * high);
        double middle;
        while ((middle = Math.Floor((low + high) / 2)) > low && middle < high)
            (low, high) = cdf(middle) < level ? (middle, high) : (low, middle);
        return high;
    }

    public double LogDensity(double y)
    {
        double plain =
            SpecialFunctions.GammaLn(y + Size)
            - SpecialFunctions.GammaLn(Size)
            - SpecialFunctions.GammaLn(y + 1)
            - (Size * Statistics.Log1P(Mean / Size))
            + (y * Math.Log(Mean / (Mean + Size)));
        return y == 0 && ExtraZeros > 0
            ? Math.Log(ExtraZeros + ((1 - ExtraZeros) * Math.Exp(plain)))
            : Math.Log(1 - ExtraZeros) + plain;
    }
}
