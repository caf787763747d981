using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Likelihoods;

namespace Emulink.Selection;

/// <summary>Fits a noisy number, a count or a category: latent GPs under a likelihood.</summary>
internal static class LatentGpFitter
{
    /// <summary>
    /// What a further latent GP, and a further bend, must add to the bound to be worth its parameters.
    /// </summary>
    private const double LatentPenalty = 3,
        WarpPenalty = 0.5;

    /// <summary>
    /// Noisy runs say so little each that the usual prior would outweigh them, and smooth away real features.
    /// </summary>
    private const double PriorWeight = 0.1;

    /// <summary>The most latent values for which every kernel is tried.</summary>
    private const int MostMixed = 1000;

    /// <summary>The laws that a count may follow. Extra zeros are tried only if there are zeros.</summary>
    public static StochasticLikelihood[] Counts(CountFamily family, bool hasZeros) =>
        family != CountFamily.Auto
            ? [new CountLikelihood(family)]
            :
            [
                .. Enum.GetValues<CountFamily>()
                    .Skip(1)
                    .Select(one => new CountLikelihood(one))
                    .Where(likelihood => hasZeros || !likelihood.IsInflated),
            ];

    /// <summary>
    /// Chooses among the responses, and then under <c>auto</c> mixes the kernels, bends and links that suit the best.
    /// </summary>
    public static ComponentFit Fit(
        StochasticLikelihood[] likelihoods,
        DesignPoints design,
        double[] column,
        FitContext context
    )
    {
        Replicates[] runs = Array.ConvertAll(design.Rows, rows => new Replicates(DesignPoints.Sorted(column, rows)));
        EmulatorKind kind = context.Options.Kind ?? EmulatorKind.Auto;
        GpSpecification first = design.Specification(
            context.Options,
            kind == EmulatorKind.Auto ? KernelKind.Matern52 : KernelKind.SquaredExponential,
            GpFitter.Nugget,
            deep: true
        );
        first = first with { FitMean = true, FitNugget = false, PriorWeight = PriorWeight };
        LatentFit[] Try((StochasticLikelihood Likelihood, GpSpecification Specification)[] variants, double share) =>
            context.Workers.Map(variants.Length, v =>
            {
                LatentFit fit = LatentFit.Of(
                    variants[v].Likelihood,
                    variants[v].Specification,
                    design.Inputs,
                    runs,
                    context.Workers
                );
                context.Advance(share / variants.Length);
                return fit;
            });

        LatentFit[] families = Try(
            Array.ConvertAll(likelihoods, likelihood => (likelihood, first)),
            kind == EmulatorKind.Gp ? 1 : 0.2
        );
        LatentFit best = families.MaxBy(PenalisedElbo)!;
        if (kind == EmulatorKind.Dgp)
            return Deepen(best, design, context.Part(1, 0.8));
        LatentFit[] fits =
        [
            best,
            .. kind == EmulatorKind.Auto
                ? Try([.. Variants(best.Likelihood, first, design, runs, context.Options).Skip(1)], 0.8)
                : [],
        ];

        // Bounds differ by chance as the root of the number of latent values, and taken at face value would pick one
        // candidate where a mix does better.
        double highest = fits.Max(PenalisedElbo);
        int[] shares = Stacking.Apportion(
            Array.ConvertAll(fits, fit =>
                Math.Exp((PenalisedElbo(fit) - highest) / Math.Sqrt(design.Count * best.Latents.Length))
            ),
            context.Options.Imputations ?? DeepFitter.Imputations
        );
        Imputation[] imputations = Array.ConvertAll(fits, fit => new Imputation(
            fit.Likelihood,
            Array.ConvertAll(fit.Latents, latent => new Node(latent.Gp.WithInflatedVariance(), [], design.Features))
        ));
        CandidateReport Report(LatentFit fit, int c) =>
            new(
                GpFitter.Name(
                    "GP",
                    first with
                    {
                        Kernel = fit.Latents[0].Gp.Kernel,
                    },
                    Describe(fit.Likelihood),
                    Warps(fit.Latents[0]) > 0 ? "bent inputs" : ""
                ),
                c < shares.Length ? (double)shares[c] / shares.Sum() : 0,
                double.NaN,
                [],
                0
            );
        CandidateReport[] reports = [.. fits.Union(families).Select(Report)];
        return new(
            fits.Length == 1
                ? imputations
                : [.. imputations.SelectMany((imputation, c) => Enumerable.Repeat(imputation, shares[c]))],
            reports,
            reports.Length > 1 ? "how likely each makes the runs" : "",
            []
        );
    }

