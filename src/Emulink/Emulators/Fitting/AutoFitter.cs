using Emulink.Deep;
using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Fitting;

/// <summary>
/// Fits complementary candidates to one number, and mixes them. Plain GPs are cheap, so each kernel is tried on the scales as given and
/// on bent ones. Deep GPs are dear, so the size of the problem, never the clock, decides how long they run and whether at all.
/// </summary>
internal static class AutoFitter
{
    private const int Imputations = 20;

    /// <summary>The least nugget. It is fitted, so a very smooth output can go this low and a rough one far higher.</summary>
    private const double Nugget = 1e-10;

    /// <summary>Above this work for a likelihood, summed over the model's outputs, fewer plain candidates are tried.</summary>
    private const double MostPlainWork = 2e8;

    /// <summary>Deep candidates run their usual length at the first work for a likelihood, longer below it and shorter above, and are dropped at the second.</summary>
    private const double UsualDeepWork = 2e5, MostDeepWork = 4e7;

    /// <summary><paramref name="siblings"/> is how many numbers the model emulates in all.</summary>
    public static ChannelFit Fit(Target target, Job job, int siblings)
    {
        Sites sites = target.Sites;
        double n = sites.Count;
int axes = sites.Inputs.Length;
        double work = siblings * (sites.Recipe(job.Options, default, Nugget).Neighbours > 0 ? n * 500 * (axes + 30) : n * n * ((n / 6) + axes + 20));
        KernelKind[] kernels = job.Options.Kernel is { } only ? [only] : [KernelKind.Matern52, KernelKind.SquaredExponential, KernelKind.Matern32];
        bool deep = work <= MostDeepWork && axes <= 12 && n <= Sites.MostDenseDeep && siblings <= 8;
        Job share = job.Part(0, (deep ? 0.1 : 1) / kernels.Length);
        Candidate[][] plain = job.Workers.Map(kernels.Length, k => Plain(target, share, kernels[k], all: work <= MostPlainWork));
        Candidate[] deeper = deep ? Deep(target, job.Part(1, 0.9), plain[0][0], plain[0][^1], Math.Clamp(Math.Sqrt(UsualDeepWork * siblings / work), 0.3, 3)) : [];
        return Stacking.Mix([.. plain.SelectMany(family => family), .. deeper], target, job.Options.Imputations ?? Imputations, job.Workers);
    }

    /// <summary>One kernel: first on the scales as given, and last with the inputs and the output bent.</summary>
    private static Candidate[] Plain(Target target, Job job, KernelKind kernel, bool all)
    {
        Recipe recipe = target.Sites.Recipe(job.Options, kernel, Nugget) with { FitMean = true, FitNugget = job.Options.FitNugget ?? job.Options.Nugget is null };
        Candidate straight = PlainFitter.Fit(PlainFitter.Name("GP", recipe), recipe, target, job.Workers, toUnitRange: true);
        int[] axes = target.Sites.AxesToBend;
        (int[] Axes, bool Output)[] bends = target.Sites.Count < 6 ? [] : axes.Length == 0 ? [([], true)] : !all ? [(axes, true)]
            : [kernel == KernelKind.Matern32 ? ([], true) : (axes, false), (axes, true)];
        Candidate[] bent = job.Workers.Map(bends.Length, b =>
        {
            string trait = bends[b].Axes.Length == 0 ? "bent output" : bends[b].Output ? "bent inputs and output" : "bent inputs";
            return PlainFitter.Fit(PlainFitter.Name("GP", recipe, trait), recipe with { BentAxes = bends[b].Axes, BendValues = bends[b].Output }, target, job.Workers, toUnitRange: true, straight.Plain!);
        });
        job.Advance(1);
        return [straight, .. bent];
    }

    /// <summary>The paper's deep GP, which is best on fronts and bumps, and two that start from what a plain GP has learnt about the inputs.</summary>
    private static Candidate[] Deep(Target target, Job job, Candidate straight, Candidate bent, double length)
    {
        DeepRecipe paper = DeepFitter.Recipe(target.Sites, job.Options with { Imputations = job.Options.Imputations ?? Imputations }, (int)(200 * length));
        DeepRecipe From(Candidate guide)
        {
            Process process = guide.Plain!.Process;
            double[] weights = Array.ConvertAll(process.Lengthscales, lengthscale => process.Lengthscales.Min() / lengthscale);
            return paper with
            {
                Inputs = paper.Inputs with { Weights = weights, Bends = process.Bends, FitMean = true, Nugget = job.Options.Nugget ?? PlainFitter.Nugget },
                Widths = job.Options.Widths is null ? Statistics.Filled(paper.Widths.Length, Math.Min(weights.Length, 4)) : paper.Widths,
                Cooled = true,
                Iterations = job.Options.Iterations ?? (int)(100 * length),
            };
        }

        (double[] Scaled, SmoothResponse Units) standard = target.Scale(toUnitRange: false), unit = target.Scale(toUnitRange: true);
        Bend bend = bent.Plain!.ValueBend;
        List<(string Trait, DeepRecipe Recipe, (double[], SmoothResponse) Values, Candidate Guide)> chains =
        [
            ("a lengthscale for each input", From(straight) with { SeparateLengthscales = true }, standard, straight),
            ("weighted and bent inputs", From(bent), (Array.ConvertAll(unit.Scaled, bend.Apply), unit.Units with { Bend = bend }), bent),
        ];

        // With many inputs some always matter far less than others, and one lengthscale for all never wins.
        if (target.Sites.Inputs.Length <= 3)
            chains.Insert(0, ("cooled", paper with { Cooled = true }, standard, straight));

        // A chain can stay stuck at its start, and where chains are cheap a second one is the best guard.
        if (target.Sites.Inputs.Length <= 3 && length >= 2)
            chains.Add(("", paper, standard, straight));
        return job.Workers.Map(chains.Count, c =>
            DeepFitter.Train(DeepFitter.Name(chains[c].Recipe, chains[c].Trait), chains[c].Recipe, [target], [chains[c].Values], [chains[c].Guide], job.Part(c, 1.0 / chains.Count), persist: length >= 1)[0]);
    }
}
