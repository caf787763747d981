using System.Runtime.InteropServices;

namespace Emulink.Cli;

/// <summary>
/// Turns Ctrl-C and SIGTERM into a cancellation, so that drafts are removed and simulators ended. Work that does not
/// heed it within a moment is abandoned. A later signal ends the process at once.
/// </summary>
internal sealed class Interruption : IDisposable
{
    // Programs such as timeout signal both the process and its group, which is one request and not two.
    private const int EchoMilliseconds = 1000;

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    /// <summary>Ending a cluster's jobs can take a while.</summary>
    private static readonly TimeSpan RunPatience = TimeSpan.FromSeconds(30);

    private readonly Func<int> report;
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration interrupt,
        terminate;
    private long first;

    /// <param name="heedsCtrlC">The engine leaves Ctrl-C to its host, which then asks it to cancel.</param>
    /// <param name="report">Tells the user that the work is abandoned, and gives the exit code.</param>
    public Interruption(bool heedsCtrlC, Func<int> report)
    {
        this.report = report;
        interrupt = PosixSignalRegistration.Create(
            PosixSignal.SIGINT,
            heedsCtrlC ? Handle : signal => signal.Cancel = true
        );
        terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle);
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        interrupt.Dispose();
        terminate.Dispose();
    }

    private void Handle(PosixSignalContext signal)
    {
        long now = Environment.TickCount64,
            earlier = Interlocked.CompareExchange(ref first, now, 0);
        signal.Cancel = earlier == 0 || now - earlier < EchoMilliseconds;
        _ = source.CancelAsync();

        // The pool's threads may all be busy with the work that is to end.
        if (earlier == 0)
            new Thread(Abandon) { IsBackground = true }.Start();
    }

    private void Abandon()
    {
        Thread.Sleep(Grace);
        Unfinished.Abandon(RunPatience, () => Environment.Exit(report()));
    }
}