    private static double PenalisedElbo(LatentFit fit) =>
        double.IsFinite(fit.Bound)
            ? fit.Bound - fit.Latents.Sum(latent => LatentPenalty + (WarpPenalty * Warps(latent)))
            : double.MinValue;

    /// <summary>
    /// The first is the one given. With many points one kernel has to do, and classes alone say too little to settle a
    /// bend.
    /// </summary>
    private static IEnumerable<(StochasticLikelihood, GpSpecification)> Variants(
        StochasticLikelihood likelihood,
        GpSpecification first,
        DesignPoints design,
        Replicates[] runs,
        FitOptions options
    ) =>
        from link in likelihood is CountLikelihood count
            ? [count, count with { SoftplusScale = runs.Average(point => point.Mean) / 4 }]
            : (StochasticLikelihood[])[likelihood]
        from axes in likelihood is CategoricalLikelihood || design.AxesToWarp.Length == 0
            ?
            [
                [],
            ]
            : (int[][])
                [
                    [],
                    design.AxesToWarp,
                ]
        from kernel in options.Kernel is null && design.Count * likelihood.Latents <= MostMixed
            ? Enum.GetValues<KernelKind>().Prepend(first.Kernel).Distinct()
            : [first.Kernel]
        select (link, first with { Kernel = kernel, WarpedAxes = axes });

    /// <summary>
    /// Makes each latent that places the output a deep GP, trained by the usual sampler on that latent's estimates.
    /// </summary>
    private static ComponentFit Deepen(LatentFit fit, DesignPoints design, FitContext context)
    {
        DeepSpecification specification = DeepFitter.Specification(design, context.Options);
        specification = specification with { Inputs = specification.Inputs with { FitMean = true, FitNugget = false } };
        int count = fit.Likelihood is CategoricalLikelihood ? fit.Latents.Length : 1;
        DeepFit[] deep = context.Workers.Map(count, k =>
        {
            GaussianProcess plain = fit.Latents[k].Gp;
            StochasticEm chain = new(
                specification,
                new(design.Inputs, design.Features, [plain.Values], plain.Noise),
                [plain.Lengthscales.Min()],
                null,
                context.Random.Branch(k),
                context.Workers
            );
            return DeepFit.Train(
                specification,
                chain,
                ProgressMeter.Part(context.Advance, 1.0 / count),
                context.Workers.Cancellation
            );
        });
        Node[] others = Array.ConvertAll(fit.Latents[count..], latent => new Node(latent.Gp, [], design.Features));
        Imputation[] imputations =
        [
            .. Enumerable
                .Range(0, specification.Imputations)
                .Select(i => new Imputation(fit.Likelihood, [.. deep.Select(one => one.Imputations[i][0]), .. others])),
        ];
        return new(
            imputations,
            [new(DeepFitter.Name(specification, Describe(fit.Likelihood)), 1, double.NaN, deep[0].Trace, 0)],
            "",
            []
        );
    }

    private static int Warps(GpFit fit) => fit.Gp.Warps.Count(warp => !warp.IsStraight);

    private static string Describe(StochasticLikelihood likelihood) =>
        likelihood switch
        {
            CountLikelihood count => Words.Of(count.Family)
                + (count.SoftplusScale > 0 ? " counts that level off" : " counts"),
            CategoricalLikelihood category => $"{category.Classes} classes",
            _ => "noise that varies with the inputs",
        };
}
