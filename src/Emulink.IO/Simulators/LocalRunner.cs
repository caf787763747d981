using System.Diagnostics;

namespace Emulink.IO;

/// <summary>Makes each run in a child process on this machine.</summary>
internal sealed class LocalRunner(Command command, CommandRuns runs) : IRunner
{
    // What a process started in the background may hold the pipes open long after the run has ended.
    private static readonly TimeSpan Lingering = TimeSpan.FromSeconds(1);

    public Task<IReadOnlyList<Task>> StartAsync(IReadOnlyList<RunFolder> folders, CancellationToken cancellation)
    {
        string[][] commands = [.. folders.Select(runs.Prepare)];
        return Task.FromResult<IReadOnlyList<Task>>([
            .. folders.Zip(commands, (run, arguments) => RunAsync(run, arguments, cancellation)),
        ]);
    }

    public string Fingerprint => runs.Fingerprint();

    public Table AsWritten(Table points) => runs.AsWritten(points);

    public Table ReadOutputs(RunFolder run) => runs.ReadOutputs(run);

    public void Dispose()
    {
        // Each run owns its process.
    }

    // A signal may reach the child too, which may end before the design has heard. That run neither failed nor
    // finished.
    private static Task AwaitInterruptAsync(int exitCode, CancellationToken cancellation) =>
        Task.Delay(exitCode is 129 or 130 or 143 or unchecked((int)0xC000013A) ? 2000 : 50, cancellation);

    private async Task RunAsync(RunFolder run, string[] arguments, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        ProcessStartInfo? script = LocalScript.Around(arguments, run, runs.ReadsWhatIsPrinted);
        ProcessStartInfo start = script ?? new(arguments[0], arguments[1..]);
        start.Environment["PWD"] = start.WorkingDirectory = command.FolderFor(run);
        using Process process = ChildProcess.Start(start, started =>
        {
            // The script holds the run back until a later design could find it.
            ChildProcess.Remember(run, started);
            if (script is not null)
                started.StandardInput.Write('\n');
        });
        using Stream output = process.StandardOutput.BaseStream,
            errors = process.StandardError.BaseStream;
        using CancellationTokenSource abandon = new(),
            limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(command.Timeout ?? Timeout.InfiniteTimeSpan);
        Task copies = script is not null
            ? Task.CompletedTask
            : Task.WhenAll(
                CopyAsync(output, run.StandardOutput, runs.ReadsWhatIsPrinted),
                CopyAsync(errors, run.StandardError, holdsResults: false)
            );
        bool stopped;
        try
        {
            await process.WaitForExitAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            stopped = !process.HasExited;
            if (stopped)
                ChildProcess.EndTree(process);
            await process.WaitForExitAsync(CancellationToken.None).ConfigureAwait(false);
            abandon.CancelAfter(Lingering);
            await copies.ConfigureAwait(false);

            // What a run that worked leaves behind may be meant to stay, such as a licence server.
            if (process.ExitCode != 0)
                ChildProcess.EndGroup(process.Id);
        }

        if (process.ExitCode == 0)
        {
            if (
                script is not null
                && await process.StandardOutput.ReadLineAsync(CancellationToken.None).ConfigureAwait(false)
                    == LocalScript.Lost
            )
                throw new IOException(
                    $"What a run printed cannot be kept in {run.Location}. Free some space, and the same command goes on from here."
                );
            run.End(RunFolder.Succeeded);
            if (script is null)
                await AwaitInterruptAsync(0, cancellation).ConfigureAwait(false);
            return;
        }

        await AwaitInterruptAsync(process.ExitCode, cancellation).ConfigureAwait(false);
        run.End(stopped ? command.TimedOut : Invariant($"it ended with exit code {process.ExitCode}"));

        async Task CopyAsync(Stream pipe, string path, bool holdsResults)
        {
            try
            {
                // Reads from a flooded pipe never have to wait, and would otherwise never return to the caller.
                await Task.Run(() => OutputLog.CopyAsync(pipe, path, abandon.Token), CancellationToken.None)
                    .ConfigureAwait(false);
            }
            catch (IOException) when (!holdsResults)
            {
                // A log that a full disk cannot take is no reason to lose the run.
            }
        }
    }
}
