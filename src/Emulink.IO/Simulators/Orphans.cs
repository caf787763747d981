using System.Diagnostics;

namespace Emulink.IO;

/// <summary>Picks up the local runs that a killed design left behind.</summary>
internal static class Orphans
{
    // Without a timeout, a slow run cannot be told from a hung one. This is enough for one that is just ending.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    /// <summary>The runs that have ended or are worth waiting for. The others are ended and forgotten.</summary>
    public static async Task<List<(RunFolder Run, Task Ended)>> ResumeAsync(
        IEnumerable<RunFolder> runs,
        Command? command,
        CancellationToken cancellation
    )
    {
        List<(RunFolder, Task)> resumed = [];
        DateTime soon = DateTime.UtcNow + Grace;
        foreach (RunFolder run in runs)
        {
            if (run.Status is null && ChildProcess.Orphan(run) is { } orphan)
            {
                bool notesItsEnd = OperatingSystem.IsLinux();
                if (notesItsEnd && command?.Timeout is { } timeout && !ChildProcess.HasEnded(orphan))
                {
                    DateTime end = orphan.StartTime.ToUniversalTime() + timeout;
                    resumed.Add((run, FollowAsync(run, orphan, end, command.TimedOut, cancellation)));
                    continue;
                }

                await AwaitAsync(run, orphan, notesItsEnd ? soon : default, cancellation).ConfigureAwait(false);
            }

            if (run.Status is null)
                run.Discard();
            else
                resumed.Add((run, Task.CompletedTask));
        }

        return resumed;
    }

    private static async Task FollowAsync(
        RunFolder run,
        Process orphan,
        DateTime end,
        string timedOut,
        CancellationToken cancellation
    )
    {
        await AwaitAsync(run, orphan, end, cancellation).ConfigureAwait(false);
        if (run.Status is null)
            run.End(DateTime.UtcNow < end ? "it was ended by a signal" : timedOut);
    }

    private static async Task AwaitAsync(RunFolder run, Process orphan, DateTime end, CancellationToken cancellation)
    {
        try
        {
            while (!ChildProcess.HasEnded(orphan) && DateTime.UtcNow < end)
                await Task.Delay(50, cancellation).ConfigureAwait(false);
        }
        finally
        {
            if (run.Status != RunFolder.Succeeded)
                ChildProcess.EndTree(orphan);
            orphan.Dispose();
        }
    }
}
