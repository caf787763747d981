using System.Runtime.CompilerServices;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>From latent values to what the simulator gives.</summary>
internal sealed class LikelihoodStep(int[] inputs, Likelihood likelihood) : Step(inputs)
{
    public Likelihood Likelihood => likelihood;

    public override int Width => likelihood.Width;

    public override bool AddsNoise => likelihood.AddsNoise;

    public override double Cost => likelihood.Cost;

    public override Need NeedOfInputs(Need wanted) => likelihood.IsLinear ? wanted : Need.MeanAndVariance;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Batch batch, bool withVariance)
    {
        Span<double> latentMeans = stackalloc double[Inputs.Length];
        Span<double> latentVariances = stackalloc double[Inputs.Length];
        Span<double> mean = stackalloc double[Width];
        Span<double> variance = stackalloc double[mean.Length];
        for (int i = 0; i < batch.Count; i++)
        {
            batch.Read(Inputs, i, latentMeans, latentVariances);
            likelihood.Moments(latentMeans, latentVariances, batch.NoiseFree, mean, variance);
            for (int k = 0; k < mean.Length; k++)
            {
                batch.Mean[Output + k][i] = mean[k];
                batch.Variance[Output + k][i] = variance[k];
            }
        }
    }

    public override void Draw(Batch batch, IDrawSource source)
    {
        Span<double> latents = stackalloc double[Inputs.Length];
        Span<double> value = stackalloc double[Width];
        ReadOnlySpan<double> noise = likelihood.IsRandom ? source.Normals(Stream) : default;
        for (int lane = 0; lane < batch.Count; lane++)
        {
            for (int k = 0; k < latents.Length; k++)
                latents[k] = batch.Mean[Inputs[k]][lane];
            likelihood.Draw(latents, noise.IsEmpty ? 0 : noise[lane], value);
            for (int k = 0; k < value.Length; k++)
                batch.Mean[Output + k][lane] = value[k];
        }
    }

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        Span<double> means = stackalloc double[Inputs.Length];
        Span<double> variances = stackalloc double[Inputs.Length];
        batch.Read(Inputs, point, means, variances);
        likelihood.Differentiate(means, variances, jacobians);
    }
}
