using Emulink.Fitting;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// Chooses one batch of runs. Each model first gets its start by distance and then some runs by its own criterion, since a narrow peak that no run has
/// touched causes no uncertainty. After that, each run goes to the model and the point that remove most of the outputs' uncertainty for their cost.
/// </summary>
internal sealed class Chooser(Campaign campaign, bool forNetwork)
{
    private const int Candidates = 200;

    private readonly Dictionary<Track, Shortlist> own = [];
    private readonly HashSet<Track> exhausted = [];
    private Dictionary<Track, Shortlist>? shared;

    /// <summary>Whether it stopped because the uncertainty is within the tolerance.</summary>
    public bool IsContent { get; private set; }

    /// <summary>Up to <paramref name="count"/> runs, which are marked as under way.</summary>
    public List<(Track Track, Table Point)> Choose(int count)
    {
        campaign.FindDomains();
        List<(Track, Table)> chosen = [];
        while (chosen.Count < count && !(IsContent = chosen.Count == 0 && IsWithinTolerance()) && Next() is (Track track, var point))
        {
            if (point is null)
            {
                exhausted.Add(track);
                continue;
            }

            track.Begin(point);
            chosen.Add((track, point));
        }

        return chosen;
    }

    /// <summary>A warm fit may be too sure of itself, so the word of a fresh one is needed too.</summary>
    private bool IsWithinTolerance() =>
        campaign.Options.Tolerance is { } tolerance
        && campaign.Open.All(track => track.Runs.RowCount >= Math.Min(track.Own, 10 * track.Axes))
        && campaign.Judge()?.Uncertainty <= tolerance
        && campaign.Judge(fresh: true)!.Uncertainty <= tolerance;

    private (Track, Table?)? Next()
    {
        DesignOptions options = campaign.Options;
        double left = ((options.Budget ?? double.PositiveInfinity) * (1 + 1e-12)) - campaign.Committed;
        Track[] able = [.. campaign.Open.Where(track => track.Domain is not null && !exhausted.Contains(track) && track.Committed < (options.Runs ?? int.MaxValue) && track.Model.Cost <= left)];
        Rng RandomOf(Track track) => campaign.Random.Branch(Array.IndexOf(campaign.Tracks, track));
        if (able.Where(track => track.Hopeful < track.Start).MinBy(track => (double)track.Committed / track.Start) is { } starting)
            return (starting, starting.Spread(RandomOf(starting)));

        // Spare jobs must not use up the budget while a model still waits for its ranges.
        if (campaign.Open.Any(track => track.Domain is null) && campaign.Open.Any(track => track.Running > 0) && options.Budget is not null)
            return null;
        if ((able.FirstOrDefault(track => !track.CanFit && track.Running == 0) ?? able.Where(track => track.Committed < track.Own).MinBy(track => (double)track.Committed / track.Own)) is { } learning)
            return (learning, Alone(learning, RandomOf(learning)));
        if (!forNetwork || able.Length == 0)
            return null;

        shared ??= campaign.Judge() is { } verdict ? Shortlists(verdict, able) : null;
        Track? neediest = shared is null ? null : able.Where(shared.ContainsKey).MaxBy(track => shared[track].Worth / track.Model.Cost);
        if (neediest is not null && shared![neediest].Worth > 1e-100)
            return (neediest, shared[neediest].Take());

        // Nothing downstream seems to depend on any run, which more exploring may yet change.
        Track fewest = able.MinBy(track => track.Committed * track.Model.Cost)!;
        return (fewest, fewest.Spread(RandomOf(fewest)));
    }

    private Table? Alone(Track track, Rng random)
    {
        if (own.TryGetValue(track, out Shortlist? made) && made.Take() is { } next)
            return next;
        campaign.Refit([track]);
        Domain domain = track.Domain!;
        if (track.Fit is not { Surrogate: var model } || model.Outputs.All(output => output.Channels.All(channel => channel[0].Latents.Length == 0)) || Lacks(model, domain))
            return track.Spread(random);

        Criterion criterion = campaign.Options.Criterion ?? Criterion.Alc;
        Rng fresh = random.Branch(-1).Branch(track.Committed);
        Table candidates = domain.At(Scenarios.LatinHypercube(criterion == Criterion.Mice ? Candidates : Candidates * Math.Min(track.Axes + 1, 5), domain.Inputs.Length, fresh), fresh);
        double[][] NearestRuns()
        {
            double[][] runs = domain.Coordinates(track.Worked);
            return Features.Of(track.Worked.Rows(domain.Coordinates(candidates).Select(point => Spacing.Nearest(point, runs).Position)), model.Inputs);
        }

        double[] need = Criteria.Need(criterion, model, Features.Of(candidates, model.Inputs), NearestRuns, campaign.Workers);
        return (own[track] = new(track, candidates, need, summed: criterion == Criterion.Alc, campaign.Workers)).Take() ?? track.Spread(random);
    }

    /// <summary>Whether some class has no run yet, so that the fit can say nothing about it.</summary>
    private static bool Lacks(Surrogate model, Domain domain) => model.Inputs.Zip(domain.Inputs).Any(pair => pair.Second.Classes.Except(pair.First.Input.Classes).Any());

    /// <summary>A model's candidates are the points at which the network asks it, in all its uses.</summary>
    private Dictionary<Track, Shortlist> Shortlists(Verdict verdict, Track[] able)
    {
        Plan plan = verdict.Emulator.Plan(Linking.PlugIn);
        return able.Zip(campaign.Workers.Map(able.Length, k =>
        {
            Track track = able[k];
Rng random = campaign.Random.Branch(-2).Branch(able[k].Committed);
            int[] uses = verdict.Uses[Array.IndexOf(campaign.Tracks, track)];
            Table candidates = uses.Aggregate(new Table(), (all, use) => all.Append(track.Domain!.Nearest([.. plan.Sockets.Where(socket => socket.Use == use)], verdict.Blame.Values, random)));
            return new Shortlist(track, candidates, [.. uses.SelectMany(verdict.Blame.Relative)], summed: true, campaign.Workers);
        })).ToDictionary();
    }
}
