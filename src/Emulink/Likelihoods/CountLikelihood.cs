using Emulink.Numerics;
using MathNet.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// A count. Its GPs are the mean, then the log dispersion if it is negative binomial, then the log odds of an extra
/// zero if it is inflated. The mean is e^f, or with a knee, knee × log(1 + e^f): still exponential far below the knee,
/// but straight above it, which suits counts that level off.
/// </summary>
internal sealed record CountLikelihood(CountFamily Family, double SoftplusScale = 0) : StochasticLikelihood
{
    public override int Latents => 1 + (IsDispersed ? 1 : 0) + (IsInflated ? 1 : 0);

    public override int Cases => CountNoise.Cases;

    public override string Title => Words.Of(Family) + (SoftplusScale > 0 ? " counts that level off" : " counts");

    public override (string, double[]) Stored => (Words.Of(Family), [SoftplusScale]);

    /// <summary>The log link, and a softplus link that turns straight well below the typical count.</summary>
    public override StochasticLikelihood[] Links(Replicates[] runs) =>
        [this, this with { SoftplusScale = runs.Average(point => point.Mean) / 4 }];

    public bool IsDispersed => Family is CountFamily.NegativeBinomial or CountFamily.ZeroInflatedNegativeBinomial;

    public bool IsInflated => Family is CountFamily.ZeroInflatedPoisson or CountFamily.ZeroInflatedNegativeBinomial;

