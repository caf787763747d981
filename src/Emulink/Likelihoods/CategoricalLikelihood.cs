using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// One of several classes, counted from 0. Two classes read one GP as their log odds, and more read one each, through a
/// softmax.
/// </summary>
internal sealed record CategoricalLikelihood(int Classes) : StochasticLikelihood
{
    public override int Latents => Classes > 2 ? Classes : Classes - 1;

    public override int Width => Classes;

    public override int Cases => Classes;

    public override string Title => $"{Classes} classes";

    public override (string, double[]) Stored => ("category", []);

    public override int Locations => Latents;

    /// <summary>Classes alone say too little to settle a warp.</summary>
    public override bool SupportsWarps => false;

    public override bool PrefersExpectationPropagation => Classes == 2;

    /// <summary>The mean and variance of the logistic of a normal.</summary>
    public static (double Mean, double Variance) Probability(double mean, double variance)
    {
        Span<double> means = stackalloc double[2],
            variances = stackalloc double[2];
        Probabilities(new([mean], [variance]), means, variances);
        return (means[1], variances[1]);
    }

    /// <summary>Each class's probability, and the emulator's variance of that probability.</summary>
    public override void Moments(Normals given, bool noiseFree, Span<double> mean, Span<double> variance) =>
        Probabilities(given, mean[..Classes], variance[..Classes]);

    /// <summary>Under the same rule as the moments, with ∂p_c / ∂score_k = p_c ([c = k] - p_k).</summary>
    public override void Differentiate(Normals given, MomentJacobians jacobians)
    {
        (double[][] nodes, double[] weights) = NormalRules.Fine(given.Means.Length);
        Span<double> latents = stackalloc double[given.Means.Length],
            p = stackalloc double[Classes],
            mean = stackalloc double[Classes];
        Probabilities(given, mean, p);
        for (int q = 0; q < nodes.Length; q++)
        {
            for (int k = 0; k < latents.Length; k++)
                latents[k] = given.Means[k] + (Math.Sqrt(given.Variances[k]) * nodes[q][k]);
            Softmax(latents, p);
            for (int k = 0, scored = Classes - latents.Length; k < latents.Length; k++, scored++)
            {
                for (int c = 0; c < Classes; c++)
                {
                    double rise = weights[q] * p[c] * ((c == scored ? 1 : 0) - p[scored]);
                    jacobians[c, k] += MomentJacobian.OfNode(
                        rise,
                        p[c] - mean[c],
                        nodes[q][k],
                        Math.Sqrt(given.Variances[k])
                    );
                }
            }
        }
    }

    /// <summary>Averaged, it gives the probabilities, and otherwise a 1 for the class that comes up.</summary>
    public override double Observe(
        ReadOnlySpan<double> latents,
        Outcome outcome,
        Span<double> values,
        Span<double> slopes = default
    )
    {
        Span<double> p = values[..Classes];
        Softmax(latents, p);
        for (int c = 0; c < Classes && !slopes.IsEmpty; c++)
        {
            int row = outcome.Noise == Noise.Averaged ? c : Classes;
            for (int k = 0, scored = Classes - Latents; k < Latents && (row == c || c == outcome.Case); k++, scored++)
                slopes[(row * Latents) + k] = p[c] * ((c == scored ? 1 : 0) - p[scored]);
        }

        if (outcome.Noise == Noise.Averaged)
            return 1;
        int chosen = Math.Max(outcome.Case, 0);
        double left = outcome.Case < 0 ? Statistics.NormalCdf(outcome.Normal) : 0;
        while (outcome.Case < 0 && chosen < Classes - 1 && (left -= p[chosen]) > 0)
            chosen++;
        double probability = outcome.Case < 0 ? 1 : p[chosen];
        p.Clear();
        p[chosen] = 1;
        return probability;
    }

    public override double LogLikelihood(Replicates runs, ReadOnlySpan<double> latents)
    {
        double sum = -runs.Count * Softmax(latents, stackalloc double[Classes]);
        foreach ((double value, int times) in runs.Tally)
            sum += times * Score(latents, (int)value, Classes);
        return sum;
    }

    public override double[] Start(Replicates runs) => new double[Latents];

    private static double Score(ReadOnlySpan<double> latents, int which, int classes) =>
        classes > 2 ? latents[which]
        : which == 0 ? 0
        : latents[0];

    /// <summary>Sets the probabilities, and returns the logarithm of the sum that they were divided by.</summary>
    private static double Softmax(ReadOnlySpan<double> latents, Span<double> probabilities)
    {
        double highest = double.MinValue,
            total = 0;
        for (int k = 0; k < probabilities.Length; k++)
            highest = Math.Max(highest, probabilities[k] = Score(latents, k, probabilities.Length));
        for (int k = 0; k < probabilities.Length; k++)
            total += probabilities[k] = Math.Exp(probabilities[k] - highest);
        for (int k = 0; k < probabilities.Length; k++)
            probabilities[k] /= total;
        return highest + Math.Log(total);
    }

    private static void Probabilities(Normals given, Span<double> mean, Span<double> variance)
    {
        (double[][] nodes, double[] weights) = NormalRules.Fine(given.Means.Length);
        Span<double> latents = stackalloc double[given.Means.Length],
            probabilities = stackalloc double[mean.Length];
        mean.Clear();
        variance.Clear();
        for (int q = 0; q < nodes.Length; q++)
        {
            for (int k = 0; k < latents.Length; k++)
                latents[k] = given.Means[k] + (Math.Sqrt(given.Variances[k]) * nodes[q][k]);
            Softmax(latents, probabilities);
            for (int k = 0; k < mean.Length; k++)
            {
                mean[k] += weights[q] * probabilities[k];
                variance[k] += weights[q] * probabilities[k] * probabilities[k];
            }
        }

        for (int k = 0; k < mean.Length; k++)
            (mean[k], variance[k]) = (Math.Min(mean[k], 1), Math.Max(0, variance[k] - (mean[k] * mean[k])));
    }
}
