using Emulink.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Emulink.Outputs;

/// <summary>A count. Its GPs are the log mean, then the log dispersion if it is negative binomial, then the log odds of an extra zero if it is inflated.</summary>
internal sealed record CountResponse(CountFamily Family) : RandomResponse
{
    public override int Latents => 1 + (IsDispersed ? 1 : 0) + (IsInflated ? 1 : 0);

    public bool IsDispersed => Family is CountFamily.NegativeBinomial or CountFamily.ZeroInflatedNegativeBinomial;

    public bool IsInflated => Family is CountFamily.ZeroInflatedPoisson or CountFamily.ZeroInflatedNegativeBinomial;

    public override void Moments(ReadOnlySpan<double> means, ReadOnlySpan<double> variances, bool quiet, Span<double> mean, Span<double> variance)
    {
        (CountLaw law, double zeroVariance) = Law(1, means, variances);
        double kept = 1 - law.ExtraZeros, square = law.Mean * law.Mean;
        mean[0] = kept * law.Mean;
        variance[0] = quiet ? square * ((((kept * kept) + zeroVariance) * RateSpread(variances[0])) + zeroVariance) : law.Variance;
    }

    /// <summary>With the rate r, the dispersion d and the extra zeros z: mean = (1 - z) r, and variance = mean (1 + r (d + z)).</summary>
    public override void Differentiate(ReadOnlySpan<double> means, ReadOnlySpan<double> variances, Partials partials)
    {
        (_, double r, double d, double z) = Law(1, means, variances).Law;
        double kept = 1 - z, spread = RateSpread(variances[0]), byDispersion = kept * r * r, open = variances[0] < 20 ? 1 : 0;
        double rateByMean = Math.Abs(means[0] + (Math.Min(variances[0], 20) / 2)) < 50 ? r : 0, byRate = kept * (1 + (2 * r * (d + z)));
        partials[0, 0] += new Slope(kept * rateByMean, open * kept * rateByMean / 2, byRate * rateByMean, open * ((byRate * rateByMean / 2) + (byDispersion * (1 + d))));
        if (IsDispersed && means[1] + (variances[1] / 2) is < 10 and double logDispersion)
        {
            double growth = byDispersion * (1 + spread) * Math.Exp(logDispersion);
            partials[0, 1] += new Slope(0, 0, growth, growth / 2);
        }

        if (!IsInflated)
            return;
        Partials chance = new(2, 1);
        new CategoryResponse(2).Differentiate(means[^1..], variances[^1..], chance);
        partials[0, Latents - 1] += chance[1, 0].Then(new(-r, 0, byDispersion - (r * (1 + (r * (d + z)))), 0));
    }

    public override void AddTo(Mixture mixture, double weight, ReadOnlySpan<double> means, ReadOnlySpan<double> variances) => mixture.Add(Law(weight, means, variances).Law);

    public override void Draw(ReadOnlySpan<double> latents, double normal, Span<double> value)
    {
        Random random = new((int)(Statistics.NormalCdf(normal) * int.MaxValue));
        double rate = Rate(latents[0]) * (IsDispersed ? Gamma.Sample(random, 1 / Dispersion(latents[1]), 1 / Dispersion(latents[1])) : 1);
        value[0] = !(rate > 0) || (IsInflated && random.NextDouble() < Statistics.Logistic(latents[^1])) ? 0
            : rate > 1e7 ? Math.Round(rate + (Math.Sqrt(rate) * normal)) : Poisson.Sample(random, rate);
    }

    /// <summary>Without the factorials, which are the same for every family.</summary>
    public override double LogLikelihood(Replicates runs, ReadOnlySpan<double> latents)
    {
        double rate = Rate(latents[0]), size = IsDispersed ? 1 / Dispersion(latents[1]) : 0;
        double atZero = IsDispersed ? -size * Statistics.Log1P(rate / size) : -rate;
        int zeros = runs.Tally[0].Key == 0 ? runs.Tally[0].Value : 0, others = runs.Count - zeros;
        double sum = (others * atZero) + (runs.Count * runs.Mean * Math.Log(IsDispersed ? rate / (rate + size) : rate));
        if (IsDispersed && others > 0)
            sum += RisingFactorials(runs, size);
        return !IsInflated ? sum + (zeros * atZero)
            : sum + (zeros * (latents[^1] + Statistics.Softplus(atZero - latents[^1]))) - (runs.Count * Statistics.Softplus(latents[^1]));
    }

    public override double[] Start(Replicates runs)
    {
        double zeros = IsInflated && runs.Tally[0].Key == 0 ? runs.Tally[0].Value : 0, mean = ((runs.Mean * runs.Count) + 0.5) / Math.Max(1, runs.Count - zeros);
        return
        [
            Math.Log(mean),
            .. IsDispersed ? [Math.Log(Math.Max((runs.Variance - runs.Mean) / (mean * mean), 0.2 / runs.Count))] : (double[])[],
            .. IsInflated ? [Math.Log((zeros + 0.5) / (runs.Count - zeros + 2))] : (double[])[],
        ];
    }

    private static double Rate(double logRate) => Math.Exp(Math.Clamp(logRate, -50, 50));

    private static double Dispersion(double logDispersion) => 1e-5 + Math.Exp(Math.Min(logDispersion, 10));

    private static double RateSpread(double logVariance) => Statistics.ExpM1(Math.Min(logVariance, 20));

    /// <summary>Σ log Γ(y + size) / Γ(size), stepping from one value to the next where they are close.</summary>
    private static double RisingFactorials(Replicates runs, double size)
    {
        double sum = 0, at = 0, start = SpecialFunctions.GammaLn(size), logarithm = 0;
        foreach ((double value, int times) in runs.Tally)
        {
            double product = 1;
            for (double k = at; k < value && value - at <= 16; k++)
                product *= k + size;
            logarithm = value - at <= 16 ? logarithm + Math.Log(product) : SpecialFunctions.GammaLn(value + size) - start;
            (sum, at) = (sum + (times * logarithm), value);
        }

        return sum;
    }

    /// <summary>The law with the exact mean and variance once the latents' uncertainty is averaged over, and the variance of the share of extra zeros.</summary>
    private (CountLaw Law, double ZeroVariance) Law(double weight, ReadOnlySpan<double> means, ReadOnlySpan<double> variances)
    {
        double spread = RateSpread(variances[0]), dispersion = IsDispersed ? Dispersion(means[1] + (variances[1] / 2)) : 0;
        (double zeros, double zeroVariance) = IsInflated ? CategoryResponse.Chance(means[^1], variances[^1]) : (0, 0);
        return (new(weight, Rate(means[0] + (Math.Min(variances[0], 20) / 2)), spread + (dispersion * (1 + spread)), zeros), zeroVariance);
    }
}
