using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>The measurements of one number under one condition, each with an error of its own.</summary>
/// <param name="Output">The output.</param>
/// <param name="Column">The number's position in it.</param>
/// <param name="Condition">The position of the condition.</param>
/// <param name="Rows">Their rows in the table.</param>
/// <param name="Values">What was measured.</param>
/// <param name="Variances">Those of their errors. Where the noise is learnt, they are relative.</param>
/// <param name="Discrepancy">A variance that is common to them.</param>
internal sealed record Readings(
    NetworkOutput Output,
    int Column,
    int Condition,
    int[] Rows,
    double[] Values,
    double[] Variances,
    double Discrepancy
)
{
    /// <summary>Keeps an exact measurement from dividing by 0.</summary>
    public const double LeastVariance = 1e-300;

    public string Name => Output.Columns[Column];

    /// <summary>Whether they are whole counts with no error, which have a distribution of their own.</summary>
    public bool AreExactCounts { get; init; }

    /// <summary>Whether they lie so far inside any bounds that the number is not on one.</summary>
    public bool AreClear =>
        Merge(0) is var (value, variance)
        && Math.Min(value - Output.Bounds.Least, Output.Bounds.Most - value) > 3 * Math.Sqrt(variance + Discrepancy);

    public bool CouldBeExactCounts =>
        Output.Fitted.Output.Variable is CountVariable count
        && Discrepancy + Variances.Max() == 0
        && Values.All(count.CanBe);

    public static double Gap(double difference, double variance) =>
        difference == 0 ? 0
        : double.IsNaN(difference) ? Limits.Magnitude
        : Math.Min(Math.Abs(difference) / Math.Sqrt(variance), Limits.Magnitude);

    /// <summary>Their weighted mean and its variance, when each variance is scaled and has this much noise added.</summary>
    public (double Value, double Variance) Merge(double noise, double scale = 1)
    {
        if (Values.Length == 1)
            return (Values[0], (scale * Variances[0]) + noise + LeastVariance);
        double least = (scale * Variances.Min()) + noise + LeastVariance,
            total = 0,
            shift = 0;
        for (int j = 0; j < Values.Length; j++)
        {
            double weight = least / ((scale * Variances[j]) + noise + LeastVariance);
            total += weight;
            shift += weight * (Values[j] - Values[0]);
        }

        return (Values[0] + (shift / total), least / total);
    }

    /// <summary>Their χ² about that mean, and the log-likelihood of that scatter, which tells of the noise.</summary>
    public (double Squares, double LogLikelihood) Scatter(double noise, double scale = 1)
    {
        (double mean, double variance) = Merge(noise, scale);
        (double squares, double logs) = (0, -Math.Log(variance));
        for (int j = 0; j < Values.Length; j++)
        {
            double own = (scale * Variances[j]) + noise + LeastVariance;
            (squares, logs) = (squares + (Statistics.Square(Values[j] - mean) / own), logs + Math.Log(own));
        }

        return (squares, -0.5 * (squares + logs));
    }

    /// <summary>The number's mean and variance.</summary>
    public (double Mean, double Variance) In(Summary summary) =>
        summary.Form == Form.Field ? summary.Column(Column) : (summary.Means[Column], summary.Variances[Column]);

    /// <summary>
    /// The gap between their mean and a prediction, in standard deviations, or that of any one of them if it is larger.
    /// A simulator's noise may be far from normal, so with any, only the mean counts.
    /// </summary>
    public double Implausibility(double mean, double error, double noise)
    {
        // A whole count stands for everything within a half of it.
        (double value, double variance) = Merge(noise);
        double slack = Output.Variable.IsWhole ? 0.5 / Values.Length : 0;
        double worst = Gap(Math.Max(0, Math.Abs(value - mean) - slack), variance + error + Discrepancy);
        for (int j = 0; j < Values.Length && Values.Length > 1 && noise + slack == 0; j++)
            worst = Math.Max(worst, Gap(Values[j] - mean, Variances[j] + error + Discrepancy + LeastVariance));
        return worst;
    }

    /// <summary>The log-probability of their total, as a negative binomial, if their mean has these moments.</summary>
    public double OfTotal(double mean, double variance) =>
        new CountDistribution(
            1,
            Values.Length * mean,
            (variance - (mean / Values.Length)) / (mean * mean),
            0
        ).LogDensity(Values.Sum());
}
