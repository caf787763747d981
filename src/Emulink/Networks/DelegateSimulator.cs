namespace Emulink.Networks;

/// <summary>A simulator that is a function in this process. Its runs are kept in memory alone.</summary>
internal sealed class DelegateSimulator(Func<Model, Table, CancellationToken, Task<Table>> function) : Simulator
{
    internal override Task<ISimulatorSession> OpenAsync(Model model, CancellationToken cancellation) =>
        Task.FromResult<ISimulatorSession>(new Session(this, model, cancellation));

    private async Task<FinishedRun> RunAsync(Model model, Table point, CancellationToken cancellation)
    {
        try
        {
            return FinishedRun.Of(model, point, await function(model, point, cancellation).ConfigureAwait(false));
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            return FinishedRun.Failed(model, point, error.Message);
        }
    }

    private sealed class Session(DelegateSimulator simulator, Model model, CancellationToken cancellation)
        : ISimulatorSession
    {
        public Table Runs => model.Runs;

        public IReadOnlyList<PendingRun> Resumed => [];

        public Task<IReadOnlyList<PendingRun>> StartAsync(Table points) =>
            Task.FromResult<IReadOnlyList<PendingRun>>([
                .. points.EachRow().Select(point => new PendingRun(point, Start(point))),
            ]);

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;

        // A thread of its own, since a slow function would otherwise hold one that fitting needs.
        private Task<FinishedRun> Start(Table point) =>
            Task
                .Factory.StartNew(
                    () => simulator.RunAsync(model, point, cancellation),
                    cancellation,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                )
                .Unwrap();
    }
}
