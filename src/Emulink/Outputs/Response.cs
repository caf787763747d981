using Emulink.Processes;

namespace Emulink.Outputs;

/// <summary>How the values of an output's latent GPs become what the simulator gives.</summary>
internal abstract record Response
{
    /// <summary>How many GPs it reads.</summary>
    public abstract int Latents { get; }

    /// <summary>How many numbers it gives: one, or a probability for each class.</summary>
    public virtual int Width => 1;

    /// <summary>Whether the simulator's answer varies even where the latent values are known.</summary>
    public virtual bool IsRandom => false;

    /// <summary>Whether its mean depends on the latent means alone.</summary>
    public virtual bool IsLinear => false;

    /// <summary>The mean and variance for independent normal latents. If <paramref name="quiet"/>, the simulator's own noise is left out.</summary>
    public abstract void Moments(ReadOnlySpan<double> means, ReadOnlySpan<double> variances, bool quiet, Span<double> mean, Span<double> variance);

    /// <summary>Adds the whole predictive distribution to a mixture. A category has none apart from its probabilities.</summary>
    public virtual void AddTo(Mixture mixture, double weight, ReadOnlySpan<double> means, ReadOnlySpan<double> variances)
    {
    }

    /// <summary>What the simulator gives at these latent values, with its noise decided by one standard normal.</summary>
    public abstract void Draw(ReadOnlySpan<double> latents, double normal, Span<double> value);
}

/// <summary>One imputation of one number or class that a model gives.</summary>
internal sealed record Readout(Response Response, Node[] Latents)
{
    /// <summary>The mean and the emulator's own variance of each number that it gives, at columns of the model's features.</summary>
    public (double[][] Means, double[][] Variances) At(double[][] features, Predictor predictor)
    {
        int count = features[0].Length, width = Response.Width;
        (double[] Mean, double[] Variance)[] latents = Array.ConvertAll(Latents, node => node.At(features, predictor));
        double[][] Columns() => [.. Enumerable.Range(0, width).Select(_ => new double[count])];
        (double[][] means, double[][] variances) = (Columns(), Columns());
        Span<double> m = stackalloc double[latents.Length], v = stackalloc double[latents.Length], mean = stackalloc double[width], variance = stackalloc double[width];
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < latents.Length; k++)
                (m[k], v[k]) = (latents[k].Mean[i], latents[k].Variance[i]);
            Response.Moments(m, v, quiet: true, mean, variance);
            for (int k = 0; k < width; k++)
                (means[k][i], variances[k][i]) = (mean[k], variance[k]);
        }

        return (means, variances);
    }

    /// <summary>The same for a list of imputations: the mean of the means, and the mean of the variances plus the variance of the means.</summary>
    public static (double[][] Means, double[][] Variances) Pool(Readout[] imputations, double[][] features)
    {
        Predictor predictor = new();
        var parts = imputations.CountBy(readout => readout).Select(pair => (Weight: (double)pair.Value / imputations.Length, Moments: pair.Key.At(features, predictor))).ToArray();
        double[][] Sum(Func<(double[][] Means, double[][] Variances), int, int, double> term) =>
            [.. parts[0].Moments.Means.Select((column, k) => column.Select((_, i) => parts.Sum(part => part.Weight * term(part.Moments, k, i))).ToArray())];
        double[][] means = Sum((part, k, i) => part.Means[k][i]);
        return (means, Sum((part, k, i) => part.Variances[k][i] + Numerics.Statistics.Square(part.Means[k][i] - means[k][i])));
    }
}
