using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Selection;

/// <summary>Fits a noisy number, a count or a category: latent GPs under a likelihood.</summary>
internal sealed class LatentGpFitter(DesignPoints design, double[] column, FitContext context)
{
    /// <summary>
    /// What a further latent GP must add to the bound: Akaike's one for each of its mean, its variance and a
    /// lengthscale.
    /// </summary>
    private const double LatentPenalty = 3;

    /// <summary>The same for a warp, whose prior has already cost it about half of that one.</summary>
    private const double WarpPenalty = 0.5;

    /// <summary>
    /// Noisy runs say so little each that the usual prior would outweigh them, and smooth away real features.
    /// </summary>
    private const double PriorWeight = 0.1;

    /// <summary>The most latent values for which every kernel is tried.</summary>
    private const int MostMixed = 1000;

    private readonly Replicates[] runs = Array.ConvertAll(design.Rows, rows => new Replicates(
        DesignPoints.Sorted(column, rows)
    ));

    /// <summary>
    /// Chooses among the likelihoods, and then under <c>auto</c> mixes the kernels, warps and links that suit the best.
    /// </summary>
    public ComponentFit Fit(StochasticLikelihood[] likelihoods)
    {
        EmulatorKind kind = context.Options.Kind ?? EmulatorKind.Auto;
        KernelFamily kernel = kind == EmulatorKind.Auto ? KernelFamily.Matern52 : KernelFamily.SquaredExponential;
        GpSpecification first = design.Specification(context.Options, kernel, GpFitter.Nugget, deep: true) with
        {
            FitMean = true,
            FitNugget = false,
            PriorWeight = PriorWeight,
            IsNoisy = likelihoods[0].Width == 1,
        };
        LatentFit[] families = Try(
            Array.ConvertAll(likelihoods, likelihood => (likelihood, first)),
            kind == EmulatorKind.Gp ? 1 : 0.2
        );
        LatentFit best = families.MaxBy(PenalisedElbo)!;
        if (kind == EmulatorKind.Dgp)
            return Deepen(best, context.Part(1, 0.8));
        return Mix([best, .. kind == EmulatorKind.Auto ? Try([.. Variants(best).Skip(1)], 0.8) : []], families);
    }

    private static double PenalisedElbo(LatentFit fit) =>
        double.IsFinite(fit.Bound)
            ? fit.Bound - (fit.Latents.Length * (LatentPenalty + (WarpPenalty * fit.Specification.WarpedAxes.Length)))
            : double.MinValue;

    private static CandidateReport Report(LatentFit fit, double weight)
    {
        string warps = fit.Specification.WarpedAxes.Length > 0 ? "warped inputs" : "";
        return new(GpFitter.Name("GP", fit.Specification, fit.Likelihood.Title, warps), weight, double.NaN, [], 0);
    }

    private static GpRuns Estimates(GpFit latent) => new(latent.Gp.Inputs, latent.Gp.Values, latent.Gp.Noise);

    /// <summary>
    /// Runs that show no trend are likeliest under a constant, which would then be taken as known. But they cannot rule
    /// out a signal as small as the error of their average, so the latent that places a number keeps that much.
    /// </summary>
    private static GpSpecification Placing(GpSpecification specification, GpFit latent, int position) =>
        position == 0 && specification.IsNoisy
            ? specification with
            {
                LeastVariation = 1 / latent.Gp.Noise!.Sum(variance => 1 / variance),
            }
            : specification;

    private LatentFit[] Try((StochasticLikelihood, GpSpecification)[] variants, double share) =>
        context.Workers.Map(variants.Length, v =>
        {
            (StochasticLikelihood likelihood, GpSpecification specification) = variants[v];
            LatentFit fit = LatentFit.Of(likelihood, specification, design.Inputs, runs, context.Workers);
            context.Advance(share / variants.Length);
            return fit;
        });

    /// <summary>The first is the one given. With many points one kernel has to do.</summary>
    private IEnumerable<(StochasticLikelihood, GpSpecification)> Variants(LatentFit fit)
    {
        KernelFamily first = fit.Specification.Kernel;
        KernelFamily[] kernels =
            context.Options.Kernel is null && design.Count * fit.Latents.Length <= MostMixed
                ? [first, KernelFamily.SquaredExponential, KernelFamily.Matern32]
                : [first];
        int[] warpable = fit.Likelihood.SupportsWarps ? design.AxesToWarp : [];
        int[][] warps = warpable.Length > 0 ? [Array.Empty<int>(), warpable] : [warpable];
        return
        [
            .. from link in fit.Likelihood.Links(runs)
            from axes in warps
            from kernel in kernels
            select (link, fit.Specification with { Kernel = kernel, WarpedAxes = axes }),
        ];
    }

