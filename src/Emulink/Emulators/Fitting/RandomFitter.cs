using Emulink.Deep;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Fitting;

/// <summary>Fits a noisy number, a count or a category: latent GPs under a likelihood.</summary>
internal static class RandomFitter
{
    /// <summary>What a further latent GP, and a further bend, must add to the bound to be worth its parameters.</summary>
    private const double LatentPenalty = 3, BendPenalty = 0.5;

    /// <summary>Noisy runs say so little each that the usual prior would outweigh them, and smooth away real features.</summary>
    private const double PriorWeight = 0.1;

    /// <summary>The most latent values for which every kernel is tried.</summary>
    private const int MostMixed = 1000;

    /// <summary>The laws that a count may follow. Extra zeros are tried only if there are zeros.</summary>
    public static RandomResponse[] Counts(CountFamily family, bool hasZeros) => family != CountFamily.Auto ? [new CountResponse(family)]
        : [.. Enum.GetValues<CountFamily>().Skip(1).Select(one => new CountResponse(one)).Where(response => hasZeros || !response.IsInflated)];

    /// <summary>Chooses among the responses, and then under <c>auto</c> mixes the kernels, bends and links that suit the best.</summary>
    public static ChannelFit Fit(RandomResponse[] responses, Sites sites, double[] column, Job job)
    {
        Replicates[] runs = Array.ConvertAll(sites.Rows, rows => new Replicates(Sites.Sorted(column, rows)));
        EmulatorKind kind = job.Options.Kind ?? EmulatorKind.Auto;
        Recipe first = sites.Recipe(job.Options, kind == EmulatorKind.Auto ? KernelKind.Matern52 : KernelKind.SquaredExponential, PlainFitter.Nugget, deep: true);
        first = first with { FitMean = true, FitNugget = false, PriorWeight = PriorWeight };
        LatentFit[] Try((RandomResponse Response, Recipe Recipe)[] variants, double share) => job.Workers.Map(variants.Length, v =>
        {
            LatentFit fit = LatentFit.Of(variants[v].Response, variants[v].Recipe, sites.Inputs, runs, job.Workers);
            job.Advance(share / variants.Length);
            return fit;
        });

        LatentFit[] laws = Try(Array.ConvertAll(responses, response => (response, first)), kind == EmulatorKind.Gp ? 1 : 0.2);
        LatentFit best = laws.MaxBy(Merit)!;
        if (kind == EmulatorKind.Dgp)
            return Deepen(best, sites, job.Part(1, 0.8));
        LatentFit[] fits = [best, .. kind == EmulatorKind.Auto ? Try([.. Variants(best.Response, first, sites, runs, job.Options).Skip(1)], 0.8) : []];

        // Bounds differ by chance as the root of the number of latent values, and taken at face value would pick one candidate where a mix does better.
        double highest = fits.Max(Merit);
        int[] shares = Stacking.Deal(Array.ConvertAll(fits, fit => Math.Exp((Merit(fit) - highest) / Math.Sqrt(sites.Count * best.Latents.Length))), job.Options.Imputations ?? DeepFitter.Imputations);
        Readout[] readouts = Array.ConvertAll(fits, fit => new Readout(fit.Response, Array.ConvertAll(fit.Latents, latent => new Node(latent.Process.Widened(), [], sites.Features))));
        CandidateReport Report(LatentFit fit, int c) => new(
            PlainFitter.Name("GP", first with { Kernel = fit.Latents[0].Process.Kernel }, Describe(fit.Response), Bends(fit.Latents[0]) > 0 ? "bent inputs" : ""),
            c < shares.Length ? (double)shares[c] / shares.Sum() : 0,
            double.NaN,
            [],
            0);
        CandidateReport[] reports = [.. fits.Union(laws).Select(Report)];
        return new(fits.Length == 1 ? readouts : [.. readouts.SelectMany((readout, c) => Enumerable.Repeat(readout, shares[c]))], reports, reports.Length > 1 ? "how likely each makes the runs" : "", []);
    }

    private static double Merit(LatentFit fit) => double.IsFinite(fit.Bound) ? fit.Bound - fit.Latents.Sum(latent => LatentPenalty + (BendPenalty * Bends(latent))) : double.MinValue;

    /// <summary>The first is the one given. With many points one kernel has to do, and classes alone say too little to settle a bend.</summary>
    private static IEnumerable<(RandomResponse, Recipe)> Variants(RandomResponse response, Recipe first, Sites sites, Replicates[] runs, FitOptions options) =>
        from link in response is CountResponse count ? [count, count with { Knee = runs.Average(point => point.Mean) / 4 }] : (RandomResponse[])[response]
        from axes in response is CategoryResponse || sites.AxesToBend.Length == 0 ? [[]] : (int[][])[[], sites.AxesToBend]
        from kernel in options.Kernel is null && sites.Count * response.Latents <= MostMixed ? Enum.GetValues<KernelKind>().Prepend(first.Kernel).Distinct() : [first.Kernel]
        select (link, first with { Kernel = kernel, BentAxes = axes });

    /// <summary>Makes each latent that places the output a deep GP, trained by the usual sampler on that latent's estimates.</summary>
    private static ChannelFit Deepen(LatentFit fit, Sites sites, Job job)
    {
        DeepRecipe recipe = DeepFitter.Recipe(sites, job.Options);
        recipe = recipe with { Inputs = recipe.Inputs with { FitMean = true, FitNugget = false } };
        int count = fit.Response is CategoryResponse ? fit.Latents.Length : 1;
        DeepFit[] deep = job.Workers.Map(count, k =>
        {
            Process plain = fit.Latents[k].Process;
            Chain chain = new(recipe, new(sites.Inputs, sites.Features, [plain.Values], plain.Noise), [plain.Lengthscales.Min()], null, job.Random.Branch(k), job.Workers);
            return DeepFit.Train(recipe, chain, Meter.Part(job.Advance, 1.0 / count), job.Workers.Cancellation);
        });
        Node[] others = Array.ConvertAll(fit.Latents[count..], latent => new Node(latent.Process, [], sites.Features));
        Readout[] readouts = [.. Enumerable.Range(0, recipe.Imputations).Select(i => new Readout(fit.Response, [.. deep.Select(one => one.Imputations[i][0]), .. others]))];
        return new(readouts, [new(DeepFitter.Name(recipe, Describe(fit.Response)), 1, double.NaN, deep[0].Trace, 0)], "", []);
    }

    private static int Bends(ProcessFit fit) => fit.Process.Bends.Count(bend => !bend.IsStraight);

    private static string Describe(RandomResponse response) => response switch
    {
        CountResponse count => Words.Of(count.Family) + (count.Knee > 0 ? " counts that level off" : " counts"),
        CategoryResponse category => $"{category.Classes} classes",
        _ => "noise that varies with the inputs",
    };
}
