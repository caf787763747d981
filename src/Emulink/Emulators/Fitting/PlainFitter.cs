using Emulink.Processes;

namespace Emulink.Fitting;

/// <summary>Fits a plain GP to one number.</summary>
internal static class PlainFitter
{
    public const double Nugget = 1e-8;

    /// <summary>The GP of <c>--emulator gp</c>.</summary>
    public static Candidate Fit(Target target, Job job, bool deep = false)
    {
        Recipe recipe = target.Sites.Recipe(job.Options, KernelKind.SquaredExponential, Nugget, deep);
        return Fit(Name("GP", recipe), recipe, target, job.Workers, toUnitRange: false);
    }

    public static Candidate Fit(string name, Recipe recipe, Target target, Numerics.Workers workers, bool toUnitRange, params ProcessFit[] relatives)
    {
        (double[] values, Outputs.SmoothResponse units) = target.Scale(toUnitRange);
        ProcessFit fit = target.EarlierNamed(name)?.Plain?.Refit(recipe, target.Sites.Inputs, values, null, workers, steps: 6)
            ?? ProcessFit.Search(recipe, target.Sites.Inputs, values, null, workers, relatives);
        return Candidate.Of(name, fit, units, target.Sites);
    }

    public static string Name(string kind, Recipe recipe, params string[] traits) => string.Join(", ", (string[])
    [
        kind,
        recipe.Kernel switch { KernelKind.Matern52 => "Matérn 5/2", KernelKind.Matern32 => "Matérn 3/2", _ => "squared exponential" },
        .. traits.Where(trait => trait.Length > 0),
        .. recipe.Neighbours > 0 ? ["Vecchia"] : (string[])[],
    ]);
}
