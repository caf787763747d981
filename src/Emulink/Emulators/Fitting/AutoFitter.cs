using Emulink.Deep;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Fitting;

/// <summary>Fits a few complementary candidates to one number, and mixes them.</summary>
internal static class AutoFitter
{
    private const int Imputations = 20;

    public static ChannelFit Fit(Target target, Job job, int siblings)
    {
        Sites sites = target.Sites;
        KernelKind[] kernels = job.Options.Kernel is { } only ? [only] : [KernelKind.SquaredExponential, KernelKind.Matern52];
        Candidate[] plain = [.. job.Workers.Map(kernels.Length, k =>
        {
            Recipe recipe = sites.Recipe(job.Options, kernels[k], 1e-10) with { FitMean = true, FitNugget = job.Options.FitNugget ?? job.Options.Nugget is null };
            Candidate straight = PlainFitter.Fit(PlainFitter.Name("GP", recipe), recipe, target, job.Workers, toUnitRange: true);
            recipe = recipe with { BentAxes = sites.Bendable, BendValues = true };
            return (Candidate[])[straight, PlainFitter.Fit(PlainFitter.Name("GP", recipe, "bent scales"), recipe, target, job.Workers, toUnitRange: true, straight.Plain!)];
        }).SelectMany(pair => pair)];
        List<Candidate> all = [.. plain];
        if (siblings < 10 && sites.Count <= 300 && sites.Inputs.Length <= 12)
        {
            DeepRecipe recipe = DeepFitter.Recipe(sites, job.Options, 200);
            (double[], SmoothResponse) scaled = target.Scale(toUnitRange: false);
            all.AddRange(DeepFitter.Train(DeepFitter.Name(recipe), recipe, [target], [scaled], [plain[0]], job));
        }
        else
        {
            job.Advance(1);
        }

        return Stacking.Mix([.. all], target, job.Options.Imputations ?? Imputations);
    }
}
