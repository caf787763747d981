using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// For each latent and point: the posterior's moments, and a normal estimate that stands in for the likelihood there.
/// An estimate is held by its natural parameters, which are its precision and its mean times that.
/// </summary>
internal sealed class LatentEstimates
{
    /// <summary>
    /// The share of each update that is taken. Neighbouring points move at once, so whole steps would overshoot.
    /// </summary>
    private const double Damping = 0.6;

    private const double DifferenceStep = 0.02;

    /// <summary>
    /// No estimate lies further than this from the present mean, which tames likelihoods that are flat or convex there.
    /// </summary>
    private const double LongestStep = 4;

    private readonly StochasticLikelihood likelihood;
    private readonly Replicates[] runs;
    private readonly Latent[] latents;

    public LatentEstimates(StochasticLikelihood likelihood, Replicates[] runs)
    {
        this.likelihood = likelihood;
        this.runs = runs;
        latents = Array.ConvertAll(Arrays.Transpose(Array.ConvertAll(runs, likelihood.Start)), start => new Latent(
            start
        ));
    }

    /// <summary>
    /// Takes the noise out of the first latent's start with a GP of constant noise. Started on the runs themselves, the
    /// fit would find none.
    /// </summary>
    public void Smooth(GpSpecification specification, double[][] inputs, Workers workers)
    {
        Latent first = latents[0];
        if (!first.Mean.AsSpan().ContainsAnyExcept(first.Mean[0]))
            return;
        GpFit plain = GpFit.Search(specification with { FitNugget = true }, new(inputs, [.. first.Mean]), workers);
        double noise = plain.Gp.SignalVariance * plain.Gp.Nugget;
        for (int i = 0; i < runs.Length; i++)
        {
            double shrinkage = Math.Min(1, noise / plain.LeftOut.Variance[i]);
            first.Mean[i] = double.Lerp(first.Mean[i], plain.LeftOut.Mean[i], shrinkage);
            first.Variance[i] += noise * (1 - shrinkage);
            double[] start = likelihood.Start(runs[i], noise);
            for (int k = 1; k < latents.Length; k++)
                latents[k].Mean[i] = start[k];
        }
    }

    /// <summary>Improves one point's estimates, and returns its share of the bound.</summary>
    public double Update(int point, bool isFirst) =>
        likelihood.PrefersExpectationPropagation && !isFirst
            ? ExpectationPropagation(point)
            : NaturalGradientStep(point, isFirst ? 1 : Damping);

    /// <summary>One latent's estimates as runs with known noise.</summary>
    public GpRuns AsRuns(int latent, double[][] inputs)
    {
        double[] noise = Array.ConvertAll(latents[latent].Precision, precision => 1 / precision);
        return new(inputs, [.. latents[latent].NaturalMean.Select((natural, i) => natural * noise[i])], noise);
    }

    /// <summary>
    /// Takes one latent's posterior from its GP, and returns KL(posterior, prior) = Σ E log N(estimate; latent, noise)
    /// - log evidence.
    /// </summary>
    public double Absorb(int latent, GpRuns estimates, GpFit fit)
    {
        Latent own = latents[latent];
        double divergence = -fit.LogPosterior;
        for (int i = 0; i < runs.Length; i++)
        {
            own.Variance[i] = 1 / ((1 / fit.LeftOut.Variance[i]) + own.Precision[i]);
            own.Mean[i] = own.Variance[i] * ((fit.LeftOut.Mean[i] / fit.LeftOut.Variance[i]) + own.NaturalMean[i]);
            double squares = Statistics.Square(estimates.Values[i] - own.Mean[i]) + own.Variance[i];
            divergence -= 0.5 * (Math.Log(estimates.Noise![i]) + (squares / estimates.Noise[i]));
        }

        return divergence;
    }

    /// <summary>
    /// Moves the estimate so that the latent gets the mean and variance that the likelihood itself would give it.
    /// </summary>
    private double ExpectationPropagation(int i)
    {
        const int Half = 120;
        const double Span = 8;
        Latent own = latents[0];
        double mean = own.Mean[i];
        double variance = own.Variance[i];
        double sd = Math.Sqrt(variance);

        // Dividing the posterior by the estimate leaves the cavity distribution, which is then tilted by the
        // likelihood.
        double slope = (own.NaturalMean[i] - (own.Precision[i] * mean)) * sd;
        double flattening = own.Precision[i] * variance;
        double here = likelihood.LogLikelihood(runs[i], [mean]);
        double total = 0,
            first = 0,
            second = 0;
        for (int k = -Half; k <= Half; k++)
        {
            double z = Span * k / Half;
            double weight = Math.Exp(
                likelihood.LogLikelihood(runs[i], [mean + (sd * z)])
                    - here
                    - (slope * z)
                    - (0.5 * (1 - flattening) * z * z)
            );
            total += weight;
            first += weight * z;
            second += weight * z * z;
        }

        double shift = first / total;
        double matched = variance * Math.Max((second / total) - (shift * shift), 1e-3);
        double next = Math.Max(own.Precision[i] + (1 / matched) - (1 / variance), 1e-6 / variance);
        double cavity = (1 / variance) - own.Precision[i];
        own.NaturalMean[i] += Damping * (((mean + (sd * shift)) * (cavity + next)) - (mean / variance));
        own.Precision[i] += Damping * (next - own.Precision[i]);
        return here + Math.Log(total * Span / Half) - Statistics.LogRootTwoPi - (0.5 * flattening);
    }

    /// <summary>Moves the estimates towards the expected slope and curvature of the log-likelihood.</summary>
    private double NaturalGradientStep(int i, double damping)
    {
        int count = latents.Length;
        (double[][] nodes, double[] weights) = NormalRules.Coarse(count);
        Span<double> at = stackalloc double[count];
        Span<double> slopes = stackalloc double[count];
        Span<double> curvatures = stackalloc double[count];
        double expected = 0;
        for (int q = 0; q < nodes.Length; q++)
        {
            for (int k = 0; k < count; k++)
                at[k] = latents[k].Mean[i] + (Math.Sqrt(latents[k].Variance[i]) * nodes[q][k]);
            double here = likelihood.LogLikelihood(runs[i], at);
            expected += weights[q] * here;
            for (int k = 0; k < count; k++)
            {
                double centre = at[k];
                double step = Math.Min(DifferenceStep, Math.Sqrt(latents[k].Variance[i]) + (DifferenceStep / 20));
                at[k] = centre + step;
                double up = likelihood.LogLikelihood(runs[i], at);
                at[k] = centre - step;
                double down = likelihood.LogLikelihood(runs[i], at);
                at[k] = centre;
                slopes[k] += weights[q] * (up - down) / (2 * step);
                curvatures[k] += weights[q] * ((2 * here) - up - down) / (step * step);
            }
        }

        for (int k = 0; k < count; k++)
        {
            Latent own = latents[k];
            double precision = Math.Max(Math.Max(curvatures[k], Math.Abs(slopes[k]) / LongestStep), 1e-6);
            own.Precision[i] += damping * (precision - own.Precision[i]);
            own.NaturalMean[i] += damping * (slopes[k] + (precision * own.Mean[i]) - own.NaturalMean[i]);
        }

        return expected;
    }

    private sealed record Latent(double[] Mean)
    {
        public double[] Variance { get; } = Arrays.Filled(Mean.Length, 1e-4);

        public double[] Precision { get; } = new double[Mean.Length];

        public double[] NaturalMean { get; } = new double[Mean.Length];
    }
}
