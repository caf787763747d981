using Emulink.Selection;

namespace Emulink.Design;

/// <summary>Keeps simulators running: whenever a run ends, and so is stored, it chooses the next.</summary>
internal sealed class DesignLoop(
    DesignState state,
    Dictionary<string, ISimulatorSession> sessions,
    IProgress<DesignStatus>? progress
)
{
    /// <summary>A simulator whose first runs all fail this often is taken to be broken.</summary>
    private const int Patience = 5;

    private readonly List<(ModelState ModelState, PendingRun Run)> running = [];

    // By model, the failures so far, until one of this design's runs works.
    private readonly Dictionary<ModelState, int> failures = state.Open.ToDictionary(modelState => modelState, _ => 0);

    public static async Task<DesignResult> RunAsync(
        Network network,
        DesignOptions options,
        IProgress<DesignStatus>? progress,
        CancellationToken cancellation
    )
    {
        Dictionary<string, ISimulatorSession> sessions = [];
        using CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        try
        {
            // Faults in the wiring, and in the models that get no runs, must show before a run is spent.
            DesignState Begin(Network from) => new(from, options, model => model.Simulator is not null, cancellation);
            ModelState[] open = [.. Begin(network).Open];
            Guard.That(
                open.Length > 0,
                $"{(options.Model is null ? "No model has a" : $"Model '{options.Model}' has no")} "
                    + $"simulator to run. Give it one, or let suggest list the runs to make by hand."
            );
            foreach (ModelState modelState in open)
                sessions[modelState.Model.Name] = await modelState
                    .Model.Simulator!.OpenAsync(modelState.Model, ending.Token)
                    .ConfigureAwait(false);
            DesignState state = Begin(
                network with
                {
                    Models =
                    [
                        .. network.Models.Select(model =>
                            sessions.TryGetValue(model.Name, out ISimulatorSession? session)
                                ? model with
                                {
                                    Runs = session.Runs,
                                }
                                : model
                        ),
                    ],
                }
            );
            foreach (
                ModelState modelState in state.Models.Where(modelState =>
                    modelState.Model.Fitted is null && (!modelState.IsOpen || modelState.CanFit)
                )
            )
                _ = new ModelFitter(new(modelState.Model, state.Workers, _ => null), state.Workers);
            return await new DesignLoop(state, sessions, progress).RunAsync(cancellation).ConfigureAwait(false);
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
        DesignOptions options = state.Options;
        foreach (ModelState modelState in state.Open)
        {
            foreach (PendingRun run in sessions[modelState.Model.Name].Resumed)
            {
                modelState.Begin(run.Point);
                running.Add((modelState, run));
            }
        }

        RunAllocation.Set(state);
        while (true)
        {
            BatchSelector selector = new(state, forNetwork: options.Budget is not null);
            foreach (
                var batch in selector
                    .Choose(options.Jobs - running.Count)
                    .GroupBy(run => run.ModelState, run => run.Point)
            )
            {
                IReadOnlyList<PendingRun> started = await sessions[batch.Key.Model.Name]
                    .StartAsync(batch.Aggregate((all, point) => all.Append(point)))
                    .ConfigureAwait(false);
                running.AddRange(started.Zip(batch, (run, point) => (batch.Key, run with { Point = point })));
            }

            if (running.Count == 0)
                return End(selector.MetTolerance);
            if (
                progress is not null
                && options is { Budget: null, Tolerance: null }
                && state.Models.Sum(modelState => modelState.Runs.RowCount) % 5 == 0
            )
                state.AttributeAsFitted();
            progress?.Report(state.Status(null));
            await Task.WhenAny(running.Select(pair => pair.Run.Result)).WaitAsync(cancellation).ConfigureAwait(false);
            foreach (
                (ModelState modelState, PendingRun run) in running.Where(pair => pair.Run.Result.IsCompleted).ToArray()
            )
            {
                running.Remove((modelState, run));
                Record(modelState, run.Point, await run.Result.ConfigureAwait(false));
            }
        }
    }

    private void Record(ModelState modelState, Table point, FinishedRun run)
    {
        modelState.Finish(point, run.Row);
        if (run.Failure is null)
        {
            failures.Remove(modelState);
            return;
        }

        progress?.Report(state.Status($"A run of model '{modelState.Model.Name}' failed: {run.Failure}"));
        if (!failures.TryGetValue(modelState, out int before))
            return;
        int count = failures[modelState] = before + 1;
        bool isLast =
            modelState.Running == 0
            && !modelState.CanFit
            && (
                modelState.Committed >= state.Options.Runs
                || state.Committed + modelState.Model.Cost > state.Options.Budget
            );
        Guard.That(
            count < (modelState.CanFit ? 2 * Patience : Patience) && !isLast,
            $"The first {Spelling.Count(count, "run")} of model '{modelState.Model.Name}' all failed, so "
                + $"the design has stopped. Mend the simulator, and remove those rows from its runs. "
                + $"The last said: {run.Failure}"
        );
    }

    private DesignResult End(bool withinTolerance)
    {
        DesignOptions options = state.Options;
        Emulator emulator = state.RefitAndAttribute(fresh: true)!.Emulator;
        DesignStatus status = state.Status(
            withinTolerance ? "The uncertainty is within the tolerance."
            : state.Open.All(modelState => modelState.Runs.RowCount >= options.Runs)
                ? $"{(state.Models.All(modelState => modelState.IsOpen) ? "Each model" : "Each model that may be run")} "
                    + $"has {Spelling.Count(options.Runs!.Value, "run")} or more."
            : state.Open.Any(modelState => state.Committed + modelState.Model.Cost > options.Budget)
                ? "The budget is spent."
            : "There is no new point left to run."
        );
        progress?.Report(status);
        return new(emulator, status);
    }
}
