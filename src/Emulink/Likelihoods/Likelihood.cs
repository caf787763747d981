using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>How the values of an output's latent GPs become what the simulator gives.</summary>
internal abstract record Likelihood
{
    /// <summary>How many GPs it reads.</summary>
    public abstract int Latents { get; }

    /// <summary>How many numbers it gives: one, or a probability for each class.</summary>
    public virtual int Width => 1;

    /// <summary>Whether the simulator's answer varies even where the latent values are known.</summary>
    public virtual bool IsRandom => false;

    /// <summary>Whether its mean depends on the latent means alone.</summary>
    public virtual bool IsLinear => false;

    /// <summary>Roughly the nanoseconds that its moments take.</summary>
    public virtual double Cost => 10;

    /// <summary>
    /// Whether its variance holds the simulator's noise. A class's noise is in its probabilities instead.
    /// </summary>
    public virtual bool AddsNoise => IsRandom;

    /// <summary>Its name in the emulator file, and the numbers that settle it.</summary>
    public abstract (string Word, double[] Parameters) Stored { get; }

    /// <summary>
    /// The mean and variance for independent normal latents. If <paramref name="noiseFree"/>, the simulator's own noise
    /// is left out.
    /// </summary>
    public abstract void Moments(
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        bool noiseFree,
        Span<double> mean,
        Span<double> variance
    );

    /// <summary>
    /// Adds the derivatives of <see cref="Moments"/>, with the noise, by the latents' means and variances.
    /// </summary>
    public abstract void Differentiate(
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        MomentJacobians jacobians
    );

    /// <summary>
    /// Adds the whole predictive distribution to a mixture. A category has none apart from its probabilities.
    /// </summary>
    public virtual void AddTo(
        Mixture mixture,
        double weight,
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances
    )
    {
        // Nothing to add.
    }

    /// <summary>
    /// What the simulator gives at these latent values, with its noise decided by one standard normal.
    /// </summary>
    public abstract void Draw(ReadOnlySpan<double> latents, double normal, Span<double> value);
}
