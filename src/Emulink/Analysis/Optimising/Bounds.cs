using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// An optimisation's bounds, sorted into those that narrow an input's range and those that an output must keep.
/// </summary>
internal sealed class Bounds
{
    private readonly Emulator emulator;
    private readonly Dictionary<string, (double Low, double High)> ranges = [];

    public Bounds(Emulator emulator, OptimizeOptions options)
    {
        this.emulator = emulator;
        HashSet<string> numbers = [.. Names(emulator)];
        List<Bound> outputs = [];
        foreach (string name in options.AtLeast.Keys.Union(options.AtMost.Keys))
        {
            double low = options.AtLeast.GetValueOrDefault(name, double.NegativeInfinity);
            double high = options.AtMost.GetValueOrDefault(name, double.PositiveInfinity);
            Guard.That(low <= high, $"'{name}' cannot be at least {low} and at most {high}.");
            Guard.That(
                options.Fixed?.Has(name) != true
                    && options.Fixed?.Has(InputSampler.DeclaredName(emulator.Network, name)) != true,
                $"'{name}' is both fixed and bounded. Leave out one of the two."
            );
            if (numbers.Contains(name))
                ranges[name] = (low, high);
            else
                outputs.Add(new(Quantity.Number(emulator, name), low, high));
        }

        Outputs = [.. outputs];
    }

    public Bound[] Outputs { get; }

    /// <summary>The inputs that can be bounded: numbers, the steps of a series, and a series as a whole.</summary>
    public static IEnumerable<string> Names(Emulator emulator) =>
        emulator
            .Network.Axes.Where(axis => axis.Input.Variable.IsNumber)
            .Select(axis => axis.Input.Name)
            .Union(emulator.Network.SeriesOfStep.Values);

    /// <summary>
    /// Where an input may be chosen: within its declared distribution if that has ends, or else where the models know
    /// it; and within its bounds.
    /// </summary>
    public Distribution RangeOf(Input input)
    {
        Distribution declared = InputSampler.DistributionOf(emulator.Network, input);
        (double low, double high) = declared.IsBounded
            ? (declared.Quantile(0), declared.Quantile(1))
            : (input.Low!.Value, input.High!.Value);
        (double least, double most) = ranges.GetValueOrDefault(input.Name, (low, high));
        if (ranges.TryGetValue(InputSampler.DeclaredName(emulator.Network, input), out var series))
            (least, most) = (Math.Max(least, series.Low), Math.Min(most, series.High));
        Guard.That(
            least <= high && most >= low && least <= most,
            $"The bounds on '{input.Name}' leave nothing of its range, which is {low:G6} to {high:G6}."
        );
        low = Math.Max(low, least);
        high = Math.Min(high, most);
        return declared.Family == "loguniform" && low < high
            ? Distribution.LogUniform(low, high)
            : input.Evenly(low, high);
    }
}

/// <summary>The interval in which an output must lie.</summary>
internal sealed record Bound(Quantity Quantity, double Low, double High)
{
    /// <summary>How far a value is outside, when it must keep a margin from each end.</summary>
    public double Breach(double mean, double margin) => Math.Max(0, Math.Max(Low - mean, mean - High) + margin);

    /// <summary>The log probability that a normal lies inside.</summary>
    public double LogProbability(double mean, double sd)
    {
        if (sd == 0)
            return Breach(mean, 0) > 0 ? double.NegativeInfinity : 0;
        (double near, double far) =
            mean - Low < High - mean
                ? ((mean - Low) / sd, (mean - High) / sd)
                : ((High - mean) / sd, (Low - mean) / sd);
        return Statistics.LogNormalCdf(near)
            + Statistics.Log1P(
                -Math.Min(Math.Exp(Statistics.LogNormalCdf(far) - Statistics.LogNormalCdf(near)), 1 - 1e-15)
            );
    }
}
