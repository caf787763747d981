using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Fits complementary candidates to one number, and mixes them. The size of the problem, never the clock, decides what
/// is tried.
/// </summary>
internal static class AutoFitter
{
    public const int Imputations = 20;

    /// <summary>
    /// A field's columns are sums of many coefficients, which evens out what each one's few imputations miss.
    /// </summary>
    private const int ImputationsOfCoefficient = 10;

    /// <summary>A chain has its usual length when a likelihood costs this much: about 80 runs of two inputs.</summary>
    private const double UsualDeepCost = 2e5;

    /// <summary>
    /// Above this cost of a likelihood, summed over the model's outputs, even a short chain takes many seconds.
    /// </summary>
    private const double MostDeepCost = 4e7;

    /// <summary>With more inputs, deep GPs did not improve on the plain ones in the development functions.</summary>
    private const int MostDeepInputs = 4;

    /// <summary>
    /// More outputs than this are a field's components, for which chains would take most of the time.
    /// </summary>
    private const int MostDeepSiblings = 8;

    /// <summary>
    /// A deep GP's lengthscales are not drawn, and its hidden values are fitted to the runs. Without this factor on its
    /// variances, the mixes that it led covered 87% on the development networks, and the others 97%.
    /// </summary>
    private const double DeepWidening = 3;

    /// <summary><paramref name="siblings"/> is how many numbers the model emulates in all.</summary>
    public static ComponentFit Fit(Target target, FitContext context, int siblings)
    {
        bool triesDeep = TriesDeep(target.Design, context.Options, siblings);
        int imputations = context.Options.Imputations
            ?? (target.IsCoefficient ? ImputationsOfCoefficient : Imputations);
        Target[] readings = Readings(target, context);
        FitContext share = context.Part(0, (triesDeep ? 0.5 : 1) / readings.Length);

        // The powers of a floor share one budget.
        PlainCandidates[] searches = Array.ConvertAll(readings, one => new PlainCandidates(
            one,
            share,
            siblings * (one.Floor is null ? 1 : readings.Length - 1)
        ));
        context.Workers.For(searches.Length, k => searches[k].Search());
        double standard = searches.Min(search => search.Standard);
        Candidate[][] plain = context.Workers.Map(searches.Length, k =>
            searches[k].Fit(Math.Max(imputations, Imputations), standard)
        );
        double length = Math.Clamp(Math.Sqrt(UsualDeepCost / Cost(target.Design, context.Options)), 0.3, 3);
        Candidate[] deep = triesDeep ? Deep(readings[0], context.Part(1, 0.5), searches[0].Guides, length) : [];
        return Mixer.Mix([.. plain.SelectMany(own => own), .. deep], target, imputations, context);
    }

    /// <summary>
    /// The most GPs that the mix for one number may hold. A deep imputation has one for each input, and one more.
    /// </summary>
    public static int MostKept(DesignPoints design, FitOptions options, int siblings)
    {
        int imputations = options.Imputations ?? Imputations;
        return TriesDeep(design, options, siblings) ? (design.Inputs.Length + 1) * imputations
            : PlainCandidates.CanDraw(Cost(design, options) * siblings) ? imputations
            : Math.Min(imputations, PlainCandidates.Fewest);
    }

    /// <summary>Where chains are too costly, one rough GP for each power of a floor picks the power.</summary>
    private static Target[] Readings(Target target, FitContext context)
    {
        Target[] all = target.Readings();
        if (all.Length == 1 || PlainCandidates.CanDraw(all.Length * Cost(target.Design, context.Options)))
            return all;
        GpSpecification rough = target.Design.Specification(
            context.Options,
            Kernels.KernelFamily.Matern52,
            GpFitter.Nugget
        );
        Candidate[] tried = context.Workers.Map(all.Length - 1, k => GpFitter.Fit(rough, all[k + 1], context.Workers));
        double[] risks = new Risks(tried, target).All;
        return [all[0], all[1 + Array.IndexOf(risks, risks.Min())]];
    }

    private static double Cost(DesignPoints design, FitOptions options) =>
        design.Specification(options, Kernels.KernelFamily.Matern52, GpFitter.Nugget).LikelihoodCost(design.Count);

    private static bool TriesDeep(DesignPoints design, FitOptions options, int siblings) =>
        siblings * Cost(design, options) <= MostDeepCost
        && design.Inputs.Length <= MostDeepInputs
        && design.Count <= DesignPoints.MostDenseDeep
        && siblings <= MostDeepSiblings;

    /// <summary>
    /// The paper's deep GP, which is best on fronts and bumps, and others that start from what a plain GP has learnt.
    /// </summary>
    private static Candidate[] Deep(
        Target target,
        FitContext context,
        (Candidate Straight, Candidate Warped) guides,
        double length
    )
    {
        FitOptions options = context.Options;
        int inputs = target.Design.Inputs.Length;
        FitOptions filled = options with { Imputations = options.Imputations ?? Imputations };
        DeepSpecification paper = DeepFitter.Specification(target.Design, filled, (int)(200 * length));
        DeepSpecification From(GpFit guide) =>
            paper with
            {
                Inputs = paper.Inputs with
                {
                    Weights = Array.ConvertAll(guide.Gp.Lengthscales, own => guide.Gp.Lengthscales.Min() / own),
                    Warps = guide.Gp.Warps,
                    FitMean = true,
                    Nugget = options.Nugget ?? GpFitter.Nugget,
                },
                Annealed = true,
                Iterations = options.Iterations ?? (int)(100 * length),
            };
        ScaledValues unit = target.Scale(toUnitRange: true);
        Warp warp = guides.Warped.Plain!.ValueWarp;
        ScaledValues warped = new(Array.ConvertAll(unit.Values, warp.Apply), unit.Units.With(warp));
        DeepTarget standard = new(target, target.Scale(toUnitRange: false), guides.Straight);
        List<(string Trait, DeepSpecification Specification, DeepTarget Target)> chains =
        [
            ("weighted and warped inputs", From(guides.Warped.Plain), new(target, warped, guides.Warped)),
        ];

        // With more inputs some always matter far less than others, and one lengthscale for all never wins.
        if (inputs <= 3)
            chains.Insert(0, ("annealed", paper with { Annealed = true }, standard));

        // A chain can stay stuck at its start, and where chains are cheap a second one is the best guard.
        if (inputs <= 2 && length >= 2)
            chains.Add(("", paper, standard));
        // In few inputs, hidden nodes with their own lengthscales can each follow one feature.
        DeepSpecification separate = From(guides.Straight.Plain!) with { SeparateLengthscales = true };
        if (inputs <= 2)
            chains.Add(("a lengthscale for each input", separate, standard));
        chains.RemoveAll(chain => !target.IsListed(DeepFitter.Name(chain.Specification, chain.Trait)));
        context.Advance(chains.Count == 0 ? 1 : 0);
        return context.Workers.Map(chains.Count, c =>
        {
            (string trait, DeepSpecification specification, DeepTarget own) = chains[c];
            FitContext part = context.Part(c, 1.0 / chains.Count);
            return new DeepFitter(DeepFitter.Name(specification, trait), specification, [own], part)
                .Train(persist: length >= 1)[0]
                .Widened(DeepWidening);
        });
    }
}
