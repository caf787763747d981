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

    /// <summary>Into how many cases its noise can be split, each with a probability, or 0 if it is not discrete.</summary>
    public virtual int Cases => 0;

    /// <summary>Its name in the emulator file, and the numbers that settle it.</summary>
    public abstract (string Word, double[] Parameters) Stored { get; }

    /// <summary>
    /// The mean and variance for independent normal latents. If <paramref name="noiseFree"/>, the simulator's own noise
    /// is left out.
    /// </summary>
    public abstract void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance);

    /// <summary>The same without the noise, at the first so many points of a column for each latent.</summary>
    public ColumnMoments[] InUnits(ColumnMoments[] latents, int count)
    {
        ColumnMoments[] numbers = [.. Arrays.Indices(Width).Select(_ => new ColumnMoments(count))];
        (ColumnMoments given, ColumnMoments found) = (new(latents.Length), new(Width));
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < latents.Length; k++)
                (given.Mean[k], given.Variance[k]) = (latents[k].Mean[i], latents[k].Variance[i]);
            Moments(new(given.Mean, given.Variance), noiseFree: true, found.Mean, found.Variance);
            for (int k = 0; k < numbers.Length; k++)
                (numbers[k].Mean[i], numbers[k].Variance[i]) = (found.Mean[k], found.Variance[k]);
        }

        return numbers;
    }

    /// <summary>
    /// Adds the derivatives of <see cref="Moments"/>, with the noise, by the latents' means and variances.
    /// </summary>
    public abstract void Differentiate(Normals given, MomentJacobians jacobians);

    /// <summary>
    /// Adds the whole predictive distribution to a mixture. A category has none apart from its probabilities.
    /// </summary>
    public virtual void AddTo(Mixture mixture, double weight, Normals given)
    {
        // Nothing to add.
    }

    /// <summary>
    /// What the simulator gives at these latent values, for one outcome of its noise. Returns that outcome's
    /// probability if it is a case, and otherwise 1.
    /// </summary>
    /// <param name="latents">The latent values.</param>
    /// <param name="outcome">What becomes of the noise.</param>
    /// <param name="values">Receives the <see cref="Width"/> numbers.</param>
    /// <param name="slopes">
    /// Unless empty it is all 0, and receives a row of derivatives by the latents for each number, and then one for the
    /// probability.
    /// </param>
    public abstract double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    );
}

/// <summary>How a simulator's noise is treated.</summary>
internal enum Noise
{
    /// <summary>It is averaged out.</summary>
    Averaged,

    /// <summary>It is drawn exactly.</summary>
    Drawn,

    /// <summary>It has the right moments, and where it can it varies smoothly with the latent values.</summary>
    Smoothed,
}

/// <summary>One outcome of a simulator's noise: a standard normal, and one of <see cref="Likelihood.Cases"/> or -1.</summary>
internal readonly record struct Outcome(Noise Noise, double Normal = 0, int Case = -1);

/// <summary>Independent normal latent values.</summary>
internal readonly ref struct Normals(ReadOnlySpan<double> means, ReadOnlySpan<double> variances)
{
    public ReadOnlySpan<double> Means { get; } = means;

    public ReadOnlySpan<double> Variances { get; } = variances;
}
