using Emulink.Fitting;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>The fits of a network while its runs come in, and what they say of who causes its uncertainty.</summary>
internal sealed class Campaign
{
    /// <summary>A model is refitted when its runs have grown by the first factor, and from the start when by the second.</summary>
    private const double WarmGrowth = 1.02, FreshGrowth = 1.2;

    private const int ScenarioCount = 960, AlwaysFresh = 30;

    private readonly Network network;
    private readonly Layout layout;
    private readonly FittedModel?[] fits;
    private Verdict? verdict;

    public Campaign(Network network, DesignOptions options, Func<Model, bool> canRun, CancellationToken cancellation)
    {
        FitOptions fit = options.Fit ?? new();
        this.network = network;
Options = options;
layout = new(network, options.Seed == FitOptions.DefaultSeed ? fit : fit with { Seed = fit.Seed ?? options.Seed });
        Workers = new(options.Threads ?? fit.Threads, cancellation);
Random = new(options.Seed);
fits = new FittedModel?[layout.Models.Length];
        string[] names = [.. layout.Models.Select(model => model.Name)];
        Guard.That(options.Model is null || names.Contains(options.Model), $"The network has no model '{options.Model}'. {Spelling.Suggest(options.Model!, names)}");
        Tracks = Array.ConvertAll(layout.Models, model => new Track(model, model.Fitted is null && canRun(model) && (options.Model ?? model.Name) == model.Name));
    }

    public DesignOptions Options { get; }

    public Workers Workers { get; }

    public Rng Random { get; }

    public Track[] Tracks { get; }

    public IEnumerable<Track> Open => Tracks.Where(track => track.IsOpen);

    /// <summary>The cost of all runs, finished or under way.</summary>
    public double Committed => Tracks.Sum(track => track.Committed * track.Model.Cost);

    /// <summary>Finds the ranges that could not be known before. Those that are not stated may grow with the runs of the models that feed them.</summary>
    public void FindDomains()
    {
        for (int m = 0; m < Tracks.Length; m++)
        {
            if (Tracks[m].IsOpen && (Tracks[m].Domain is null || Tracks[m].Model.Inputs.Any(input => input.Low is null)))
                Tracks[m].Domain = Ranges.Of(m, Tracks, layout, network.Inputs);
        }
    }

    /// <summary>Brings these models' fits up to date, or with <paramref name="fresh"/> fits them from the start to all their runs.</summary>
    public void Refit(IEnumerable<Track> tracks, bool fresh = false)
    {
        bool IsStale(Track track) => track.Fit is null || (fresh ? track.FreshAt < track.Runs.RowCount : track.Runs.RowCount >= Math.Ceiling(WarmGrowth * track.Fit.Model.Runs.RowCount));
        int[] stale = [.. tracks.Where(track => track.Model.Fitted is null && (fresh || !track.IsOpen || track.CanFit) && IsStale(track)).Select(track => Array.IndexOf(Tracks, track))];

        // A model that takes a field must be on the final basis of that field.
        stale = fresh ? [.. stale.Union(Enumerable.Range(0, Tracks.Length).Where(m => Tracks[m].Model.Fitted is null && layout.FieldSources(m).Any()))] : stale;
        foreach (int m in stale)
        {
            Track track = Tracks[m];
            layout.Models[m] = track.Model with { Runs = track.Runs };
            if (fresh || track.Runs.RowCount <= AlwaysFresh || track.Runs.RowCount >= FreshGrowth * track.FreshAt)
                track.FreshAt = track.Runs.RowCount;
        }

        NetworkFitter.Fit(layout, fits, stale, m => Tracks[m].FreshAt < Tracks[m].Runs.RowCount, Workers, _ => { });
        foreach (int m in stale)
            Tracks[m].Fit = fits[m];
    }

    /// <summary>Refits, and pushes fresh draws of the network's inputs through. Null until every model can be fitted.</summary>
    public Verdict? Judge(bool fresh = false)
    {
        if (!fresh && Open.Any(track => !track.CanFit))
            return null;
        Refit(Tracks, fresh);
        return Glance();
    }

    /// <summary>The same from the fits as they are, which changes no later choice.</summary>
    public Verdict? Glance()
    {
        Refit(Tracks.Where(track => !track.IsOpen));
        if (Tracks.Any(track => track.Model.Fitted is null && track.Fit is null))
            return null;
        Emulator emulator = layout.Link(fits);
        Plan plan = emulator.Plan(Linking.PlugIn);
        Rng random = Random.Branch(-1).Branch(Tracks.Sum(track => track.Committed));
        Points points = Scenarios.At(emulator, Scenarios.LatinHypercube(ScenarioCount, emulator.Inputs.Count, random));
        Blame blame = Blame.Measure(plan, [.. plan.Outlets.Where(outlet => emulator.Targets.Contains(outlet.Output.Name))], points, Workers);
        int[][] uses = Array.ConvertAll(Tracks, track => Enumerable.Range(0, emulator.Uses.Length)
            .Where(u => emulator.Uses[u].Model == track.Fit?.Surrogate || (track.Model.Fitted?.Models.Any(model => model.Surrogate == emulator.Uses[u].Model) ?? false)).ToArray());
        return verdict = new(emulator, blame, uses, Array.ConvertAll(uses, own => own.Sum(use => blame.Relative(use).Average())));
    }

    public DesignStatus Status(string? message)
    {
        double spent = Tracks.Sum(track => track.Runs.RowCount * track.Model.Cost), total = verdict?.Variances.Sum() ?? 0;
        double byRuns = Options.Runs is { } runs ? Open.Average(track => Math.Min(1, (double)track.Runs.RowCount / runs)) : 0;
        return new(
            Math.Min(1, Math.Max(byRuns, spent / Options.Budget ?? 0)),
            spent,
            verdict?.Uncertainty,
            message,
            [.. Enumerable.Range(0, Tracks.Length).SelectMany(m => Ranges.Shortfalls(m, Tracks, layout))],
            [.. Tracks.Select((track, m) => new ModelStatus(
                track.Model.Name, track.Model.Fitted?.Models.Sum(model => model.Model.Runs.RowCount) ?? track.Runs.RowCount, track.Failed.RowCount, track.Running, total > 0 ? verdict!.Variances[m] / total : null))]);
    }
}

/// <summary>Who causes a network's uncertainty.</summary>
/// <param name="Emulator">The network at its latest fits.</param>
/// <param name="Blame">The variance that each use causes at each draw of the inputs.</param>
/// <param name="Uses">By model, its uses.</param>
/// <param name="Variances">By model, the mean variance that it causes, relative to the outputs' own.</param>
internal sealed record Verdict(Emulator Emulator, Blame Blame, int[][] Uses, double[] Variances)
{
    public double Uncertainty => Math.Sqrt(Variances.Sum());
}