    private ComponentFit Mix(LatentFit[] fits, LatentFit[] families)
    {
        // Bounds differ by chance as the root of the number of latent values. Taken at face value, they would pick one
        // candidate where a mix does better.
        double highest = fits.Max(PenalisedElbo);
        double temperature = Math.Sqrt(design.Count * fits[0].Latents.Length);
        int count = fits.Length == 1 ? 1 : context.Options.Imputations ?? DeepFitter.Imputations;
        int[] shares = Mixer.Apportion(
            Array.ConvertAll(fits, fit => Math.Exp((PenalisedElbo(fit) - highest) / temperature)),
            count
        );
        Imputation[][] each = context.Workers.Map(fits.Length, c =>
            Impute(fits[c], shares[c], context.Random.Branch(c))
        );
        CandidateReport[] reports =
        [
            .. fits.Select((fit, c) => Report(fit, (double)shares[c] / count)),
            .. families.Except(fits).Select(fit => Report(fit, 0)),
        ];
        return new(
            ComponentFit.Shuffle([.. each.SelectMany(own => own)], context.Random.Branch(-1)),
            reports,
            reports.Length > 1 ? "how likely each makes the runs" : "",
            []
        );
    }

    /// <summary>
    /// Makes each latent that places the output a deep GP, trained by the usual sampler on that latent's estimates.
    /// </summary>
    private ComponentFit Deepen(LatentFit fit, FitContext own)
    {
        DeepSpecification specification = DeepFitter.Specification(design, own.Options);
        specification = specification with { Inputs = specification.Inputs with { FitMean = true, FitNugget = false } };
        int count = fit.Likelihood.Locations;
        DeepFit[] deep = own.Workers.Map(count, k =>
        {
            GaussianProcess plain = fit.Latents[k].Gp;
            FitContext part = own.Part(k, 1.0 / count);
            DeepRuns estimates = new(design.Inputs, design.Features, [plain.Values], plain.Noise);
            double shortest = plain.Lengthscales.Min();
            StochasticEm chain = new(specification, estimates, [shortest], null, part.Random, part.Workers);
            return DeepFit.Train(specification, chain, part.Advance, part.Workers.Cancellation);
        });
        Node[] others = Array.ConvertAll(fit.Latents[count..], latent => NodeOf(latent.Gp));
        Imputation ImputationAt(int i) =>
            new(fit.Likelihood, [.. deep.Select(one => one.Imputations[i][0]), .. others]);
        string name = DeepFitter.Name(specification, fit.Likelihood.Title);
        CandidateReport report = new(name, 1, double.NaN, deep[0].Trace, 0);
        return new(new(Array.ConvertAll(Arrays.Indices(specification.Imputations), ImputationAt)), [report], "", []);
    }

    private Node NodeOf(GaussianProcess gp) => new(GpRegressor.Of(gp), [], design.Features);

    /// <summary>
    /// Under <c>auto</c>, each latent's parameters are drawn given its estimates. A single imputation has the best
    /// parameters, and variances that allow for their having been fitted.
    /// </summary>
    private Imputation[] Impute(LatentFit fit, int count, Rng random)
    {
        GpSpecification drawn = fit.Specification with { Prior = GpPrior.Shrinkage };
        double cost = DeepFitter.Imputations * fit.Latents.Length * drawn.LikelihoodCost(design.Count);
        bool isAuto = context.Options.Kind is null or EmulatorKind.Auto;
        if (!isAuto || count == 0 || drawn.IsVecchia || !PlainCandidates.CanDraw(cost))
        {
            GaussianProcess Best(GpFit latent, int k)
            {
                GpSpecification own = Placing(fit.Specification, latent, k);
                GpFit found =
                    own.LeastVariation > 0 && !own.IsVecchia
                        ? GpFit.Search(own, Estimates(latent), context.Workers, latent)
                        : latent;
                return found.WithInflatedVariance(own);
            }

            Node[] best = [.. fit.Latents.Select(Best).Select(NodeOf)];
            return Arrays.Filled(count, new Imputation(fit.Likelihood, best));
        }

        GpFit[] Chain(GpFit latent, int k)
        {
            GpSpecification own = Placing(drawn, latent, k);
            GpRuns estimates = Estimates(latent);
            return latent.Refit(own, estimates, context.Workers).Sample(own, estimates, count, random, context.Workers);
        }

        GpFit[][] chains = [.. fit.Latents.Select(Chain)];
        return Array.ConvertAll(Arrays.Indices(count), k => new Imputation(
            fit.Likelihood,
            Array.ConvertAll(chains, chain => NodeOf(chain[k].Gp))
        ));
    }
}
