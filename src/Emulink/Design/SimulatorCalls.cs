namespace Emulink.Design;

/// <summary>
/// One model's simulator, as a function of a point. A run that is stored already, or under way, may be used once in
/// place of a new one.
/// </summary>
internal sealed class SimulatorCalls
{
    private readonly ISimulatorSession session;
    private readonly string[] columns;
    private readonly List<(Table Point, Task<FinishedRun> Run)> stored = [];
    private readonly List<(Table Point, TaskCompletionSource<Task<FinishedRun>> Started)> waiting = [];
    private Task starting = Task.CompletedTask;

    public SimulatorCalls(Model model, ISimulatorSession session, bool reusesRuns)
    {
        this.session = session;
        columns = model.InputColumns;
        if (!reusesRuns)
            return;
        stored.AddRange(session.Runs.EachRow().Select(row => (row, Task.FromResult(new FinishedRun(row)))));
        stored.AddRange(session.Resumed.Select(run => (run.Point, run.Result)));
    }

    /// <summary>The point has the model's inputs, in order.</summary>
    public Task<FinishedRun> CallAsync(Table point)
    {
        point = session.AsWritten(new(columns, point.Names.Select(point.Column)));
        lock (stored)
        {
            int found = stored.FindIndex(one => columns.All(name => one.Point.Text(name)[0] == point.Text(name)[0]));
            if (found >= 0)
            {
                Task<FinishedRun> run = stored[found].Run;
                stored.RemoveAt(found);
                return run;
            }

            waiting.Add((point, new(TaskCreationOptions.RunContinuationsAsynchronously)));
            if (waiting.Count == 1)
                starting = StartAsync(starting);
            return waiting[^1].Started.Task.Unwrap();
        }
    }

    /// <summary>Calls that come within a moment start together, which on a cluster is one job array.</summary>
    private async Task StartAsync(Task earlier)
    {
        await Task.WhenAll(earlier, Task.Delay(2)).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        (Table Point, TaskCompletionSource<Task<FinishedRun>> Started)[] batch;
        lock (stored)
        {
            batch = [.. waiting];
            waiting.Clear();
        }

        async Task<IReadOnlyList<PendingRun>> AllAsync() =>
            await session.StartAsync(Table.Concat(batch.Select(one => one.Point))).ConfigureAwait(false);
        Task<IReadOnlyList<PendingRun>> started = AllAsync();
        async Task<FinishedRun> ResultAsync(int k) =>
            await (await started.ConfigureAwait(false))[k].Result.ConfigureAwait(false);
        foreach ((int k, var one) in batch.Index())
            one.Started.SetResult(ResultAsync(k));
        await ((Task)started).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
