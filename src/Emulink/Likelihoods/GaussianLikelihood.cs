using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// A normal whose mean and log variance are both GPs, in units of <paramref name="Scale"/> about
/// <paramref name="Offset"/>.
/// </summary>
internal sealed record GaussianLikelihood(double Offset, double Scale) : StochasticLikelihood
{
    /// <summary>Keeps the likelihood bounded when the runs turn out to have no noise.</summary>
    private const double LeastVariance = 1e-10;

    /// <summary>The noise is easier to find from above, so it starts at no less than this share of the variance.</summary>
    private const double LeastStart = 0.05;

    private static readonly Quadrature Levels = Quadrature.Normal(5);

    public override int Latents => 2;

    public override string Title => "noise that varies with the inputs";

    public override (string, double[]) Stored => ("noisy", [Offset, Scale]);

    public override void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance)
    {
        mean[0] = Offset + (Scale * given.Means[0]);
        variance[0] =
            Scale
            * Scale
            * (given.Variances[0] + (noiseFree ? 0 : NoiseVariance(given.Means[1] + (given.Variances[1] / 2))));
    }

    public override void Differentiate(Normals given, MomentJacobians jacobians)
    {
        double logNoise = given.Means[1] + (given.Variances[1] / 2),
            growth = logNoise < 20 ? Scale * Scale * Math.Exp(logNoise) : 0;
        jacobians[0, 0] += MomentJacobian.Scaling(Scale);
        jacobians[0, 1] += new MomentJacobian(0, 0, growth, growth / 2);
    }

    public override void AddTo(Mixture mixture, double weight, Normals given)
    {
        for (int k = 0; k < Levels.Nodes.Length; k++)
        {
            double noise = NoiseVariance(given.Means[1] + (Math.Sqrt(given.Variances[1]) * Levels.Nodes[k]));
            double sd = Math.Sqrt(given.Variances[0] + noise);
            mixture.Add(new WarpedNormal(weight * Levels.Weights[k], given.Means[0], sd, Offset, Scale));
        }
    }

    public override double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    )
    {
        double variance = NoiseVariance(latents[1]);
        double noise = outcome.Noise == Noise.Averaged ? 0 : Scale * outcome.Normal * Math.Sqrt(variance);
        values[0] = Offset + (Scale * latents[0]) + noise;
        if (slopes.IsEmpty)
            return 1;
        slopes[0] = Scale;
        slopes[1] = latents[1] < 20 ? noise * (1 - (LeastVariance / variance)) / 2 : 0;
        return 1;
    }

    /// <summary>Replicates enter only through their mean and their scatter.</summary>
    public override double LogLikelihood(Replicates runs, ReadOnlySpan<double> latents)
    {
        double noise = NoiseVariance(latents[1]),
            squares =
                Statistics.Square(((runs.Mean - Offset) / Scale) - latents[0]) + (runs.Variance / (Scale * Scale));
        return -0.5 * runs.Count * (Math.Log(noise) + (squares / noise));
    }

    public override double[] Start(Replicates runs) => Start(runs, 0);

    /// <summary>Started with less noise than there is, the mean would follow the noise and leave none to be found.</summary>
    public override double[] Start(Replicates runs, double scatter) =>
        [
            (runs.Mean - Offset) / Scale,
            Math.Log(Math.Max(scatter, LeastStart / runs.Count) + (runs.Variance / (Scale * Scale))),
        ];

    private static double NoiseVariance(double logVariance) => LeastVariance + Math.Exp(Math.Min(logVariance, 20));
}
