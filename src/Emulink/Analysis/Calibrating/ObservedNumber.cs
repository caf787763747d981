using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Outputs;

namespace Emulink.Analysis;

/// <summary>A number with normal errors. Repeats each have their own measurement error and simulator noise.</summary>
internal class ObservedNumber(Outlet outlet, Readings readings, bool isNoisy) : Observed(outlet)
{
    public override bool NeedsQuiet => isNoisy && readings.Values.Length > 1;

    public override double LogLikelihood(Frame frame, Frame quiet, int imputation, int point)
    {
        (double difference, double variance, double noise) = Compare(frame, quiet, Outlet.Slots[imputation], point);
        return (-0.5 * (Math.Log(variance) + (difference * difference / variance))) + (NeedsQuiet ? readings.Scatter(noise) : 0);
    }

    public override double Implausibility(Frame frame, Frame quiet, int point)
    {
        // A whole count stands for everything within a half of it.
        (double difference, double variance, _) = Compare(frame, quiet, Outlet.Pooled, point);
        return Gap(Math.Max(0, Math.Abs(difference) - (Outlet.Output.Kind == OutputKind.Count ? 0.5 / readings.Values.Length : 0)), variance);
    }

    protected (double Difference, double Variance, double Noise) Compare(Frame frame, Frame quiet, int[] slots, int point)
    {
        (double mean, double total) = Outlet.Read(frame, slots, readings.Column, point);
        double shared = NeedsQuiet ? Math.Min(total, Outlet.Read(quiet, slots, readings.Column, point).Variance) : total;
        (double value, double variance) = readings.Merge(total - shared);
        return (value - mean, variance + shared + readings.Discrepancy, total - shared);
    }
}

/// <summary>Counts that are known exactly, judged by their own law.</summary>
internal sealed class ObservedCount : ObservedNumber
{
    private readonly Replicates counts;
    private readonly Outlet[] byImputation;

    public ObservedCount(Plan plan, Outlet outlet, Readings readings)
        : base(outlet, readings, isNoisy: true)
    {
        Dictionary<int, Step> steps = plan.Steps.ToDictionary(step => step.Output);
        Outlet.Part Part(int slot, int[] chances) => new((ResponseStep)steps[slot], chances, 1);
        byImputation = Array.ConvertAll(outlet.Slots, slots => outlet with { Parts = steps[slots[0]] is CaseStep cases ? [.. cases.Values.Zip(cases.Chances, Part)] : [Part(slots[0], [])] });
        counts = new(readings.Values);
    }

    public override double LogLikelihood(Frame frame, Frame quiet, int imputation, int point)
    {
        Mixture law = byImputation[imputation].Describe(frame, point, new());
        double sum = counts.Tally.Sum(pair => pair.Value * law.LogDensity(pair.Key));
        if (!NeedsQuiet)
            return sum;

        // That took the emulator's error as new in each repeat. Their total is judged again, with that error in common.
        (double mean, double total) = Outlet.Read(frame, Outlet.Slots[imputation], 0, point);
        double n = counts.Count, noise = Compare(frame, quiet, Outlet.Slots[imputation], point).Noise;
        double OfTotal(double variance) => new CountLaw(1, n * mean, (variance - (n * mean)) / Statistics.Square(n * mean), 0).LogDensity(Math.Round(n * counts.Mean));
        return sum + OfTotal((n * noise) + (n * n * (total - noise))) - OfTotal(n * total);
    }
}
