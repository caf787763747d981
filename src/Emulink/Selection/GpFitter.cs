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

    /// <summary>A GP of the kernel that the options name, or else the squared exponential.</summary>
    public static Candidate Fit(Target target, FitContext context, bool deep = false)
    {
        KernelFamily kernel = KernelFamily.SquaredExponential;
        return Fit(
            target.Design.Specification(context.Options, kernel, Nugget, deep),
            target,
            context.Workers,
            context.Random
        );
    }

    /// <summary>A GP at its best parameters.</summary>
    public static Candidate Fit(GpSpecification specification, Target target, Workers workers, Rng? random = null)
    {
        string name = target.Named(Name("GP", specification));
        Censoring censoring = new(target, toUnitRange: false);
        GpFit fit = target.EarlierNamed(name)?.Plain?.Refit(specification, censoring.Runs, workers, WarmSteps)
            ?? GpFit.Search(specification, censoring.Runs, workers);
        return censoring.Complete(name, [fit], Censoring.Draws, random ?? new(0)) with { Plain = fit };
    }

    /// <summary>The GP of <c>--emulator gp</c>, with whichever reading of a floor has the least risk.</summary>
    public static ComponentFit Best(Target target, FitContext context)
    {
        Candidate[] all = Array.ConvertAll(target.Readings(), one => Fit(one, context));
        context.Advance(1);
        if (all is [var only])
            return ComponentFit.Of(only);
        double[] risks = new Risks(all, target).All;
        return ComponentFit.Of(all[Array.IndexOf(risks, risks.Min())]) with { Candidates = all };
    }

    public static string Name(string kind, GpSpecification specification, params string[] traits)
    {
        string[] parts = [kind, specification.Kernel.Title, .. traits, specification.IsVecchia ? "Vecchia" : ""];
        return string.Join(", ", parts.Where(part => part.Length > 0));
    }
}
