using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// The latent GPs under a likelihood. Each point's replicates are replaced by one estimate of each latent value and its
/// variance, chosen to maximise the variational bound (Khan and Lin 2017). The latents are then ordinary GPs with known
/// noise, for every solver, sampler and link.
/// </summary>
internal sealed record LatentFit(StochasticLikelihood Likelihood, GpFit[] Latents, double Bound)
{
    private const int MostRounds = 60;
    private const double Damping = 0.6,
        DifferenceStep = 0.02;

    /// <summary>
    /// No estimate lies further than this from the present mean, which tames likelihoods that are flat or convex there.
    /// </summary>
    private const double LongestStep = 4;

    public static LatentFit Of(
        StochasticLikelihood likelihood,
        GpSpecification specification,
        double[][] inputs,
        Replicates[] runs,
        Workers workers
    )
    {
        int n = runs.Length,
            count = likelihood.Latents;
        double[][] Columns(double value) => [.. Enumerable.Range(0, count).Select(_ => Statistics.Filled(n, value))];
        double[][] means = Columns(0),
            variances = Columns(1e-4),
            precisions = Columns(0),
            naturalMeans = Columns(0);
        for (int i = 0; i < n; i++)
        {
            double[] start = likelihood.Start(runs[i]);
            for (int k = 0; k < count; k++)
                means[k][i] = start[k];
        }

        Smooth(means[0], variances[0], specification, inputs, workers);
        GpFit[] latents = new GpFit[count];
        double[] expected = new double[n],
            divergence = new double[count];
        double bound = double.NegativeInfinity;
        for (int round = 0, still = 0; round < MostRounds && still < 3; round++)
        {
            double damping = round == 0 ? 1 : Damping,
                before = bound;
            bool propagating = likelihood is CategoricalLikelihood { Classes: 2 } && round > 0;
            workers.For(n, i =>
                expected[i] = propagating
                    ? ExpectationPropagation(
                        likelihood,
                        runs[i],
                        means[0][i],
                        variances[0][i],
                        ref precisions[0][i],
                        ref naturalMeans[0][i]
                    )
                    : Update(likelihood, runs[i], i, means, variances, precisions, naturalMeans, damping)
            );
            bound = round == 0 ? bound : expected.Sum() - divergence.Sum();
            still = round > 6 && Math.Abs(bound - before) < 0.02 + (1e-4 * n) ? still + 1 : 0;
            workers.For(count, k =>
            {
                double[] noise = Array.ConvertAll(precisions[k], precision => 1 / precision),
                    values = [.. naturalMeans[k].Select((naturalMean, i) => naturalMean * noise[i])];
                GpFit fit = latents[k] =
                    round == 0 ? GpFit.Search(specification, inputs, values, noise, workers)
                    : round == 5 ? GpFit.Search(specification, inputs, values, noise, workers, latents[k])
                    : latents[k].Refit(specification, inputs, values, noise, workers, steps: 8);

                // KL(posterior, prior) = Σ E log N(estimate; latent, noise) - log evidence.
                divergence[k] = -fit.LogPosterior;
                for (int i = 0; i < n; i++)
                {
                    variances[k][i] = 1 / ((1 / fit.LeftOutVariance[i]) + precisions[k][i]);
                    means[k][i] =
                        variances[k][i] * ((fit.LeftOutMean[i] / fit.LeftOutVariance[i]) + naturalMeans[k][i]);
                    divergence[k] -=
                        0.5
                        * (
                            Math.Log(noise[i])
                            + ((Statistics.Square(values[i] - means[k][i]) + variances[k][i]) / noise[i])
                        );
                }
            });
        }

        return new(likelihood, latents, bound);
    }

