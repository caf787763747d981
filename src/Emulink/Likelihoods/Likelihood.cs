using Emulink.GaussianProcesses;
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

/// <summary>One imputation of one number or class that a model gives.</summary>
internal sealed record Imputation(Likelihood Likelihood, Node[] Latents)
{
    /// <summary>
    /// The mean and the emulator's own variance of each number that it gives, at columns of the model's features.
    /// </summary>
    public (double[][] Means, double[][] Variances) At(double[][] features, GpPredictor predictor)
    {
        int count = features[0].Length,
            width = Likelihood.Width;
        (double[] Mean, double[] Variance)[] latents = Array.ConvertAll(Latents, node => node.At(features, predictor));
        double[][] Columns() => [.. Enumerable.Range(0, width).Select(_ => new double[count])];
        double[][] means = Columns();
        double[][] variances = Columns();
        Span<double> m = stackalloc double[latents.Length],
            v = stackalloc double[latents.Length],
            mean = stackalloc double[width],
            variance = stackalloc double[width];
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < latents.Length; k++)
            {
                m[k] = latents[k].Mean[i];
                v[k] = latents[k].Variance[i];
            }
            Likelihood.Moments(m, v, noiseFree: true, mean, variance);
            for (int k = 0; k < width; k++)
            {
                means[k][i] = mean[k];
                variances[k][i] = variance[k];
            }
        }

        return (means, variances);
    }

    /// <summary>
    /// The same for a list of imputations: the mean of the means, and the mean of the variances plus the variance of
    /// the means.
    /// </summary>
    public static (double[][] Means, double[][] Variances) Pool(
        Imputation[] imputations,
        double[][] features,
        Workers workers
    )
    {
        KeyValuePair<Imputation, int>[] distinct = [.. imputations.CountBy(imputation => imputation)];
        (double[][] Means, double[][] Variances)[] parts = workers.Map(distinct.Length, p =>
            distinct[p].Key.At(features, new())
        );
        double[][] Sum(Func<int, int, double[]> term) =>
            [
                .. parts[0]
                    .Means.Select(
                        (column, k) =>
                        {
                            double[] sum = new double[column.Length];
                            for (int p = 0; p < parts.Length; p++)
                                Statistics.AddScaled(sum, (double)distinct[p].Value / imputations.Length, term(p, k));
                            return sum;
                        }
                    ),
            ];
        double[][] means = Sum((p, k) => parts[p].Means[k]);
        return (
            means,
            Sum(
                (p, k) =>
                    [
                        .. parts[p]
                            .Variances[k]
                            .Select((variance, i) => variance + Statistics.Square(parts[p].Means[k][i] - means[k][i])),
                    ]
            )
        );
    }
}
