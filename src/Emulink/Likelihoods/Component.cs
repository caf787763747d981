using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Likelihoods;

/// <summary>
/// One possible emulator of a number or a class: latent regressors, and the likelihood that reads them.
/// </summary>
internal sealed record Imputation(Likelihood Likelihood, Node[] Latents)
{
    public bool HasFloor => Likelihood is DeterministicLikelihood { Warp.Transform: Hinge };

    /// <summary>The mean and the emulator's own variance of each number that it gives, at columns of features.</summary>
    public ColumnMoments[] At(double[][] features) =>
        Likelihood.InUnits(Array.ConvertAll(Latents, node => node.At(features)), features[0].Length);
}

/// <summary>
/// The emulator of one number, one class, or one coefficient of a field: a mixture of imputations. They lie side by
/// side on the unit interval, each as wide as its weight, so that one level picks an imputation of every component in a
/// network. An imputation may stand more than once.
/// </summary>
internal sealed class Component
{
    private readonly double[] ends;

    /// <summary>The weights are scaled to sum to 1. Without any, all count alike.</summary>
    public Component(Imputation[] imputations, double[]? weights = null)
    {
        weights ??= Arrays.Filled(imputations.Length, 1.0);
        double total = weights.Sum();
        Imputations = imputations;

        // Weights that are read back from a file stay the same to the bit.
        Weights = Math.Abs(total - 1) < 1e-12 ? weights : Array.ConvertAll(weights, weight => weight / total);
        ends = new double[weights.Length];
        for (int i = 0; i < ends.Length; i++)
            ends[i] = Weights[i] + (i > 0 ? ends[i - 1] : 0);
    }

    public Imputation[] Imputations { get; }

    public double[] Weights { get; }

    /// <summary>The level at which each imputation ends.</summary>
    public IReadOnlyList<double> Ends => ends;

    public bool IsConstant => Imputations[0].Latents.Length == 0;

    public bool IsRandom => Imputations[0].Likelihood.IsRandom;

    /// <summary>Each imputation once, with its whole weight.</summary>
    public IEnumerable<(Imputation Imputation, double Weight)> Distinct =>
        Imputations
            .Zip(Weights)
            .GroupBy(pair => pair.First, pair => pair.Second)
            .Select(same => (same.Key, same.Sum()));

    public Imputation Heaviest => Distinct.MaxBy(pair => pair.Weight).Imputation;

    /// <summary>The imputation at a level from 0 to 1.</summary>
    public Imputation At(double level) => Imputations[Arrays.FirstAbove(ends, level)];

    /// <summary>The same as <see cref="Imputation.At"/>, over all imputations.</summary>
    public ColumnMoments[] At(double[][] features, Workers workers)
    {
        (Imputation Imputation, double Weight)[] parts = [.. Distinct];
        ColumnMoments[][] each = workers.Map(parts.Length, k => parts[k].Imputation.At(features));
        double[] weights = Array.ConvertAll(parts, part => part.Weight);
        return [.. each[0].Select((_, k) => ColumnMoments.Pool(Array.ConvertAll(each, one => one[k]), weights))];
    }

    /// <summary>Some imputations that stand for all, from evenly spaced levels.</summary>
    public Component Thinned(int count) => new([.. Enumerable.Range(0, count).Select(k => At((k + 0.5) / count))]);
}
