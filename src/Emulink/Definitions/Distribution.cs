using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Emulink;

/// <summary>How an input of a network varies. Immutable.</summary>
public sealed class Distribution
{
    private readonly double[] p;

    private Distribution(string family, params double[] parameters)
    {
        Family = family;
        p = parameters;
    }

    /// <summary>The families, as files spell them.</summary>
    internal static IReadOnlyList<string> Families { get; } =
    ["uniform", "normal", "lognormal", "loguniform", "triangular"];

    /// <summary>Its family as a network file spells it, such as "normal".</summary>
    public string Family { get; }

    /// <summary>Its parameters, in the order in which its family takes them.</summary>
    public IReadOnlyList<double> Parameters => p.AsReadOnly();

    internal bool IsBounded =>
        Family is not ("normal" or "lognormal") || (Cut is var (low, high) && double.IsFinite(high - low));

    /// <summary>The values to which it is cut, if it is.</summary>
    internal (double Low, double High)? Cut { get; private init; }

    /// <summary>Every value from <paramref name="low"/> to <paramref name="high"/> is as likely as any other.</summary>
    public static Distribution Uniform(double low, double high) => Of("uniform", [low, high]);

    /// <summary>The bell curve with this mean and standard deviation.</summary>
    public static Distribution Normal(double mean, double sd) => Of("normal", [mean, sd]);

    /// <summary>The natural logarithm is normal, with this mean and standard deviation.</summary>
    public static Distribution LogNormal(double logMean, double logSd) => Of("lognormal", [logMean, logSd]);

    /// <summary>
    /// The logarithm is uniform, and the value lies from <paramref name="low"/> to <paramref name="high"/>.
    /// </summary>
    public static Distribution LogUniform(double low, double high) => Of("loguniform", [low, high]);

    /// <summary>
    /// The density rises straight from <paramref name="low"/> to <paramref name="mode"/>, and falls to
    /// <paramref name="high"/>.
    /// </summary>
    public static Distribution Triangular(double low, double mode, double high) => Of("triangular", [low, mode, high]);

    /// <summary>The family and its parameters, as a network file spells them.</summary>
    public override string ToString() =>
        $"{Family} [{string.Join(", ", p.Select(x => Invariant($"{x:G6}")))}]"
        + (Cut is var (low, high) ? Invariant($" within [{low:G6}, {high:G6}]") : "");

    /// <summary>The same with nothing outside these values, of which either may be infinite.</summary>
    public Distribution Within(double low, double high)
    {
        low = Math.Max(low, Quantile(0));
        high = Math.Min(high, Quantile(1));
        Guard.That(low < high && Cdf(high) - Cdf(low) > 1e-9, $"Next to nothing of {this} lies within those values.");
        return new(Family, p) { Cut = (low, high) };
    }

    internal static Distribution Of(string family, IReadOnlyList<double> parameters)
    {
        Guard.That(
            Families.Contains(family),
            $"'{family}' is not a distribution. {Spelling.Suggest(family, Families)}"
        );
        Distribution made = new(family, [.. parameters]);
        (bool valid, string form) = family switch
        {
            "uniform" => (made.p is [var low, var high] && low <= high, "[low, high] with low below high"),
            "loguniform" => (made.p is [> 0 and var low, var high] && low < high, "[low, high] with 0 < low < high"),
            "triangular" => (
                made.p is [var low, var mode, var high] && low <= mode && mode <= high && low < high,
                "[low, mode, high] in rising order"
            ),
            "normal" => (made.p is [_, > 0], "[mean, sd] with sd above 0"),
            _ => (made.p is [_, > 0], "[mean, sd] of the logarithm, with sd above 0"),
        };
        Guard.That(valid && made.p.All(double.IsFinite), $"A {family} distribution takes {form}, but got {made}.");
        return made;
    }

    /// <summary>The value below which the share <paramref name="level"/> of the distribution lies.</summary>
    public double Quantile(double level)
    {
        Guard.That(
            level is >= 0 and <= 1,
            $"The level of a quantile must be from 0 to 1, such as 0.95, but is {level}."
        );
        if (Cut is var (low, high))
            return level is 0 or 1
                ? (level == 0 ? low : high)
                : Math.Clamp(InverseCdf(double.Lerp(Cdf(low), Cdf(high), level)), low, high);
        return level is 0 or 1 && IsBounded ? p[level == 0 ? 0 : ^1] : InverseCdf(level);
    }

    /// <summary>The middle of the levels whose quantile is this value, or the nearest level.</summary>
    internal double LevelOf(double value)
    {
        double Edge(Func<double, bool> isBelow)
        {
            double low = 0;
            double high = 1;
            for (int halving = 0; halving < 45; halving++)
                (low, high) = isBelow(Quantile((low + high) / 2)) ? ((low + high) / 2, high) : (low, (low + high) / 2);
            return (low + high) / 2;
        }

        return (Edge(quantile => quantile < value) + Edge(quantile => quantile <= value)) / 2;
    }

    private double Cdf(double x) =>
        Family switch
        {
            "uniform" => (x - p[0]) / (p[1] - p[0]),
            "normal" => Gaussian.CDF(p[0], p[1], x),
            "lognormal" => Gaussian.CDF(p[0], p[1], Math.Log(x)),
            "loguniform" => Math.Log(x / p[0]) / Math.Log(p[1] / p[0]),
            _ => MathNet.Numerics.Distributions.Triangular.CDF(p[0], p[2], p[1], x),
        };

    private double InverseCdf(double u) =>
        Family switch
        {
            "uniform" => p[0] + (u * (p[1] - p[0])),
            "normal" => Gaussian.InvCDF(p[0], p[1], u),
            "lognormal" => Math.Exp(Gaussian.InvCDF(p[0], p[1], u)),
            "loguniform" => p[0] * Math.Pow(p[1] / p[0], u),
            _ => MathNet.Numerics.Distributions.Triangular.InvCDF(p[0], p[2], p[1], u),
        };
}