    public override void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance)
    {
        (CountDistribution part, double zeroVariance) = DistributionOf(1, given);
        double kept = 1 - part.ExtraZeros,
            square = part.Mean * part.Mean;
        mean[0] = kept * part.Mean;
        double spread = noiseFree ? RateSpread(LogRate(given.Means[0], given.Variances[0]).Variance) : 0;
        variance[0] = noiseFree ? square * ((((kept * kept) + zeroVariance) * spread) + zeroVariance) : part.Variance;
    }

    /// <summary>
    /// With the rate r, the dispersion d and the extra zeros z: mean = (1 - z) r, and variance = mean (1 + r (d + z)).
    /// </summary>
    public override void Differentiate(Normals given, MomentJacobians jacobians)
    {
        (_, double r, double d, double z) = DistributionOf(1, given).DistributionOf;
        (double logMean, double logVariance, MomentJacobian link) = LogRate(given.Means[0], given.Variances[0]);
        double kept = 1 - z,
            spread = RateSpread(logVariance),
            byDispersion = kept * r * r,
            open = logVariance < 20 ? 1 : 0;
        double rateByMean = Math.Abs(logMean + (Math.Min(logVariance, 20) / 2)) < 50 ? r : 0,
            byRate = kept * (1 + (2 * r * (d + z)));
        double meanByLog = kept * rateByMean;
        double varianceByLog = byRate * rateByMean;
        double bySpread = (varianceByLog / 2) + (byDispersion * (1 + d));
        jacobians[0, 0] += link.Then(new(meanByLog, open * meanByLog / 2, varianceByLog, open * bySpread));
        if (IsDispersed && given.Means[1] + (given.Variances[1] / 2) is < 10 and double logDispersion)
        {
            double growth = byDispersion * (1 + spread) * Math.Exp(logDispersion);
            jacobians[0, 1] += new MomentJacobian(0, 0, growth, growth / 2);
        }

        if (!IsInflated)
            return;
        MomentJacobians probability = new MomentJacobians().Reset(2, 1);
        new CategoricalLikelihood(2).Differentiate(new(given.Means[^1..], given.Variances[^1..]), probability);
        jacobians[0, Latents - 1] += probability[1, 0].Then(new(-r, 0, byDispersion - (r * (1 + (r * (d + z)))), 0));
    }

    public override void AddTo(Mixture mixture, double weight, Normals given) =>
        mixture.Add(DistributionOf(weight, given).DistributionOf);

    public override double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    )
    {
        double rate = RateAt(latents[0]);
        double dispersion = IsDispersed ? Dispersion(latents[1]) : 0;
        double zeros = IsInflated ? Statistics.Logistic(latents[^1]) : 0;
        double rise =
            SoftplusScale > 0 ? SoftplusScale * Statistics.Logistic(latents[0])
            : Math.Abs(latents[0]) < 50 ? rate
            : 0;
        (Dual value, Dual probability) = new CountNoise(
            Dual.Of(0, rate, rise),
            Dual.Of(1, dispersion, IsDispersed && latents[1] < 10 ? Math.Exp(latents[1]) : 0),
            Dual.Of(Latents - 1, zeros, zeros * (1 - zeros))
        ).At(outcome);
        values[0] = value.Value;
        for (int k = 0; k < Latents && !slopes.IsEmpty; k++)
            (slopes[k], slopes[Latents + k]) = (value.Slopes[k], probability.Slopes[k]);
        return probability.Value;
    }

    /// <summary>Without the factorials, which are the same for every family.</summary>
    public override double LogLikelihood(Replicates runs, ReadOnlySpan<double> latents)
    {
        double rate = RateAt(latents[0]),
            size = IsDispersed ? 1 / Dispersion(latents[1]) : 0;
        double atZero = IsDispersed ? -size * Statistics.Log1P(rate / size) : -rate;
        int zeros = runs.Tally[0].Key == 0 ? runs.Tally[0].Value : 0,
            others = runs.Count - zeros;
        double sum = (others * atZero) + (runs.Count * runs.Mean * Math.Log(IsDispersed ? rate / (rate + size) : rate));
        if (IsDispersed && others > 0)
            sum += RisingFactorials(runs, size);
        return !IsInflated
            ? sum + (zeros * atZero)
            : sum
                + (zeros * (latents[^1] + Statistics.Softplus(atZero - latents[^1])))
                - (runs.Count * Statistics.Softplus(latents[^1]));
    }

    public override double[] Start(Replicates runs)
    {
        double zeros = IsInflated && runs.Tally[0].Key == 0 ? runs.Tally[0].Value : 0,
            mean = ((runs.Mean * runs.Count) + 0.5) / Math.Max(1, runs.Count - zeros);
        double level = mean / SoftplusScale;
        List<double> start = [SoftplusScale == 0 ? Math.Log(mean) : level + Math.Log(-Statistics.ExpM1(-level))];
        if (IsDispersed)
            start.Add(Math.Log(Math.Max((runs.Variance - runs.Mean) / (mean * mean), 0.2 / runs.Count)));
        if (IsInflated)
            start.Add(Math.Log((zeros + 0.5) / (runs.Count - zeros + 2)));
        return [.. start];
    }

    private static double Rate(double logRate) => Math.Exp(Math.Clamp(logRate, -50, 50));

    private static double Dispersion(double logDispersion) => 1e-5 + Math.Exp(Math.Min(logDispersion, 10));

    private static double RateSpread(double logVariance) => Statistics.ExpM1(Math.Min(logVariance, 20));

    /// <summary>Σ log Γ(y + size) / Γ(size), stepping from one value to the next where they are close.</summary>
    private static double RisingFactorials(Replicates runs, double size)
    {
        double sum = 0,
            at = 0,
            start = SpecialFunctions.GammaLn(size),
            logarithm = 0;
        foreach ((double value, int times) in runs.Tally)
        {
            double product = 1;
            for (double k = at; k < value && value - at <= 16; k++)
                product *= k + size;
            logarithm =
                value - at <= 16 ? logarithm + Math.Log(product) : SpecialFunctions.GammaLn(value + size) - start;
            sum += times * logarithm;
            at = value;
        }

        return sum;
    }

    private double RateAt(double latent) =>
        SoftplusScale == 0 ? Rate(latent) : SoftplusScale * Statistics.Softplus(Math.Max(latent, -50));

    /// <summary>
    /// The normal whose exponential has the mean and variance of the rate, and its derivatives by the latent's.
    /// </summary>
    private (double Mean, double Variance, MomentJacobian Slope) LogRate(double mean, double variance)
    {
        if (SoftplusScale == 0)
            return (mean, variance, MomentJacobian.Scaling(1));
        (double[][] nodes, double[] weights) = NormalRules.Fine(1);
        double sd = Math.Sqrt(variance);
        double rate = 0;
        double spread = 0;
        MomentJacobian slope = default;
        Span<double> rates = stackalloc double[nodes.Length];
        for (int q = 0; q < nodes.Length; q++)
            rate += weights[q] * (rates[q] = RateAt(mean + (sd * nodes[q][0])));
        for (int q = 0; q < nodes.Length; q++)
        {
            spread += weights[q] * Statistics.Square(rates[q] - rate);
            slope += MomentJacobian.OfNode(
                -weights[q] * SoftplusScale * Statistics.ExpM1(-rates[q] / SoftplusScale),
                rates[q] - rate,
                nodes[q][0],
                sd
            );
        }

        double logVariance = Statistics.Log1P(spread / (rate * rate)),
            bySpread = 1 / ((rate * rate) + spread),
            byRate = -2 * spread * bySpread / rate;
        return (
            Math.Log(rate) - (logVariance / 2),
            logVariance,
            slope.Then(new((1 / rate) - (byRate / 2), -bySpread / 2, byRate, bySpread))
        );
    }

    /// <summary>
    /// The law with the exact mean and variance once the latents' uncertainty is averaged over, and the variance of the
    /// share of extra zeros.
    /// </summary>
    private (CountDistribution DistributionOf, double ZeroVariance) DistributionOf(double weight, Normals given)
    {
        (double logMean, double logVariance, _) = LogRate(given.Means[0], given.Variances[0]);
        double spread = RateSpread(logVariance),
            dispersion = IsDispersed ? Dispersion(given.Means[1] + (given.Variances[1] / 2)) : 0;
        (double zeros, double zeroVariance) = IsInflated
            ? CategoricalLikelihood.Probability(given.Means[^1], given.Variances[^1])
            : (0, 0);
        return (
            new(weight, Rate(logMean + (Math.Min(logVariance, 20) / 2)), spread + (dispersion * (1 + spread)), zeros),
            zeroVariance
        );
    }
}
