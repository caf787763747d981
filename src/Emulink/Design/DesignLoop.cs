using Emulink.Fitting;

namespace Emulink.Design;

/// <summary>Keeps simulators running: whenever a run ends, and so is stored, it chooses the next.</summary>
internal sealed class DesignLoop(Campaign campaign, Dictionary<string, ISimulatorSession> sessions, IProgress<DesignStatus>? progress)
{
    /// <summary>A simulator whose first runs all fail this often is taken to be broken.</summary>
    private const int Patience = 5;

    private readonly List<(Track Track, PendingRun Run)> running = [];

    // By model, the failures so far, until one of this design's runs works.
    private readonly Dictionary<Track, int> failures = campaign.Open.ToDictionary(track => track, _ => 0);

    public static async Task<DesignResult> RunAsync(Network network, DesignOptions options, IProgress<DesignStatus>? progress, CancellationToken cancellation)
    {
        Dictionary<string, ISimulatorSession> sessions = [];
        using CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        try
        {
            // Faults in the wiring, and in the models that get no runs, must show before a run is spent.
            Campaign Begin(Network from) => new(from, options, model => model.Simulator is not null, cancellation);
            Track[] open = [.. Begin(network).Open];
            Guard.That(open.Length > 0, $"{(options.Model is null ? "No model has a" : $"Model '{options.Model}' has no")} simulator to run. Give it one, or let suggest list the runs to make by hand.");
            foreach (Track track in open)
                sessions[track.Model.Name] = await track.Model.Simulator!.OpenAsync(track.Model, ending.Token).ConfigureAwait(false);
            Campaign campaign = Begin(network with { Models = [.. network.Models.Select(model => sessions.TryGetValue(model.Name, out ISimulatorSession? session) ? model with { Runs = session.Runs } : model)] });
            foreach (Track track in campaign.Tracks.Where(track => track.Model.Fitted is null && (!track.IsOpen || track.CanFit)))
                _ = new ModelFitter(track.Model, campaign.Workers, _ => null);
            return await new DesignLoop(campaign, sessions, progress).RunAsync(cancellation).ConfigureAwait(false);
        }
        finally
        {
            await ending.CancelAsync().ConfigureAwait(false);
            foreach (ISimulatorSession session in sessions.Values)
                await session.DisposeAsync().ConfigureAwait(false);
        }
    }

    private async Task<DesignResult> RunAsync(CancellationToken cancellation)
    {
        DesignOptions options = campaign.Options;
        foreach (Track track in campaign.Open)
        {
            foreach (PendingRun run in sessions[track.Model.Name].Resumed)
            {
                track.Begin(run.Point);
                running.Add((track, run));
            }
        }

        Schedule.Set(campaign);
        while (true)
        {
            Chooser chooser = new(campaign, forNetwork: options.Budget is not null);
            foreach (var batch in chooser.Choose(options.Jobs - running.Count).GroupBy(run => run.Track, run => run.Point))
            {
                IReadOnlyList<PendingRun> started = await sessions[batch.Key.Model.Name].StartAsync(batch.Aggregate((all, point) => all.Append(point))).ConfigureAwait(false);
                running.AddRange(started.Zip(batch, (run, point) => (batch.Key, run with { Point = point })));
            }

            if (running.Count == 0)
                return End(chooser.IsContent);
            if (progress is not null && options is { Budget: null, Tolerance: null } && campaign.Tracks.Sum(track => track.Runs.RowCount) % 5 == 0)
                campaign.Glance();
            progress?.Report(campaign.Status(null));
            await Task.WhenAny(running.Select(pair => pair.Run.Result)).WaitAsync(cancellation).ConfigureAwait(false);
            foreach ((Track track, PendingRun run) in running.Where(pair => pair.Run.Result.IsCompleted).ToArray())
            {
                running.Remove((track, run));
                Record(track, run.Point, await run.Result.ConfigureAwait(false));
            }
        }
    }

    private void Record(Track track, Table point, FinishedRun run)
    {
        track.Finish(point, run.Row);
        if (run.Failure is null)
        {
            failures.Remove(track);
            return;
        }

        progress?.Report(campaign.Status($"A run of model '{track.Model.Name}' failed: {run.Failure}"));
        if (!failures.TryGetValue(track, out int before))
            return;
        int count = failures[track] = before + 1;
        bool isLast = track.Running == 0 && !track.CanFit && (track.Committed >= campaign.Options.Runs || campaign.Committed + track.Model.Cost > campaign.Options.Budget);
        Guard.That(
            count < (track.CanFit ? 2 * Patience : Patience) && !isLast,
            $"The first {Spelling.Count(count, "run")} of model '{track.Model.Name}' all failed, so the design has stopped. Mend the simulator, and remove those rows from its runs. The last said: {run.Failure}");
    }

    private DesignResult End(bool isContent)
    {
        DesignOptions options = campaign.Options;
        Emulator emulator = campaign.Judge(fresh: true)!.Emulator;
        DesignStatus status = campaign.Status(
            isContent ? "The uncertainty is within the tolerance."
            : campaign.Open.All(track => track.Runs.RowCount >= options.Runs) ? $"{(campaign.Tracks.All(track => track.IsOpen) ? "Each model" : "Each model that may be run")} has {Spelling.Count(options.Runs!.Value, "run")} or more."
            : campaign.Open.Any(track => campaign.Committed + track.Model.Cost > options.Budget) ? "The budget is spent."
            : "There is no new point left to run.");
        progress?.Report(status);
        return new(emulator, status);
    }
}
