using Emulink.GaussianProcesses;

namespace Emulink.Selection;

/// <summary>Fits a plain GP to one number.</summary>
internal static class GpFitter
{
    public const double Nugget = 1e-8;

    /// <summary>The GP of <c>--emulator gp</c>.</summary>
    public static Candidate Fit(Target target, FitContext context, bool deep = false)
    {
        GpSpecification specification = target.Design.Specification(
            context.Options,
            KernelKind.SquaredExponential,
            Nugget,
            deep
        );
        return Fit(Name("GP", specification), specification, target, context.Workers, toUnitRange: false);
    }

    public static Candidate Fit(
        string name,
        GpSpecification specification,
        Target target,
        Numerics.Workers workers,
        bool toUnitRange,
        params GpFit[] relatives
    )
    {
        (double[] values, Likelihoods.DeterministicLikelihood units) = target.Scale(toUnitRange);
        GpFit fit = target
            .EarlierNamed(name)
            ?.Plain?.Refit(specification, target.Design.Inputs, values, null, workers, steps: 6)
            ?? GpFit.Search(specification, target.Design.Inputs, values, null, workers, relatives);
        return Candidate.Of(name, fit, units, target.Design);
    }

    public static string Name(string kind, GpSpecification specification, params string[] traits) =>
        string.Join(
            ", ",
            (string[])
                [
                    kind,
                    specification.Kernel switch
                    {
                        KernelKind.Matern52 => "Matérn 5/2",
                        KernelKind.Matern32 => "Matérn 3/2",
                        _ => "squared exponential",
                    },
                    .. traits.Where(trait => trait.Length > 0),
                    .. specification.Neighbours > 0 ? ["Vecchia"] : (string[])[],
                ]
        );
}
