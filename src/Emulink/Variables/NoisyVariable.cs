using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Variables;

/// <summary>A number with normal noise, whose size may vary with the inputs.</summary>
internal sealed class NoisyVariable : Variable
{
    public override OutputKind Kind => OutputKind.Noisy;

    public override bool IsStochastic => true;

    public override string Describe(Output output, IReadOnlyList<string> classes) => "a noisy number";

    public override StochasticLikelihood[] Likelihoods(OutputRuns runs)
    {
        (double mean, double sd) = Statistics.MeanAndSd([.. runs.Columns[0].At(runs.Rows).Order()]);
        return [new GaussianLikelihood(mean, sd)];
    }

    public override Likelihood? StoredLikelihood(string word, double[] parameters, int classes) =>
        word == "noisy" && parameters is [var offset, > 0 and var scale]
            ? new GaussianLikelihood(offset, scale)
            : base.StoredLikelihood(word, parameters, classes);
}
