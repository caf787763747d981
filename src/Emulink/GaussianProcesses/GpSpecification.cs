namespace Emulink.GaussianProcesses;

/// <summary>Which of a GP's parameters are fitted, under what prior, and by which solver.</summary>
internal sealed record GpSpecification(KernelKind Kernel, int[] Groups, double Nugget)
{
    /// <summary>For each axis, the position of its lengthscale. Axes may share one.</summary>
    public int[] Groups { get; init; } = Groups;

    /// <summary>The nugget, or its least value if it is fitted.</summary>
    public double Nugget { get; init; } = Nugget;

    public bool FitNugget { get; init; }

    /// <summary>Whether a constant mean is estimated, in place of 0.</summary>
    public bool FitMean { get; init; }

    /// <summary>Whether the scale is 1, as in a hidden layer.</summary>
    public bool UnitSignalVariance { get; init; }

    /// <summary>
    /// Whether each lengthscale has the Gamma prior of a deep GP's nodes, in place of the jointly robust prior.
    /// </summary>
    public bool GammaPrior { get; init; }

    /// <summary>The factor on the jointly robust prior's pull towards long lengthscales.</summary>
    public double PriorWeight { get; init; } = 1;

    /// <summary>Fixed factors on the axes, which divide their lengthscales.</summary>
    public double[]? Weights { get; init; }

    /// <summary>Fixed bends of the axes.</summary>
    public Warp[]? Warps { get; init; }

    /// <summary>The axes, each within [0, 1], whose bend is fitted.</summary>
    public int[] WarpedAxes { get; init; } = [];

    /// <summary>Whether a bend of the values, which lie in [0, 1], is fitted.</summary>
    public bool WarpValues { get; init; }

    /// <summary>The neighbours of the Vecchia solver, or 0 for the dense one.</summary>
    public int Neighbours { get; init; }
}
