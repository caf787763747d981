using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Deep;

/// <summary>
/// The shape of a deep GP and of its training. Every layer sees the one before it, and all but the first see the inputs
/// as well.
/// </summary>
/// <param name="Inputs">
/// How the model's inputs enter each GP: the kernel, nugget, solver, groups, weights and warps.
/// </param>
/// <param name="Widths">The GPs in each hidden layer.</param>
/// <param name="Iterations">The rounds of stochastic EM.</param>
/// <param name="Imputations">The draws that are kept.</param>
internal sealed record DeepSpecification(GpSpecification Inputs, int[] Widths, int Iterations, int Imputations)
{
    /// <summary>Whether each axis of a GP has its own lengthscale, in place of one for all.</summary>
    public bool SeparateLengthscales { get; init; }

    /// <summary>Whether the output layer's nugget starts large and falls.</summary>
    public bool Annealed { get; init; }

    /// <summary>Whether the parameters are fixed at their average before any imputation is drawn.</summary>
    public bool FixParameters { get; init; }

    /// <summary>
    /// The specification of a GP that sees <paramref name="hidden"/> hidden values and then the inputs.
    /// </summary>
    public GpSpecification ForNode(int hidden, bool isOutput) =>
        Inputs with
        {
            Groups = SeparateLengthscales
                ? [.. Enumerable.Range(0, hidden), .. Inputs.Groups.Select(group => hidden + group)]
                : new int[hidden + Inputs.Groups.Length],
            Weights = Inputs.Weights is null ? null : [.. Enumerable.Repeat(1.0, hidden), .. Inputs.Weights],
            Warps = Inputs.Warps is null ? null : [.. new Warp[hidden], .. Inputs.Warps],
            Prior = GpPrior.Gamma,
            UnitSignalVariance = !isOutput,
            FitMean = isOutput && Inputs.FitMean,
            FitNugget = isOutput && Inputs.FitNugget,
        };
}