    /// <summary>
    /// Takes the noise out of the first latent's start with a GP of constant noise. Started on the runs themselves, it
    /// would find none.
    /// </summary>
    private static void Smooth(
        double[] means,
        double[] variances,
        GpSpecification specification,
        double[][] inputs,
        Workers workers
    )
    {
        if (!means.AsSpan().ContainsAnyExcept(means[0]))
            return;
        GpFit plain = GpFit.Search(specification with { FitNugget = true }, inputs, [.. means], null, workers);
        double noise = plain.Gp.SignalVariance * plain.Gp.Nugget;
        for (int i = 0; i < means.Length; i++)
        {
            double naturalMean = Math.Min(1, noise / plain.LeftOutVariance[i]);
            means[i] = double.Lerp(means[i], plain.LeftOutMean[i], naturalMean);
            variances[i] += noise * (1 - naturalMean);
        }
    }

    /// <summary>
    /// Expectation propagation: moves one point's estimate so that the latent gets the mean and variance that the
    /// likelihood itself would give it. Between two classes with a sharp border, the bound above favours too smooth a
    /// latent, and this does not. Returns the point's share of the evidence.
    /// </summary>
    private static double ExpectationPropagation(
        StochasticLikelihood likelihood,
        Replicates runs,
        double mean,
        double variance,
        ref double precision,
        ref double naturalMean
    )
    {
        const int Half = 120;
        double sd = Math.Sqrt(variance),
            slope = (naturalMean - (precision * mean)) * sd,
            flattening = precision * variance,
            here = likelihood.LogLikelihood(runs, [mean]);
        double total = 0;
        double first = 0;
        double second = 0;
        for (int k = -Half; k <= Half; k++)
        {
            double z = 8.0 * k / Half,
                weight = Math.Exp(
                    likelihood.LogLikelihood(runs, [mean + (sd * z)])
                        - here
                        - (slope * z)
                        - (0.5 * (1 - flattening) * z * z)
                );
            total += weight;
            first += weight * z;
            second += weight * z * z;
        }

        double shift = first / total,
            matched = variance * Math.Max((second / total) - (shift * shift), 1e-3);
        double next = Math.Max(precision + (1 / matched) - (1 / variance), 1e-6 / variance),
            cavity = (1 / variance) - precision;
        naturalMean += Damping * (((mean + (sd * shift)) * (cavity + next)) - (mean / variance));
        precision += Damping * (next - precision);
        return here + Math.Log(total * 8 / Half) - Statistics.LogRootTwoPi - (0.5 * flattening);
    }

    /// <summary>
    /// Moves one point's estimates towards the expected slope and curvature of its log-likelihood, and returns the
    /// expected value.
    /// </summary>
    private static double Update(
        StochasticLikelihood likelihood,
        Replicates runs,
        int i,
        double[][] means,
        double[][] variances,
        double[][] precisions,
        double[][] naturalMeans,
        double damping
    )
    {
        int count = means.Length;
        (double[][] nodes, double[] weights) = StochasticLikelihood.Rule(count);
        Span<double> at = stackalloc double[count],
            slopes = stackalloc double[count],
            curvatures = stackalloc double[count];
        double expected = 0;
        for (int q = 0; q < nodes.Length; q++)
        {
            for (int k = 0; k < count; k++)
                at[k] = means[k][i] + (Math.Sqrt(variances[k][i]) * nodes[q][k]);
            double here = likelihood.LogLikelihood(runs, at);
            expected += weights[q] * here;
            for (int k = 0; k < count; k++)
            {
                double centre = at[k],
                    step = Math.Min(DifferenceStep, Math.Sqrt(variances[k][i]) + (DifferenceStep / 20));
                at[k] = centre + step;
                double up = likelihood.LogLikelihood(runs, at);
                at[k] = centre - step;
                double down = likelihood.LogLikelihood(runs, at);
                at[k] = centre;
                slopes[k] += weights[q] * (up - down) / (2 * step);
                curvatures[k] += weights[q] * ((2 * here) - up - down) / (step * step);
            }
        }

        for (int k = 0; k < count; k++)
        {
            double precision = Math.Max(Math.Max(curvatures[k], Math.Abs(slopes[k]) / LongestStep), 1e-6);
            precisions[k][i] += damping * (precision - precisions[k][i]);
            naturalMeans[k][i] += damping * (slopes[k] + (precision * means[k][i]) - naturalMeans[k][i]);
        }

        return expected;
    }
}
