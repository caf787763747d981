using Emulink.Graph;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// Classes that came up. Their probabilities are taken as a Dirichlet with the emulator's means and variance, so that
/// repeats share its doubt.
/// </summary>
internal sealed class ObservedClass(NetworkOutput networkOutput, int[] seen) : Observed(networkOutput)
{
    private const double LeastProbability = 1e-12;

    public override double LogLikelihood(Batch batch, Batch noiseFree, int imputation, int point)
    {
        int[] slots = NetworkOutput.Slots[imputation];
        Span<int> before = stackalloc int[slots.Length];
        double weight = Concentration(batch, slots, point),
            sum = 0;
        for (int j = 0; j < seen.Length; j++)
            sum += Math.Log(
                ((weight * Math.Max(batch.Mean[slots[seen[j]]][point], LeastProbability)) + before[seen[j]]++)
                    / (weight + j)
            );
        return sum;
    }

    /// <summary>
    /// For one observation, the gap that a normal would pass with the class's probability. Repeats are also judged by
    /// their shares.
    /// </summary>
    public override double Implausibility(Batch batch, Batch noiseFree, int point)
    {
        double worst = 0,
            n = seen.Length,
            weight = Concentration(batch, NetworkOutput.Pooled, point);
        foreach ((int which, int times) in seen.CountBy(which => which))
        {
            double p = Math.Clamp(
                batch.Mean[NetworkOutput.Pooled[which]][point],
                LeastProbability,
                1 - LeastProbability
            );
            double once = -Statistics.NormalQuantile(-Statistics.ExpM1(n * Statistics.Log1P(-p)) / 2);
            double share = Gap(
                Math.Max(0, Math.Abs((times / n) - p) - (1 / n)),
                p * (1 - p) * (weight + n) / (n * (weight + 1))
            );
            worst = Math.Max(worst, Math.Max(once, share));
        }

        return worst;
    }

    private static double Concentration(Batch batch, int[] slots, int point) =>
        Math.Clamp(
            (
                slots.Sum(slot => batch.Mean[slot][point] * (1 - batch.Mean[slot][point]))
                / (slots.Sum(slot => batch.Variance[slot][point]) + 1e-30)
            ) - 1,
            1e-3,
            1e9
        );
}
