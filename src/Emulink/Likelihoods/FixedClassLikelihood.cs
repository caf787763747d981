using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>A category that was the same class in every run.</summary>
internal sealed record FixedClassLikelihood(int Classes, int Class) : Likelihood
{
    public override int Latents => 0;

    public override (string, double[]) Stored => ("one-class", [Class]);

    public override int Width => Classes;

    public override void Moments(
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        bool noiseFree,
        Span<double> mean,
        Span<double> variance
    )
    {
        variance[..Classes].Clear();
        Draw(means, 0, mean);
    }

    public override void Differentiate(
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        MomentJacobians jacobians
    )
    {
        // Nothing to add.
    }

    public override void Draw(ReadOnlySpan<double> latents, double normal, Span<double> value)
    {
        value[..Classes].Clear();
        value[Class] = 1;
    }
}
