using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Analysis;

/// <summary>A number with normal errors. Repeats each have their own measurement error and simulator noise.</summary>
internal class ObservedNumber(NetworkOutput networkOutput, Readings readings, bool isNoisy) : Observed(networkOutput)
{
    public override bool NeedsNoiseFree => isNoisy && readings.Values.Length > 1;

    public override double LogLikelihood(MomentPass pass, MomentPass noiseFree, int point)
    {
        (double difference, double variance, double noise) = Compare(pass, noiseFree, point);
        return (-0.5 * (Math.Log(variance) + (difference * difference / variance)))
            + (NeedsNoiseFree ? readings.Scatter(noise) : 0);
    }

    public override double Implausibility(MomentPass pass, MomentPass noiseFree, int point)
    {
        // A whole count stands for everything within a half of it.
        (double difference, double variance, _) = Compare(pass, noiseFree, point);
        return Gap(
            Math.Max(0, Math.Abs(difference) - (NetworkOutput.Variable.IsWhole ? 0.5 / readings.Values.Length : 0)),
            variance
        );
    }

    protected (double Mean, double Variance) Read(MomentPass pass, int point)
    {
        Summary summary = pass.Read(NetworkOutput, point);
        return summary.Form == Form.Field
            ? summary.Column(readings.Column)
            : (summary.Means[readings.Column], summary.Variances[readings.Column]);
    }

    protected (double Difference, double Variance, double Noise) Compare(
        MomentPass pass,
        MomentPass noiseFree,
        int point
    )
    {
        (double mean, double total) = Read(pass, point);
        double shared = NeedsNoiseFree ? Math.Min(total, Read(noiseFree, point).Variance) : total;
        (double value, double variance) = readings.Merge(total - shared);
        return (value - mean, variance + shared + readings.Discrepancy, total - shared);
    }
}

/// <summary>Counts that are known exactly, judged by their own law.</summary>
internal sealed class ObservedCount : ObservedNumber
{
    private readonly Replicates counts;

    public ObservedCount(NetworkOutput output, Readings readings)
        : base(output, readings, isNoisy: true) => counts = new(readings.Values);

    public override double LogLikelihood(MomentPass pass, MomentPass noiseFree, int point)
    {
        if (double.IsNaN(pass.Read(NetworkOutput, point).Means[0]))
            return double.NaN;
        Mixture distribution = pass.Read(NetworkOutput, point).Mix(0, new());
        double sum = counts.Tally.Sum(pair => pair.Value * distribution.LogDensity(pair.Key));
        if (!NeedsNoiseFree)
            return sum;

        // That took the emulator's error as new in each repeat. Their total is judged again, with that error in common.
        (double mean, double total) = Read(pass, point);
        double n = counts.Count,
            noise = Compare(pass, noiseFree, point).Noise;
        double OfTotal(double variance) =>
            new CountDistribution(1, n * mean, (variance - (n * mean)) / Statistics.Square(n * mean), 0).LogDensity(
                Math.Round(n * counts.Mean)
            );
        return sum + OfTotal((n * noise) + (n * n * (total - noise))) - OfTotal(n * total);
    }
}
