using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>Which of a GP's parameters are fitted, under what prior, and by which solver.</summary>
internal sealed record GpSpecification(KernelFamily Kernel, int[] Groups, double Nugget)
{
    /// <summary>For each axis, the position of its lengthscale. Axes may share one.</summary>
    public int[] Groups { get; init; } = Groups;

    /// <summary>The nugget, or its least value if it is fitted.</summary>
    public double Nugget { get; init; } = Nugget;

    public bool FitNugget { get; init; }

    /// <summary>Whether the fitted nugget's logarithm is linear in the inputs, which lie in [0, 1].</summary>
    public bool NuggetVaries { get; init; }

    /// <summary>Whether a constant mean is estimated, in place of 0.</summary>
    public bool FitMean { get; init; }

    /// <summary>Whether the scale is 1, as in a hidden layer.</summary>
    public bool UnitSignalVariance { get; init; }

    /// <summary>The prior on its parameters.</summary>
    public GpPrior Prior { get; init; }

    /// <summary>Whether the kernel is an ANOVA kernel, with a fitted weight for each lengthscale and ridge.</summary>
    public bool IsAnova { get; init; }

    /// <summary>How many further axes it has, each a fitted linear combination of the warped inputs.</summary>
    public int Ridges { get; init; }

    /// <summary>The factor on the jointly robust prior's pull towards long lengthscales.</summary>
    public double PriorWeight { get; init; } = 1;

    /// <summary>
    /// Whether the values scatter about a smooth function. The prior then takes detail that the runs cannot resolve for
    /// noise.
    /// </summary>
    public bool IsNoisy { get; init; }

    /// <summary>For values with known noise: the function's variance across the runs is unlikely to be below this.</summary>
    public double LeastVariation { get; init; }

    /// <summary>Fixed factors on the axes, which divide their lengthscales.</summary>
    public double[]? Weights { get; init; }

    /// <summary>Fixed warps of the axes.</summary>
    public Warp[]? Warps { get; init; }

    /// <summary>The axes, each within [0, 1], whose warp is fitted.</summary>
    public int[] WarpedAxes { get; init; } = [];

    /// <summary>Whether a warp of the values, which lie in [0, 1], is fitted.</summary>
    public bool WarpValues { get; init; }

    /// <summary>The neighbours of the Vecchia solver, or 0 for the dense one.</summary>
    public int Neighbours { get; init; }

    public bool IsVecchia => Neighbours > 0;

    /// <summary>
    /// Whether the prior is a proper density of the parameters as laid out, so that they can be drawn.
    /// </summary>
    public bool IsSampled => Prior == GpPrior.Shrinkage;

    /// <summary>Roughly the arithmetic in one likelihood of so many runs.</summary>
    public double LikelihoodCost(double runs) =>
        IsVecchia
            ? runs * 500 * (Groups.Length + 30)
            : runs * runs * ((runs / 6) + ((IsAnova ? 20 : 1) * (Groups.Length + Ridges)) + 20);

    /// <summary>
    /// The memory that training holds: four matrices, or a Vecchia GP's neighbours, points and gradients.
    /// </summary>
    public double TrainingBytes(double runs) =>
        sizeof(double) * runs * (IsVecchia ? (1.5 * Neighbours) + (8.0 * (Groups.Length + 2)) : 4 * runs);

    /// <summary>The memory that the fitted GP holds once it has predicted.</summary>
    public double FittedBytes(int runs) =>
        IsVecchia ? VecchiaRegressor.BytesFor(runs, Groups.Length) : DenseRegressor.BytesFor(runs, Groups.Length);
}
