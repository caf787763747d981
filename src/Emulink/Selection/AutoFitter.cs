using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Fits complementary candidates to one number, and mixes them. Plain GPs are cheap, so each kernel is tried on the
/// scales as given and on warped ones. Deep GPs are dear, so the size of the problem, never the clock, decides how long
/// they run and whether at all.
/// </summary>
internal static class AutoFitter
{
    private const int Imputations = 20;

    /// <summary>
    /// The least nugget. It is fitted, so a very smooth output can go this low and a rough one far higher.
    /// </summary>
    private const double Nugget = 1e-10;

    /// <summary>
    /// Above this work for a likelihood, summed over the model's outputs, fewer plain candidates are tried.
    /// </summary>
    private const double MostPlainWork = 2e8;

    /// <summary>
    /// Deep candidates run their usual length at the first work for a likelihood, longer below it and shorter above,
    /// and are dropped at the second.
    /// </summary>
    private const double UsualDeepWork = 2e5,
        MostDeepWork = 4e7;

    /// <summary><paramref name="siblings"/> is how many numbers the model emulates in all.</summary>
    public static ComponentFit Fit(Target target, FitContext context, int siblings)
    {
        DesignPoints design = target.Design;
        double work = Work(design, context.Options, siblings);
        KernelFamily[] kernels = KernelFamily.Of(context.Options.Kernel) is { } only
            ? [only]
            : [KernelFamily.Matern52, KernelFamily.SquaredExponential, KernelFamily.Matern32];
        bool deep = TriesDeep(design, work, siblings);
        FitContext share = context.Part(0, (deep ? 0.1 : 1) / kernels.Length);
        Candidate[][] plain = context.Workers.Map(kernels.Length, k =>
            Plain(target, share, kernels[k], all: work <= MostPlainWork)
        );
        Candidate[] deeper = deep
            ? Deep(
                target,
                context.Part(1, 0.9),
                plain[0][0],
                plain[0][^1],
                Math.Clamp(Math.Sqrt(UsualDeepWork * siblings / work), 0.3, 3)
            )
            : [];
        return Stacking.Mix(
            [.. plain.SelectMany(family => family), .. deeper],
            target,
            context.Options.Imputations ?? Imputations,
            context
        );
    }

    /// <summary>The most GPs that the mix for one number may hold. A deep imputation has up to five.</summary>
    public static int MostKept(DesignPoints design, FitOptions options, int siblings)
    {
        double work = Work(design, options, siblings);
        int imputations = options.Imputations ?? Imputations;
        return TriesDeep(design, work, siblings)
            ? 5 * imputations
            : Math.Min(imputations, work <= MostPlainWork ? 9 : 6);
    }

    private static double Work(DesignPoints design, FitOptions options, int siblings) =>
        siblings * design.Specification(options, KernelFamily.Matern52, Nugget).LikelihoodCost(design.Count);

    private static bool TriesDeep(DesignPoints design, double work, int siblings) =>
        work <= MostDeepWork
        && design.Inputs.Length <= 12
        && design.Count <= DesignPoints.MostDenseDeep
        && siblings <= 8;

    /// <summary>One kernel: first on the scales as given, and last with the inputs and the output warped.</summary>
    private static Candidate[] Plain(Target target, FitContext context, KernelFamily kernel, bool all)
    {
        GpSpecification specification = target.Design.Specification(context.Options, kernel, Nugget) with
        {
            FitMean = true,
            FitNugget = context.Options.FitNugget ?? context.Options.Nugget is null,
        };
        Candidate straight = GpFitter.Fit(
            GpFitter.Name("GP", specification),
            specification,
            target,
            context.Workers,
            toUnitRange: true
        );
        int[] axes = target.Design.AxesToWarp;
        (int[] Axes, bool Output)[] warps =
            target.Design.Count < 6 ? []
            : axes.Length == 0 ? [([], true)]
            : !all ? [(axes, true)]
            : [kernel == KernelFamily.Matern32 ? ([], true) : (axes, false), (axes, true)];
        Candidate[] warped = context.Workers.Map(warps.Length, b =>
        {
            string trait =
                warps[b].Axes.Length == 0 ? "warped output"
                : warps[b].Output ? "warped inputs and output"
                : "warped inputs";
            return GpFitter.Fit(
                GpFitter.Name("GP", specification, trait),
                specification with
                {
                    WarpedAxes = warps[b].Axes,
                    WarpValues = warps[b].Output,
                },
                target,
                context.Workers,
                toUnitRange: true,
                straight.Plain!
            );
        });
        context.Advance(1);
        return [straight, .. warped];
    }

    /// <summary>
    /// The paper's deep GP, which is best on fronts and bumps, and two that start from what a plain GP has learnt about
    /// the inputs.
    /// </summary>
    private static Candidate[] Deep(
        Target target,
        FitContext context,
        Candidate straight,
        Candidate warped,
        double length
    )
    {
        DeepSpecification paper = DeepFitter.Specification(
            target.Design,
            context.Options with
            {
                Imputations = context.Options.Imputations ?? Imputations,
            },
            (int)(200 * length)
        );
        DeepSpecification From(Candidate guide)
        {
            GaussianProcess gp = guide.Plain!.Gp;
            double[] weights = Array.ConvertAll(gp.Lengthscales, lengthscale => gp.Lengthscales.Min() / lengthscale);
            return paper with
            {
                Inputs = paper.Inputs with
                {
                    Weights = weights,
                    Warps = gp.Warps,
                    FitMean = true,
                    Nugget = context.Options.Nugget ?? GpFitter.Nugget,
                },
                Widths = context.Options.Widths is null
                    ? Arrays.Filled(paper.Widths.Length, Math.Min(weights.Length, 4))
                    : paper.Widths,
                Annealed = true,
                Iterations = context.Options.Iterations ?? (int)(100 * length),
            };
        }

        ScaledValues standard = target.Scale(toUnitRange: false),
            unit = target.Scale(toUnitRange: true);
        Warp warp = warped.Plain!.ValueWarp;
        List<(string Trait, DeepSpecification Specification, ScaledValues Values, Candidate Guide)> chains =
        [
            ("a lengthscale for each input", From(straight) with { SeparateLengthscales = true }, standard, straight),
            (
                "weighted and warped inputs",
                From(warped),
                new(Array.ConvertAll(unit.Values, warp.Apply), unit.Units with { Warp = warp }),
                warped
            ),
        ];

        // With many inputs some always matter far less than others, and one lengthscale for all never wins.
        if (target.Design.Inputs.Length <= 3)
            chains.Insert(0, ("cooled", paper with { Annealed = true }, standard, straight));

        // A chain can stay stuck at its start, and where chains are cheap a second one is the best guard.
        if (target.Design.Inputs.Length <= 3 && length >= 2)
            chains.Add(("", paper, standard, straight));
        return context.Workers.Map(chains.Count, c =>
            new DeepFitter(
                DeepFitter.Name(chains[c].Specification, chains[c].Trait),
                chains[c].Specification,
                [new(target, chains[c].Values, chains[c].Guide)],
                context.Part(c, 1.0 / chains.Count)
            ).Train(persist: length >= 1)[0]
        );
    }
}
