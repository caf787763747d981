using Emulink.GaussianProcesses;
using Emulink.Kernels;

namespace Emulink.Selection;

/// <summary>The form of one plain candidate.</summary>
internal sealed record GpStructure(
    KernelFamily Kernel,
    bool IsAnova = false,
    bool WarpsInputs = false,
    bool WarpsOutput = false,
    int Ridges = 0
)
{
    /// <summary>
    /// The least nugget. It is fitted, so a very smooth output can go this low and a rough one far higher.
    /// </summary>
    private const double Nugget = 1e-10;

    private static readonly GpStructure Smooth = new(KernelFamily.SquaredExponential);
    private static readonly GpStructure Moderate = new(KernelFamily.Matern52);
    private static readonly GpStructure Rough = new(KernelFamily.Matern32);

    /// <summary>In the order in which they earn their time. Each comes after its parent.</summary>
    public static IReadOnlyList<GpStructure> All { get; } =
    [
        Moderate,
        Moderate.Warped,
        Smooth,
        Smooth.Warped,
        Rough,
        Rough.Warped,
        Smooth.Anova,
        Smooth.Anova.Warped,
        Moderate.Anova,
        Moderate.Anova.Warped,
        Smooth.Anova.WithRidges(1),
        Smooth.Anova.Warped.WithRidges(1),
        Rough.Anova,
        Rough.Anova.Warped,
        Smooth.WarpedInputs,
        Smooth.Anova.WarpedInputs,
        Smooth.WarpedOutput,
        Moderate.Anova.WithRidges(1),
        Smooth.Anova.WithRidges(2),
        Smooth.Anova.Warped.WithRidges(2),
    ];

    /// <summary>The simpler candidate from whose fit its search starts.</summary>
    public GpStructure? Parent =>
        Ridges > 0 ? this with { Ridges = 0 }
        : WarpsInputs || WarpsOutput ? new(Kernel, IsAnova)
        : null;

    /// <summary>How many ancestors it has.</summary>
    public int Generation => Parent?.Generation + 1 ?? 0;

    private GpStructure Anova => this with { IsAnova = true };

    private GpStructure WarpedInputs => this with { WarpsInputs = true };

    private GpStructure WarpedOutput => this with { WarpsOutput = true };

    private GpStructure Warped => WarpedInputs.WarpedOutput;

    /// <summary>
    /// The nearest form that the options allow and that the runs can support. Different forms may give the same.
    /// </summary>
    public GpStructure Suiting(DesignPoints design, FitOptions options)
    {
        bool isDense = !design.Specification(options, Kernel, Nugget).IsVecchia;
        int ridges = isDense ? Math.Min(Ridges, design.Inputs.Length) : 0;
        return new(
            KernelFamily.Of(options.Kernel) ?? Kernel,
            IsAnova: IsAnova && isDense && design.Inputs.Length + ridges > 1,
            WarpsInputs: WarpsInputs && design.AxesToWarp.Length > 0,
            WarpsOutput: WarpsOutput && design.Count >= DesignPoints.FewestToWarp,
            ridges
        );
    }

    public GpSpecification Specification(DesignPoints design, FitOptions options) =>
        design.Specification(options, Kernel, Nugget) with
        {
            Prior = GpPrior.Shrinkage,
            FitMean = true,
            FitNugget = options.FitNugget ?? options.Nugget is null,
            IsAnova = IsAnova,
            WarpedAxes = WarpsInputs ? design.AxesToWarp : [],
            WarpValues = WarpsOutput,
            Ridges = Ridges,
        };

    public string Name(GpSpecification specification)
    {
        string warps = (WarpsInputs, WarpsOutput) switch
        {
            (true, true) => "warped inputs and output",
            (true, false) => "warped inputs",
            (false, true) => "warped output",
            _ => "",
        };
        return GpFitter.Name(
            "GP",
            specification,
            IsAnova ? "ANOVA" : "",
            Ridges > 0 ? Spelling.Count(Ridges, "ridge") : "",
            warps,
            specification.NuggetVaries ? "varying noise" : ""
        );
    }

    private GpStructure WithRidges(int count) => this with { Ridges = count };
}
