using System.Runtime.InteropServices;

namespace Emulink.Cli;

/// <summary>
/// Turns Ctrl-C and SIGTERM into a cancellation, so that drafts are removed and simulators ended. A later signal ends
/// the process at once.
/// </summary>
internal sealed class Interruption : IDisposable
{
    // Programs such as timeout signal both the process and its group, which is one request and not two.
    private const int EchoMilliseconds = 1000;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration interrupt,
        terminate;
    private long first;

    /// <summary>The engine leaves Ctrl-C to its host, which then asks it to cancel.</summary>
    public Interruption(bool heedsCtrlC)
    {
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
    }
}
