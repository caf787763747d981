using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Analysis;

/// <summary>
/// Classes that came up. Their probabilities are taken as a Dirichlet with the emulator's means and variance, so that
/// repeats share its doubt.
/// </summary>
internal sealed class ObservedClass(NetworkOutput output, int condition, int[] seen, bool isNoisy)
{
    private const double LeastProbability = 1e-12;

    public NetworkOutput Output => output;

    public int Condition => condition;

    public bool NeedsNoiseFree => isNoisy && seen.Length > 1;

    public double LogLikelihood(MomentPass pass, MomentPass noiseFree, int point)
    {
        Summary summary = Read(pass, noiseFree, point, out double weight);
        Span<int> before = stackalloc int[summary.Means.Length];
        double sum = 0;
        for (int j = 0; j < seen.Length; j++)
            sum += Math.Log(
                ((weight * Math.Max(summary.Means[seen[j]], LeastProbability)) + before[seen[j]]++) / (weight + j)
            );
        return sum;
    }

    /// <summary>
    /// For one observation, the gap that a normal would pass with the class's probability. Repeats are also judged by
    /// their shares.
    /// </summary>
    public double Implausibility(MomentPass pass, MomentPass noiseFree, int point)
    {
        Summary summary = Read(pass, noiseFree, point, out double weight);
        (double worst, double n) = (0, seen.Length);
        foreach ((int which, int times) in seen.CountBy(which => which))
        {
            double p = Math.Clamp(summary.Means[which], LeastProbability, 1 - LeastProbability);
            if (double.IsNaN(p))
                return Limits.Magnitude;
            double once = -Statistics.NormalQuantile(-Statistics.ExpM1(n * Statistics.Log1P(-p)) / 2);
            double share = Readings.Gap(
                Math.Max(0, Math.Abs((times / n) - p) - (1 / n)),
                p * (1 - p) * (weight + n) / (n * (weight + 1))
            );
            worst = Math.Max(worst, Math.Max(once, share));
        }

        return worst;
    }

    /// <summary>The probabilities, and the Dirichlet's concentration. Repeats share no noise from earlier models.</summary>
    private Summary Read(MomentPass pass, MomentPass noiseFree, int point, out double concentration)
    {
        Summary summary = (NeedsNoiseFree ? noiseFree : pass).Read(output, point);
        (double most, double variance) = (0, 1e-30);
        for (int c = 0; c < summary.Means.Length; c++)
            (most, variance) = (most + (summary.Means[c] * (1 - summary.Means[c])), variance + summary.Variances[c]);
        concentration = Math.Clamp((most / variance) - 1, 1e-3, 1e9);
        return summary;
    }
}
