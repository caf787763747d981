using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// The noise of a negative binomial count with extra zeros. Its whole values would make every answer after it a
/// staircase. So the small values are cases, whose probabilities are smooth, and the rest are one smooth number with
/// their mean, variance and about their skewness.
/// </summary>
internal readonly record struct CountNoise(Dual Rate, Dual Dispersion, Dual Zeros)
{
    /// <summary>From 0 to 6, and the rest. Above that, rounding adds about a hundredth to a Poisson variance.</summary>
    public const int Cases = 8;

    /// <summary>Above this mean, summing the probabilities is slow, and the first may underflow.</summary>
    private const double MostSummed = 500;

    /// <summary>The value, and the probability of its case.</summary>
    [MethodImpl(Lanes.Hot)]
    public (Dual Value, Dual Probability) At(Outcome outcome)
    {
        Dual mean = (1 - Zeros) * Rate;
        if (outcome.Noise != Noise.Smoothed)
            return (outcome.Noise == Noise.Averaged ? mean : Draw(outcome.Normal), 1);
        int small = outcome.Case < 0 ? 0 : Cases - 1;
        Dual plain = small > 0 ? AtZero() : default;
        Dual odds = Rate / (1 + (Rate * Dispersion));
        Dual growth = odds * Dispersion;
        Dual rest = 1;
        Dual square = mean * (1 + (Rate * (1 + Dispersion)));
        for (int k = 0; k < small; plain *= (odds + (k * growth)) * (1.0 / ++k))
        {
            if (k < outcome.Case && outcome.Case < small)
                continue;
            Dual probability = ((1 - Zeros) * plain) + (k == 0 ? Zeros : 0);
            if (k == outcome.Case)
                return (k, probability);
            rest -= probability;
            mean -= k * probability;
            square -= k * k * probability;
        }

        // What is left of a sum near 1 is rounding.
        if (rest.Value < 1e-9)
            return (small, 0);
        mean /= rest;
        Dual sd = ((square / rest) - (mean * mean)).Sqrt();
        if (sd.Value == 0)
            return (mean, rest);

        // A far tail is skewed like a gamma from its start, and the whole as it is. This is Cornish and Fisher's expansion.
        Dual whole = (1 + (2 * Rate * Dispersion)) / (Rate * (1 + (Rate * Dispersion))).Sqrt();
        Dual skewness = (rest * whole) + ((1 - rest) * 2 * sd / (mean - small + 0.5));
        Dual bend = (skewness.Value < 2 ? skewness : 2) / 6;
        double z = outcome.Normal;
        return (mean + (sd * (((1 - (2 * bend * bend)).Sqrt() * z) + (bend * ((z * z) - 1)))), rest);
    }

    private Dual AtZero() => (0 - (Dispersion.Value > 0 ? (Rate * Dispersion).Log1P() / Dispersion : Rate)).Exp();

    /// <summary>By inversion, so that the count rises with the normal.</summary>
    private double Draw(double normal)
    {
        (double rate, double dispersion) = (Rate.Value, Dispersion.Value);
        double level = (Statistics.NormalCdf(normal) - Zeros.Value) / (1 - Zeros.Value);
        if (!(level > 0))
            return 0;
        level = Math.Min(level, 1 - 1e-12);
        if (rate * (1 + dispersion) > MostSummed)
            return new CountDistribution(1, rate, dispersion, 0).Quantile(level);
        int k = 0;
        double odds = rate / (1 + (rate * dispersion));
        for (double probability = AtZero().Value; (level -= probability) > 0 && probability > 0; k++)
            probability *= odds * (1 + (k * dispersion)) / (k + 1);
        return k;
    }
}
