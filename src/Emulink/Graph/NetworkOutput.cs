using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>
/// One output of a use. It has a slot for a number, for each class's probability, or for each coefficient of a field.
/// </summary>
/// <param name="Use">The position of its use.</param>
/// <param name="Output">The output, as the network knows it.</param>
/// <param name="Fitted">What was fitted to it.</param>
internal sealed record NetworkOutput(int Use, Output Output, FittedOutput Fitted)
{
    public Variable Variable => Output.Variable;

    /// <summary>The names of the numbers that it gives.</summary>
    public IReadOnlyList<string> Columns { get; } =
        Output.Variable.NumberNames(Output.Name, Output.Columns, Fitted.Classes);

    /// <summary>Its slots in each imputation.</summary>
    public required int[][] Slots { get; init; }

    /// <summary>Its slots over all imputations.</summary>
    public required int[] Pooled { get; init; }

    /// <summary>In a plug-in plan, the slots that later models read.</summary>
    public required int[] Passed { get; init; }

    /// <summary>The parts of a number's predictive distribution in each imputation.</summary>
    public required MixturePart[][] PartsByImputation { get; init; }

    /// <summary>Those over all imputations.</summary>
    public required MixturePart[] Parts { get; init; }

    /// <summary>
    /// False if it depends on a model that is sent too many combinations of classes to sum over, and sees their
    /// probabilities instead.
    /// </summary>
    public required bool HasClosedForm { get; init; }

    /// <summary>
    /// The moments of one of <see cref="Columns"/>, from these of its slots. A field gets back the variance that its
    /// basis left out.
    /// </summary>
    public (double Mean, double Variance) Read(Batch batch, int[] slots, int column, int point)
    {
        if (Fitted.Basis is not { } basis)
            return (batch.Mean[slots[column]][point], batch.Variance[slots[column]][point]);
        double change = 0;
        double variance = basis.LeftOut[column];
        for (int k = 0; k < slots.Length; k++)
        {
            double weight = basis.Components[k][column];
            change += weight * batch.Mean[slots[k]][point];
            variance += weight * weight * batch.Variance[slots[k]][point];
        }

        foreach ((int k, int l, Column covariance) in batch.PairsAmong(slots))
            variance += 2 * basis.Components[k][column] * basis.Components[l][column] * batch[covariance][point];
        return (Output.Clamp(basis.Mean[column] + change), Math.Max(variance, basis.LeftOut[column]));
    }

    /// <summary>
    /// The same over all imputations, at every point of the batch. An empty <paramref name="variance"/> is not
    /// computed, and a field is not yet within its bounds.
    /// </summary>
    public void Read(Batch batch, int column, Span<double> mean, Span<double> variance)
    {
        if (Fitted.Basis is not { } basis)
        {
            batch.MeanIn(Pooled[column]).CopyTo(mean);
            batch.Variance[Pooled[column]].AsSpan(0, variance.Length).CopyTo(variance);
            return;
        }

        mean.Clear();
        variance.Clear();
        for (int k = 0; k < Pooled.Length; k++)
        {
            Statistics.AddScaled(mean, basis.Components[k][column], batch.Mean[Pooled[k]]);
            Statistics.AddScaled(variance, Statistics.Square(basis.Components[k][column]), batch.Variance[Pooled[k]]);
        }

        foreach ((int k, int l, Column covariance) in variance.IsEmpty ? [] : batch.PairsAmong(Pooled))
            Statistics.AddScaled(
                variance,
                2 * basis.Components[k][column] * basis.Components[l][column],
                batch[covariance]
            );
        foreach (ref double value in mean)
            value += basis.Mean[column];
        foreach (ref double value in variance)
            value = Math.Max(0, value) + basis.LeftOut[column];
    }
}

/// <summary>One likelihood in a mixture. Its weight is further multiplied by the probabilities in some slots.</summary>
internal sealed record MixturePart(LikelihoodStep Step, int[] Probabilities, double Weight)
{
    /// <summary>No likelihood of a number reads more latents.</summary>
    private const int MostLatents = 3;

    /// <summary>
    /// The parts at every point, if they are several and all of a smooth number, and otherwise nothing.
    /// </summary>
    public static ReadOnlySpan<MixtureColumn> Columns(MixturePart[] parts, Batch batch) =>
        parts.Length > 1
        && Array.TrueForAll(parts, part =>
            !part.Step.MayBeUndefined
            && part is { Probabilities: [], Step.Likelihood: DeterministicLikelihood { Scale: > 0 } }
        )
            ? Array.ConvertAll(parts, part => new MixtureColumn(
                part.Weight,
                batch.Mean[part.Step.Inputs[0]],
                batch.Variance[part.Step.Inputs[0]],
                (DeterministicLikelihood)part.Step.Likelihood
            ))
            : [];

    /// <summary>Sets a mixture to these parts at one point.</summary>
    public static Mixture Mix(MixturePart[] parts, Batch batch, int point, Mixture mixture)
    {
        Span<double> means = stackalloc double[MostLatents];
        Span<double> variances = stackalloc double[MostLatents];
        mixture.Clear();
        double defined = 0;
        foreach (MixturePart part in parts)
            defined += double.IsNaN(batch.Mean[part.Step.Output][point])
                ? 0
                : part.Weight * CaseStep.Probability(batch, part.Probabilities, point);
        foreach ((LikelihoodStep step, int[] probabilities, double weight) in parts)
        {
            if (double.IsNaN(batch.Mean[step.Output][point]))
                continue;
            int count = step.Inputs.Length;
            batch.Read(step.Inputs, point, means, variances);
            step.Likelihood.AddTo(
                mixture,
                weight * CaseStep.Probability(batch, probabilities, point) / (step.MayBeUndefined ? defined : 1),
                means[..count],
                variances[..count]
            );
        }

        return mixture;
    }
}
