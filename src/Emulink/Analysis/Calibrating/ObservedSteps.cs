using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Analysis;

/// <summary>Some steps of one output. They are jointly normal, since each carries the errors and noise of those before.</summary>
internal sealed class ObservedSteps(NetworkOutput networkOutput, Readings[] readings) : Observed(networkOutput)
{
    /// <summary>An imputation has 32 pairs of members, which give the covariances of about half as many steps.</summary>
    public const int Most = 16;

    /// <summary>Those covariances are shrunk by this share, since the least of their directions are too narrow by chance.</summary>
    private const double Shrinkage = 0.01;

    private readonly int[] registers = Array.ConvertAll(readings, one => networkOutput.Values[one.Column]);
    private readonly (double Value, double Variance)[] merged = Array.ConvertAll(readings, one =>
        (one.Merge(0).Value, one.Merge(0).Variance + one.Discrepancy)
    );

    private readonly int[] exactCounts = Array.FindAll(Arrays.Indices(readings.Length), i =>
        readings[i].Values.Length == 1 && readings[i].AreExactCounts(networkOutput)
    );

    public override int Comparisons => registers.Length;

    public override double LogLikelihood(MomentPass pass, MomentPass noiseFree, int point)
    {
        Summary summary = Read(pass, point);
        Span<double> covariance = stackalloc double[registers.Length * registers.Length];
        Span<double> misses = stackalloc double[registers.Length];
        for (int i = 0; i < misses.Length; i++)
        {
            Span<double> row = covariance.Slice(i * misses.Length, misses.Length);
            Vectors.AddScaled(row, 1 - Shrinkage, summary.CovariancesOf(i));
            row[i] = summary.CovariancesOf(i)[i] + merged[i].Variance;
            misses[i] = merged[i].Value - summary.Factors[i];
        }

        double sum = LogNormalDensity(covariance, misses);

        // The factor gives each step's moments given those before, and an exact count has its own distribution with them.
        foreach (int i in exactCounts)
        {
            double sd = covariance[(i * misses.Length) + i];
            double mean = Math.Max(merged[i].Value - (misses[i] * sd), 0.01 * summary.Factors[i]);
            CountDistribution own = new(1, mean, ((sd * sd) - mean) / (mean * mean), 0);
            sum += own.LogDensity(merged[i].Value) + Math.Log(sd) + (0.5 * misses[i] * misses[i]);
        }

        return sum;
    }

    public override double Implausibility(MomentPass pass, MomentPass noiseFree, int point)
    {
        Summary summary = Read(pass, point);
        return merged
            .Select((one, i) => Gap(one.Value - summary.Factors[i], one.Variance + summary.CovariancesOf(i)[i]))
            .Max();
    }

    private Summary Read(MomentPass pass, int point)
    {
        Summary summary = pass.Read(NetworkOutput, point);
        summary.Join(registers);
        return summary;
    }
}
