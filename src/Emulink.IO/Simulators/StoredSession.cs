namespace Emulink.IO;

/// <summary>
/// Takes each run from its start to its row in the runs file, and picks up those that an earlier design left.
/// </summary>
internal sealed class StoredSession : ISimulatorSession
{
    /// <summary>A run that is ended from outside this often is taken to be ending itself.</summary>
    private const int MostAttempts = 4;

    private readonly List<Task> underWay = [];
    private readonly Model model;
    private readonly string place;
    private readonly RunStore store;
    private readonly CancellationTokenSource stop;
    private readonly SlurmQueue queue;
    private IRunner? runner;
    private bool disposed;

    private StoredSession(
        Model model,
        string place,
        RunStore store,
        Action<string>? warn,
        CancellationToken cancellation
    )
    {
        this.model = model;
        this.place = place;
        this.store = store;
        stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        queue = new(warn, stop.Token);
    }

    public Table Runs => store.Runs;

    public IReadOnlyList<PendingRun> Resumed { get; private set; } = [];

    public static async Task<StoredSession> OpenAsync(
        Model model,
        RunsSource runs,
        string place,
        IBackend backend,
        CancellationToken cancellation
    )
    {
        // The runs were read once already, with the network, and the user had their warnings then.
        RunStore store = RunStore.Open(runs.Paths[0], model, runs.Options with { Warn = null });
        StoredSession session = new(model, place, store, runs.Options.Warn, cancellation);
        try
        {
            Action<string>? warn = runs.Options.Warn is { } say ? message => say($"{place}: {message}") : null;
            session.runner = await backend
                .OpenAsync(model, session.queue, warn, session.stop.Token)
                .ConfigureAwait(false);
            if (session.runner.Fingerprint is { } fingerprint && store.Changes(fingerprint))
                warn?.Invoke(
                    $"its command or templates have changed since the runs in {runs.Paths[0]} were made. If it "
                        + "now computes something else, move that file away and start afresh."
                );
            await session.ResumeAsync(backend as Command).ConfigureAwait(false);
            return session;
        }
        catch (Exception error)
        {
            await session.DisposeAsync().ConfigureAwait(false);
            if (error is InputException fault)
                throw session.Located(fault);
            throw;
        }
    }

    public async Task<IReadOnlyList<PendingRun>> StartAsync(Table points)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        List<PendingRun> started = [];
        points = runner!.AsWritten(points);
        foreach (int[] rows in Enumerable.Range(0, points.RowCount).Chunk(runner.BatchLimit))
            started.AddRange(
                (await StartBatchAsync(points.Rows(rows)).ConfigureAwait(false)).Select(each =>
                    Follow(each.Run, each.Ended)
                )
            );
        return started;
    }

    public Table AsWritten(Table points) => runner!.AsWritten(points);

    public void Detach() => queue.LeavesJobs = true;

    public async ValueTask DisposeAsync()
    {
        if (disposed)
            return;
        disposed = true;
        await stop.CancelAsync().ConfigureAwait(false);
        Task all;
        lock (underWay)
            all = Task.WhenAll(underWay);

        // Each run reports its own fault to whoever awaits it.
        await all.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        runner?.Dispose();
        store.Dispose();
        stop.Dispose();
    }

    private async Task<(RunFolder Run, Task Ended)[]> StartBatchAsync(Table points)
    {
        stop.Token.ThrowIfCancellationRequested();
        string batch = RunFolder.NewBatch();
        RunFolder[] runs =
        [
            .. Enumerable
                .Range(0, points.RowCount)
                .Select(row => RunFolder.Create(store.Folder, batch, row, points.Rows([row]))),
        ];
        try
        {
            return [.. runs.Zip(await runner!.StartAsync(runs, stop.Token).ConfigureAwait(false))];
        }
        catch (InputException fault)
        {
            Array.ForEach(runs, run => run.Discard());

            // Ctrl-C ends sbatch too, which then seems to have refused.
            stop.Token.ThrowIfCancellationRequested();
            throw Located(fault);
        }
    }

    private InputException Located(InputException fault) => new($"{place}: {fault.Message}", fault);

    // Jobs are followed whatever the executor is now, since they were paid for.
    private async Task ResumeAsync(Command? command)
    {
        IReadOnlyList<RunFolder> left = store.Recover(model);
        List<(RunFolder Run, Task Ended)> resumed =
        [
            .. await queue.ResumeAsync([.. left.Where(SlurmQueue.IsJob)]).ConfigureAwait(false),
        ];
        resumed.AddRange(
            await Orphans
                .ResumeAsync(left.Where(run => !SlurmQueue.IsJob(run)), command, stop.Token)
                .ConfigureAwait(false)
        );

        Resumed = [.. resumed.Select(each => Follow(each.Run, each.Ended))];
    }

    private PendingRun Follow(RunFolder run, Task ended)
    {
        Task<FinishedRun> result = CollectAsync(run, ended);
        lock (underWay)
        {
            underWay.RemoveAll(task => task.IsCompleted);
            underWay.Add(result);
        }

        Unfinished.Add(result);

        return new(run.Point, result);
    }

    private async Task<FinishedRun> CollectAsync(RunFolder run, Task ended, int attempt = 1)
    {
        try
        {
            await ended.ConfigureAwait(false);
        }
        catch (Exception error) when (error is OperationCanceledException or InputException)
        {
            run.Discard();
            if (error is InputException fault)
                throw Located(fault);
            throw;
        }

        if (SlurmQueue.WasPreempted(run) && attempt < MostAttempts)
        {
            run.Discard();
            (RunFolder again, Task next) = (await StartBatchAsync(run.Point).ConfigureAwait(false))[0];
            return await CollectAsync(again, next, attempt + 1).ConfigureAwait(false);
        }

        FinishedRun finished = Outcome(run);
        if (finished.Failure is { } cause)
            finished = finished with { Failure = run.Explain(cause) };
        store.Append(run, finished.Row);
        return finished;
    }

    private FinishedRun Outcome(RunFolder run)
    {
        try
        {
            return run.Status is var status and not RunFolder.Succeeded
                ? FinishedRun.Failed(model, run.Point, status ?? "its folder was deleted")
                : FinishedRun.Of(model, run.Point, runner!.ReadOutputs(run));
        }
        catch (InvalidDataException unreadable)
        {
            return FinishedRun.Failed(model, run.Point, unreadable.Message);
        }
    }
}
