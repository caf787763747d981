using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>A category that was the same class in every run.</summary>
internal sealed record FixedClassLikelihood(int Classes, int Class) : Likelihood
{
    public override int Latents => 0;

    public override (string, double[]) Stored => ("one-class", [Class]);

    public override int Width => Classes;

    public override void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance)
    {
        variance[..Classes].Clear();
        Observe([], default, mean);
    }

    public override void Differentiate(Normals given, MomentJacobians jacobians)
    {
        // Nothing to add.
    }

    public override double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    )
    {
        values[..Classes].Clear();
        values[Class] = 1;
        return 1;
    }
}
