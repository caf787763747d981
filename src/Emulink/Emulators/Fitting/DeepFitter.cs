using Emulink.Deep;
using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Fitting;

/// <summary>Fits a deep GP to numbers that are known at the same sites and share its hidden layers.</summary>
internal static class DeepFitter
{
    public const double Nugget = 1e-6;
    public const int Imputations = 10;

    private const int Iterations = 500, MostRestarts = 2, WarmIterations = 20;

    /// <summary>The deep GP of <c>--emulator dgp</c>.</summary>
    public static ChannelFit[] Fit(Target[] targets, Job job)
    {
        // A plain GP says where the output lengthscale starts.
        Candidate[] plain = job.Workers.Map(targets.Length, k => PlainFitter.Fit(targets[k], job with { Options = job.Options with { Nugget = null } }, deep: true));
        DeepRecipe recipe = Recipe(targets[0].Sites, job.Options);
        (double[] Scaled, SmoothResponse Units)[] scaled = Array.ConvertAll(targets, target => target.Scale(toUnitRange: false));
        Candidate[] fits = Train(Name(recipe), recipe, targets, scaled, plain, job);
        string basis = job.Options.Restarts > 1 ? $"the best of {job.Options.Restarts} trainings on {targets[0].Basis}" : "";
        return [.. fits.Select((fit, k) => ChannelFit.Of(fit, basis) with { Candidates = [fit, plain[k]] })];
    }

    public static string Name(DeepRecipe recipe, params string[] traits) => PlainFitter.Name($"deep GP of {recipe.Widths.Length + 1} layers", recipe.Inputs, traits);

    public static DeepRecipe Recipe(Sites sites, FitOptions options, int iterations = Iterations)
    {
        Guard.That(options.Layers is null || options.Widths is null || options.Layers == options.Widths.Count + 1, $"A deep GP of {options.Layers} layers has {options.Layers - 1} hidden, but {options.Widths?.Count} widths are given.");
        int[] widths = options.Widths is { } given ? [.. given] : Statistics.Filled((options.Layers ?? 2) - 1, sites.Inputs.Length);
        return new(sites.Recipe(options, KernelKind.SquaredExponential, Nugget, deep: true), widths, options.Iterations ?? iterations, options.Imputations ?? Imputations)
        {
            FixParameters = options.FixParameters ?? false,
        };
    }

    /// <summary>Trains as often as the options ask, and keeps the best. With <paramref name="persist"/>, a chain that collapses is started again.</summary>
    public static Candidate[] Train(string name, DeepRecipe recipe, Target[] targets, (double[] Scaled, SmoothResponse Units)[] scaled, Candidate[] plain, Job job, bool persist = true)
    {
        Sites sites = targets[0].Sites;
        DeepRuns runs = new(sites.Inputs, sites.Features, Array.ConvertAll(scaled, column => column.Scaled));
        double[] lengthscales = Array.ConvertAll(plain, fit => fit.Plain!.Process.Lengthscales.Select((length, d) => length * (recipe.Inputs.Weights?[d] ?? 1)).Min());
        double[] variances = Array.ConvertAll(targets, target => Statistics.Square(Statistics.MeanAndSd(target.Values).Sd));
        Node[]? earlier = [.. targets.Select(target => target.EarlierNamed(name)?.Imputations[^1].Latents[0]).OfType<Node>()];
        earlier = earlier.Length == targets.Length && earlier.All(node => node.Parents == earlier[0].Parents) && earlier[0].Parents.Length == recipe.Widths[^1] ? earlier : null;

        Candidate[] Once(Rng random, Action<double> advance, Node[]? from)
        {
            DeepRecipe chosen = from is null ? recipe : recipe with { Iterations = Math.Min(recipe.Iterations, WarmIterations), FixParameters = false };
            DeepFit fit = DeepFit.Train(chosen, new(chosen, runs, lengthscales, from, random, job.Workers), advance, job.Workers.Cancellation);
            return [.. scaled.Select((column, k) => Candidate.Of(name, fit, k, column.Units, job.Workers))];
        }

        double Loss(Candidate[] fits, bool validated) =>
            fits.Select((fit, k) => (validated ? targets[k].Check(fit).SquaredError(targets[k].Truth) : fit.SquaredError(targets[k].Values)) / variances[k]).Max();

        int trainings = earlier is null ? job.Options.Restarts ?? 1 : 1;
        Candidate[][] trained = job.Workers.Map(trainings, t =>
        {
            Candidate[] best = Once(job.Random.Branch(t), Meter.Part(job.Advance, 1.0 / trainings), earlier);
            int restarts = 0;
            while (restarts < (persist ? MostRestarts : 0) && best.Any(HasCollapsed))
            {
                Candidate[] again = Once(job.Random.Branch(t).Branch(-++restarts), _ => { }, null);
                best = !again.Any(HasCollapsed) || Loss(again, validated: false) < Loss(best, validated: false) ? again : best;
            }

            return Array.ConvertAll(best, fit => fit with { Restarts = restarts });
        });
        return trainings == 1 ? trained[0] : trained.MinBy(fits => Loss(fits, validated: true))!;
    }

    /// <summary>A collapsed chain takes the output for noise, for all or part of the time in which it keeps imputations: its runs say little about each other.</summary>
    private static bool HasCollapsed(Candidate fit) => fit.Unexplained > 0.1;
}
