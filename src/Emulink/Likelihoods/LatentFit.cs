using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// The latent GPs under a likelihood. Each point's replicates are replaced by one estimate of each latent value and its
/// variance, chosen to maximise the variational bound (Khan and Lin 2017). The latents are then ordinary GPs with known
/// noise, for every solver, sampler and link.
/// </summary>
internal sealed record LatentFit(
    StochasticLikelihood Likelihood,
    GpSpecification Specification,
    GpFit[] Latents,
    double Bound
)
{
    private const int MostRounds = 60;

    /// <summary>
    /// By this round the estimates have left their rough start, and the parameters are searched for afresh.
    /// </summary>
    private const int SecondSearch = 5;

    public static LatentFit Of(
        StochasticLikelihood likelihood,
        GpSpecification specification,
        double[][] inputs,
        Replicates[] runs,
        Workers workers
    )
    {
        int count = likelihood.Latents;
        LatentEstimates estimates = new(likelihood, runs);
        estimates.Smooth(specification, inputs, workers);
        GpFit[] latents = new GpFit[count];
        double[] expected = new double[runs.Length];
        double[] divergence = new double[count];
        double bound = double.NegativeInfinity;
        for (int round = 0, still = 0; round < MostRounds && still < 3; round++)
        {
            double before = bound;
            workers.For(runs.Length, i => expected[i] = estimates.Update(i, isFirst: round == 0));
            bound = round == 0 ? bound : expected.Sum() - divergence.Sum();
            still = round > SecondSearch + 1 && Math.Abs(bound - before) < 0.02 + (1e-4 * runs.Length) ? still + 1 : 0;
            workers.For(count, k =>
            {
                GpRuns pseudo = estimates.AsRuns(k, inputs);
                latents[k] = round switch
                {
                    0 => GpFit.Search(specification, pseudo, workers),
                    SecondSearch => GpFit.Search(specification, pseudo, workers, latents[k]),
                    _ => latents[k].Refit(specification, pseudo, workers, steps: 8),
                };
                divergence[k] = estimates.Absorb(k, pseudo, latents[k]);
            });
        }

        return new(likelihood, specification, latents, bound);
    }
}
