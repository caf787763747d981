using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Fits a plain GP to one number.</summary>
internal static class GpFitter
{
    public const double Nugget = 1e-8;

    /// <summary>After a few more runs the best parameters have hardly moved.</summary>
    public const int WarmSteps = 6;

    /// <summary>The GP of <c>--emulator gp</c>.</summary>
    public static Candidate Fit(Target target, FitContext context, bool deep = false)
    {
        KernelFamily kernel = KernelFamily.SquaredExponential;
        return Fit(target.Design.Specification(context.Options, kernel, Nugget, deep), target, context.Workers);
    }

    /// <summary>A GP at its best parameters.</summary>
    public static Candidate Fit(GpSpecification specification, Target target, Workers workers)
    {
        string name = Name("GP", specification);
        ScaledValues scaled = target.Scale(toUnitRange: false);
        GpRuns runs = new(target.Design.Inputs, scaled.Values);
        GpFit fit = target.EarlierNamed(name)?.Plain?.Refit(specification, runs, workers, WarmSteps)
            ?? GpFit.Search(specification, runs, workers);
        return Candidate.Of(name, [fit], scaled.Units, target.Design) with { Plain = fit };
    }

    public static string Name(string kind, GpSpecification specification, params string[] traits)
    {
        string[] parts = [kind, specification.Kernel.Title, .. traits, specification.IsVecchia ? "Vecchia" : ""];
        return string.Join(", ", parts.Where(part => part.Length > 0));
    }
}
