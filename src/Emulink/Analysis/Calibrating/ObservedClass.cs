using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>Classes that came up. Their probabilities are taken as a Dirichlet with the emulator's means and variance, so that repeats share its doubt.</summary>
internal sealed class ObservedClass(Outlet outlet, int[] seen) : Observed(outlet)
{
    private const double LeastChance = 1e-12;

    public override double LogLikelihood(Frame frame, Frame quiet, int imputation, int point)
    {
        int[] slots = Outlet.Slots[imputation];
        Span<int> before = stackalloc int[slots.Length];
        double weight = Concentration(frame, slots, point), sum = 0;
        for (int j = 0; j < seen.Length; j++)
            sum += Math.Log(((weight * Math.Max(frame.Mean[slots[seen[j]]][point], LeastChance)) + before[seen[j]]++) / (weight + j));
        return sum;
    }

    /// <summary>For one observation, the gap that a normal would pass with the class's probability. Repeats are also judged by their shares.</summary>
    public override double Implausibility(Frame frame, Frame quiet, int point)
    {
        double worst = 0, n = seen.Length, weight = Concentration(frame, Outlet.Pooled, point);
        foreach ((int which, int times) in seen.CountBy(which => which))
        {
            double p = Math.Clamp(frame.Mean[Outlet.Pooled[which]][point], LeastChance, 1 - LeastChance);
            double once = -Statistics.NormalQuantile(-Statistics.ExpM1(n * Statistics.Log1P(-p)) / 2);
            double share = Gap(Math.Max(0, Math.Abs((times / n) - p) - (1 / n)), p * (1 - p) * (weight + n) / (n * (weight + 1)));
            worst = Math.Max(worst, Math.Max(once, share));
        }

        return worst;
    }

    private static double Concentration(Frame frame, int[] slots, int point) =>
        Math.Clamp((slots.Sum(slot => frame.Mean[slot][point] * (1 - frame.Mean[slot][point])) / (slots.Sum(slot => frame.Variance[slot][point]) + 1e-30)) - 1, 1e-3, 1e9);
}
