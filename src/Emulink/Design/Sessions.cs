namespace Emulink.Design;

/// <summary>
/// The open simulators of one design or run, by their models' names. It also stops the work when one seems broken.
/// </summary>
internal sealed class Sessions(CancellationToken cancellation) : IAsyncDisposable
{
    /// <summary>A simulator whose first runs all fail this often is taken to be broken.</summary>
    private const int Patience = 5;

    /// <summary>Even where half the domain fails, this many in a row come by chance once in 30,000 runs.</summary>
    private const int LongestStreak = 15;

    private readonly Dictionary<string, ISimulatorSession> open = [];
    private readonly Dictionary<string, (int Streak, bool HasWorked)> records = [];
    private readonly CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);

    public ISimulatorSession this[string model] => open[model];

    public async Task OpenAsync(Model model) =>
        open[model.Name] = await model.Simulator!.OpenAsync(model, ending.Token).ConfigureAwait(false);

    public Table RunsOf(Model model) => open.GetValueOrDefault(model.Name)?.Runs ?? model.Runs;

    /// <summary>
    /// Notes how a run went, and refuses to go on after too many failures in a row. <paramref name="isLast"/> says that
    /// it was the last chance to get enough runs.
    /// </summary>
    public void Count(string model, string? failure, bool workedBefore, bool isLast = false)
    {
        (int streak, bool hasWorked) = records.GetValueOrDefault(model);
        records[model] = failure is null ? (0, true) : (++streak, hasWorked);
        if (failure is null)
            return;
        int most =
            hasWorked ? LongestStreak
            : workedBefore ? 2 * Patience
            : Patience;
        Guard.That(
            streak < most && (hasWorked || !isLast),
            $"The {(hasWorked ? "last" : "first")} {Spelling.Count(streak, "run")} of model '{model}' all "
                + "failed, so the design has stopped. Mend the simulator, and remove those rows from its runs. "
                + $"The last said: {failure}"
        );
    }

    public async ValueTask DisposeAsync()
    {
        // Only the user's own interruption cancels jobs that are paid for.
        foreach (ISimulatorSession session in open.Values.Where(_ => !cancellation.IsCancellationRequested))
            session.Detach();
        await ending.CancelAsync().ConfigureAwait(false);
        foreach (ISimulatorSession session in open.Values)
            await session.DisposeAsync().ConfigureAwait(false);
        ending.Dispose();
    }
}
