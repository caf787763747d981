using Emulink.Selection;

namespace Emulink.Design;

/// <summary>Keeps simulators running: whenever a run ends, and so is stored, it chooses the next.</summary>
internal sealed class DesignLoop(DesignState state, Sessions sessions, IProgress<DesignStatus>? progress)
{
    private readonly List<(ModelState ModelState, PendingRun Run)> running = [];

    public static async Task<DesignResult> RunAsync(
        Network network,
        DesignOptions options,
        IProgress<DesignStatus>? progress,
        CancellationToken cancellation
    )
    {
        Sessions sessions = new(cancellation);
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
                await sessions.OpenAsync(modelState.Model).ConfigureAwait(false);
            Model[] resumed = [.. network.Models.Select(model => model with { Runs = sessions.RunsOf(model) })];
            DesignState state = Begin(network with { Models = resumed });
            foreach (
                ModelState modelState in state.Models.Where(one =>
                    one.Model.Fitted is null && (!one.IsOpen || one.CanFit)
                )
            )
                _ = new ModelFitter(new(modelState.Model, state.Workers, _ => null), state.Workers);
            return await new DesignLoop(state, sessions, progress).RunAsync(cancellation).ConfigureAwait(false);
        }
        finally
        {
            await sessions.DisposeAsync().ConfigureAwait(false);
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
        if (EndToEndDesign.Suits(state))
        {
            foreach ((ModelState modelState, PendingRun run) in running)
                Record(modelState, run.Point, await run.Result.WaitAsync(cancellation).ConfigureAwait(false));
            EndToEndDesign design = new(state, sessions, Record, () => progress?.Report(state.Status(null)));
            return End(withinTolerance: false, await design.RunAsync(cancellation).ConfigureAwait(false));
        }

        while (true)
        {
            BatchSelector selector = new(state, forNetwork: options.Budget is not null);
            var chosen = selector.Choose(options.Jobs - running.Count);
            foreach (var batch in chosen.GroupBy(run => run.ModelState, run => run.Point))
            {
                IReadOnlyList<PendingRun> started = await sessions[batch.Key.Model.Name]
                    .StartAsync(Table.Concat(batch))
                    .ConfigureAwait(false);
                running.AddRange(started.Zip(batch, (run, point) => (batch.Key, run with { Point = point })));
            }

            if (running.Count == 0)
                return End(selector.MetTolerance);
            int finished = state.Models.Sum(modelState => modelState.Runs.RowCount);
            if (progress is not null && options is { Budget: null, Tolerance: null } && finished % 5 == 0)
                state.AttributeAsFitted();
            progress?.Report(state.Status(null));
            await Task.WhenAny(running.Select(pair => pair.Run.Result)).WaitAsync(cancellation).ConfigureAwait(false);
            foreach ((ModelState modelState, PendingRun run) in running.FindAll(pair => pair.Run.Result.IsCompleted))
            {
                running.Remove((modelState, run));
                Record(modelState, run.Point, await run.Result.ConfigureAwait(false));
            }
        }
    }

    private void Record(ModelState modelState, Table point, FinishedRun run)
    {
        modelState.Finish(point, run.Row);
        if (run.Failure is not null)
            progress?.Report(state.Status($"A run of model '{modelState.Model.Name}' failed: {run.Failure}"));
        bool isSpent =
            modelState.Committed >= state.Options.Runs
            || state.Committed + modelState.Model.Cost > state.Options.Budget;
        bool isLast = isSpent && modelState.Running == 0 && !modelState.CanFit;
        sessions.Count(modelState.Model.Name, run.Failure, modelState.CanFit, isLast);
    }

    private DesignResult End(bool withinTolerance, Table? chains = null)
    {
        DesignOptions options = state.Options;
        Emulator emulator = new(
            Blender.Blend(state.RefitAndAttribute(fresh: true)!.Emulator.Network, state.Workers, _ => { })
        );
        DesignStatus status = state.Status(
            withinTolerance ? "The uncertainty is within the tolerance."
            : state.Open.All(modelState => modelState.Runs.RowCount >= options.Runs)
                ? $"{(state.Models.All(modelState => modelState.IsOpen) ? "Each model" : "Each model that may be run")} "
                    + $"has {Spelling.Count(options.Runs!.Value, "run")} or more."
            : state.Open.Any(modelState => state.Committed + modelState.Model.Cost > options.Budget)
                ? "The budget is spent."
            : chains is not null ? "Every point has been run."
            : "There is no new point left to run."
        );
        progress?.Report(status);
        chains ??= options.HasGoal ? state.Tried : null;
        Table? best = chains is null ? null : new Goal(emulator, options, chains, state.Workers).Result(chains);
        return new(emulator, status, best);
    }
}
