using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations;

/// <summary>What was wrong with one answer, and the tolerances by which that is decided. NaN is always wrong.</summary>
internal sealed class Findings
{
    /// <summary>Moment matching may make an sd this many times too large or too small.</summary>
    public const double SdFactor = 1.25;

    /// <summary>It may also move a mean by this many sds.</summary>
    public const double MeanShift = 0.15;

    /// <summary>
    /// The standard errors of Monte Carlo that are allowed. The whole grid makes thousands of checks.
    /// </summary>
    public const double StandardErrors = 4;

    /// <summary>The outputs span about 1, and an error this small is as good as none.</summary>
    public const double Floor = 3e-4;

    private readonly OrderedDictionary<string, string> faults = [];

    /// <summary>The first fault of each check.</summary>
    public IEnumerable<string> Faults => faults.Select(fault => $"{fault.Key}: {fault.Value}");

    public void Require(bool holds, string check, string detail)
    {
        if (!holds)
            faults.TryAdd(check, detail);
    }

    public void Between(string check, string where, double value, double low, double high) =>
        Require(value >= low && value <= high, check, $"{where} is {value:G4}, outside {low:G4} to {high:G4}");

    public void Near(string check, string where, double value, double expected, double tolerance) =>
        Require(
            Math.Abs(value - expected) <= tolerance,
            check,
            $"{where} is {value:G5}, not {expected:G5} (off by {Math.Abs(value - expected):G2}, over {tolerance:G2})"
        );

    /// <summary>
    /// Compares a mean and an sd with draws. Samples is the number that they themselves came from, if any.
    /// </summary>
    public void LikeDraws(
        string where,
        double mean,
        double sd,
        double[] draws,
        double samples = double.PositiveInfinity
    )
    {
        (double drawnMean, double drawnSd) = draws.MeanStandardDeviation();
        double chance = StandardErrors * Math.Sqrt((1.0 / draws.Length) + (1 / samples));
        // An event that is too rare to have been drawn often can still move both. Its size is at most about 1.
        double rare = draws.Distinct().Count() <= 2 ? StandardErrors / Math.Min(draws.Length, samples) : 0;
        Near("mean", where, mean, drawnMean, ((MeanShift + chance) * drawnSd) + rare + Floor);

        // The variance's standard error comes from the fourth moment, as draws can be far from normal.
        double variance = drawnSd * drawnSd;
        double error = chance * draws.Select(draw => Math.Pow(draw - drawnMean, 2)).StandardDeviation() + rare;
        Between(
            "sd",
            where,
            sd,
            (Math.Sqrt(Math.Max(0, variance - error)) / SdFactor) - Floor,
            (Math.Sqrt(variance + error) * SdFactor) + Floor
        );
    }

    /// <summary>
    /// Compares a class's probability with draws of 0 and 1. Those do not show the probability's own sd.
    /// </summary>
    public void LikeChance(string where, double chance, double[] draws, double samples = double.PositiveInfinity)
    {
        double error = Math.Sqrt(chance * (1 - chance) * ((1.0 / draws.Length) + (1 / samples)));
        Near("probability", where, chance, draws.Average(), (StandardErrors * error) + 0.01);
    }

    /// <summary>
    /// An end of an interval may lie from the draws' quantile to that of a normal with their moments.
    /// </summary>
    public void LikeQuantile(string where, double value, double level, double[] draws)
    {
        (double mean, double sd) = draws.MeanStandardDeviation();
        double chance = StandardErrors * Math.Sqrt(level * (1 - level) / draws.Length);
        double score = Normal.InvCDF(0, 1, level);
        double[] ends = [draws.Quantile(level - chance), draws.Quantile(level + chance), mean + (score * sd)];
        double slack = ((MeanShift + ((SdFactor - 1) * Math.Abs(score))) * sd) + Floor;
        Between("interval", where, value, ends.Min() - slack, ends.Max() + slack);
    }

    /// <summary>Values that the library chose for an input are in its range, and whole if they must be.</summary>
    public void Allowed(Input input, IEnumerable<double> values)
    {
        foreach (double value in values)
        {
            if (input is { Low: { } low, High: { } high })
                Between("range", input.Name, value, low - 1e-12, high + 1e-12);
            Require(!input.IsInteger || double.IsInteger(value), "whole numbers", $"{input.Name} is {value:G4}");
        }
    }
}
