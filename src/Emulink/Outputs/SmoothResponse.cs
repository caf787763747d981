using Emulink.Numerics;
using Emulink.Processes;

namespace Emulink.Outputs;

/// <summary>A deterministic number: offset + scale × the latent value with its bend undone. With a scale of 0 it is a constant, and reads no GP.</summary>
internal sealed record SmoothResponse(double Offset, double Scale, Bend Bend = default) : Response
{
    public override int Latents => Scale == 0 ? 0 : 1;

    public override bool IsLinear => Bend.IsStraight;

    public override void Moments(ReadOnlySpan<double> means, ReadOnlySpan<double> variances, bool quiet, Span<double> mean, Span<double> variance)
    {
        (double m, double v) = Scale == 0 ? (0, 0) : Bend.Carry(means[0], variances[0], undo: true);
        mean[0] = Offset + (Scale * m);
variance[0] = Scale * Scale * v;
    }

    public override void Differentiate(ReadOnlySpan<double> means, ReadOnlySpan<double> variances, Partials partials)
    {
        if (Scale != 0)
            partials[0, 0] += Bend.CarrySlope(means[0], variances[0], undo: true).Then(Slope.Scaling(Scale));
    }

    public override void AddTo(Mixture mixture, double weight, ReadOnlySpan<double> means, ReadOnlySpan<double> variances) =>
        mixture.Add(Scale == 0 ? new NormalLaw(weight, Offset, 0) : new(weight, means[0], Math.Sqrt(variances[0]), Offset, Scale, Bend));

    public override void Draw(ReadOnlySpan<double> latents, double normal, Span<double> value) =>
        value[0] = Offset + (Scale == 0 ? 0 : Scale * Bend.Undo(latents[0]));
}
