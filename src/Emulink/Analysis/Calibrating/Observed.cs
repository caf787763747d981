using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>Observations of one output that are judged together, since they share the emulator's error.</summary>
internal abstract class Observed(NetworkOutput networkOutput)
{
    public NetworkOutput NetworkOutput => networkOutput;

    /// <summary>Whether it must tell simulator noise from the emulator's error.</summary>
    public virtual bool NeedsNoiseFree => false;

    /// <summary>How many comparisons <see cref="Implausibility"/> takes the worst of.</summary>
    public virtual int Comparisons => 1;

    /// <summary>
    /// The log-likelihood under one imputation, up to a constant. The second pass has the simulators' noise averaged out,
    /// if that is needed.
    /// </summary>
    public abstract double LogLikelihood(MomentPass pass, MomentPass noiseFree, int point);

    /// <summary>
    /// The largest gap between an observation and the prediction over all imputations, in standard deviations.
    /// </summary>
    public abstract double Implausibility(MomentPass pass, MomentPass noiseFree, int point);

    /// <summary>
    /// Up to a constant. The lower triangle of the covariance becomes its Cholesky factor, and the misses are whitened.
    /// </summary>
    protected static double LogNormalDensity(Span<double> covariance, Span<double> misses)
    {
        double sum = 0;
        for (int i = 0, size = misses.Length; i < size; i++)
        {
            Span<double> row = covariance.Slice(i * size, i + 1);
            for (int j = 0; j < i; j++)
                row[j] = (row[j] - Vectors.Dot(row[..j], covariance[(j * size)..])) / covariance[(j * size) + j];
            row[i] = Math.Sqrt(Math.Max(row[i] - Vectors.Dot(row[..i], row), 1e-14 * row[i]));
            misses[i] = (misses[i] - Vectors.Dot(row[..i], misses)) / row[i];
            sum -= Math.Log(row[i]) + (0.5 * misses[i] * misses[i]);
        }

        return sum;
    }

    protected static double Gap(double difference, double variance) =>
        difference == 0 ? 0
        : double.IsNaN(difference) ? Limits.Magnitude
        : Math.Min(Math.Abs(difference) / Math.Sqrt(variance), Limits.Magnitude);
}

/// <summary>
/// The measurements of one column, each with an error of its own. The discrepancy, a variance too, is common to them.
/// </summary>
internal sealed record Readings(int Column, double[] Values, double[] Variances, double Discrepancy)
{
    /// <summary>Keeps an exact measurement from dividing by 0.</summary>
    public const double LeastVariance = 1e-300;

    public bool AreExactCounts(NetworkOutput output) =>
        output.Fitted.Output.Variable is CountVariable count
        && Discrepancy + Variances.Max() == 0
        && Values.All(count.CanBe);

    /// <summary>Their weighted mean and its variance, when each also has this much noise.</summary>
    public (double Value, double Variance) Merge(double noise)
    {
        double least = Variances.Min() + noise + LeastVariance,
            total = 0,
            shift = 0;
        for (int j = 0; j < Values.Length; j++)
        {
            double weight = least / (Variances[j] + noise + LeastVariance);
            total += weight;
            shift += weight * (Values[j] - Values[0]);
        }

        return (Values[0] + (shift / total), least / total);
    }

    /// <summary>The log-likelihood of their scatter about that mean, which tells of the noise.</summary>
    public double Scatter(double noise)
    {
        (double mean, double variance) = Merge(noise);
        double sum = -Math.Log(variance);
        for (int j = 0; j < Values.Length; j++)
        {
            double own = Variances[j] + noise + LeastVariance;
            sum += Math.Log(own) + (Statistics.Square(Values[j] - mean) / own);
        }

        return -0.5 * sum;
    }
}
