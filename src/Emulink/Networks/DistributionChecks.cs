using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>Looks for an input whose declared distribution lies where a model has no runs.</summary>
internal static class DistributionChecks
{
    /// <summary>Tails often pass the runs. A slip of units or of parameters puts more than this share well beyond them.</summary>
    private const double MostBeyond = 1.0 / 3;

    /// <summary>Well beyond is by this share of their range.</summary>
    private const double Margin = 0.25;

    public static IEnumerable<string> Warnings(FittedNetwork network) =>
        from use in network.Uses
        where !use.Model.IsFormula
        from k in Enumerable.Range(0, use.Inputs.Length)
        let distribution = network.Settings.Distributions.GetValueOrDefault(use.Inputs[k])
        let encoding = use.Model.Inputs[k]
        where distribution is not null && encoding.IsNumber && Misses(distribution, encoding)
        select $"Model '{network.ModelOf(use).Name}': '{use.Inputs[k]}' is declared as {distribution}, which mostly lies "
            + $"from {RangeText.Of(distribution.Quantile(0.05), distribution.Quantile(0.95), Digits(encoding))}, but its "
            + $"runs have {RangeText.Of(encoding.Least[0], encoding.Most[0], Digits(encoding))}. "
            + (distribution.Family == "lognormal" ? "A lognormal takes the mean and sd of the logarithm. " : "")
            + "Check the distribution and its units, or add runs there.";

    private static int Digits(InputEncoding encoding) => RangeText.Digits(encoding.Least[0], encoding.Most[0]);

    private static bool Misses(Distribution distribution, InputEncoding encoding)
    {
        double Level(double scaled) => distribution.LevelOf(encoding.IsLog ? Math.Exp(scaled) : scaled);
        (double least, double most) = encoding.IsLog
            ? (Math.Log(encoding.Least[0]), Math.Log(encoding.Most[0]))
            : (encoding.Least[0], encoding.Most[0]);

        // An input that never varied has a warning of its own.
        double margin = Margin * (most - least);
        return margin > 0 && Level(most + margin) - Level(least - margin) < 1 - MostBeyond;
    }
}
