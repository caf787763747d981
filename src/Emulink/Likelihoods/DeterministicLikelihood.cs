using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// A deterministic number: offset + scale × the latent value with its warp undone. With a scale of 0 it is a constant,
/// and reads no GP.
/// </summary>
internal sealed record DeterministicLikelihood(double Offset, double Scale, Warp Warp = default) : Likelihood
{
    public override int Latents => Scale == 0 ? 0 : 1;

    public override bool IsLinear => Warp.IsStraight;

    public override (string, double[]) Stored => ("smooth", [Offset, Scale, Warp.Strength]);

    public override void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance)
    {
        (double m, double v) = Scale == 0 ? (0, 0) : Warp.Propagate(given.Means[0], given.Variances[0], inverse: true);
        mean[0] = Offset + (Scale * m);
        variance[0] = Scale * Scale * v;
    }

    public override void Differentiate(Normals given, MomentJacobians jacobians)
    {
        if (Scale != 0)
            jacobians[0, 0] += Warp.PropagationJacobian(given.Means[0], given.Variances[0], inverse: true)
                .Then(MomentJacobian.Scaling(Scale));
    }

    public override void AddTo(Mixture mixture, double weight, Normals given) =>
        mixture.Add(
            Scale == 0
                ? new WarpedNormal(weight, Offset, 0)
                : new(weight, given.Means[0], Math.Sqrt(given.Variances[0]), Offset, Scale, Warp)
        );

    public override double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    )
    {
        double unwarped = Scale == 0 ? 0 : Warp.Invert(latents[0]);
        values[0] = Offset + (Scale * unwarped);
        if (!slopes.IsEmpty)
            slopes[0] = Scale / Warp.Derivative(unwarped);
        return 1;
    }
}
