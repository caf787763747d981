namespace Emulink.IO;

/// <summary>Submits each batch of runs as one job array.</summary>
internal sealed class SlurmRunner(Command command, CommandRuns runs, SlurmQueue queue, int arrayLimit) : IRunner
{
    /// <summary>The waits double from a second, so these take a minute in all.</summary>
    private const int Retries = 5;

    public int BatchLimit => arrayLimit;

    public async Task<IReadOnlyList<Task>> StartAsync(IReadOnlyList<RunFolder> folders, CancellationToken cancellation)
    {
        foreach (RunFolder run in folders)
            run.Write(SlurmScript.Task, SlurmScript.ForTask(run, command, runs.Prepare(run)));

        RunFolder first = folders[0];
        string prefix = first.Location[..^first.Index.Length];
        first.Write("array.sh", SlurmScript.ForArray(prefix));

        // sbatch takes % in a file name for a pattern, unless the name has a backslash, which turns all patterns off.
        string log = prefix.Contains('\\', StringComparison.Ordinal)
            ? "/dev/null"
            : $"{prefix.Replace("%", "%%", StringComparison.Ordinal)}%a/{SlurmScript.Messages}";
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                await SlurmClient
                    .SubmitAsync(
                        first.Batch,
                        folders.Count,
                        [.. command.Slurm!.Arguments, $"--output={log}"],
                        first.Inside("array.sh")
                    )
                    .ConfigureAwait(false);
                return queue.Follow(folders);
            }
            catch (InputException failure) when (SlurmClient.IsTransient(failure))
            {
                if (await WasAcceptedAsync(folders, attempt, cancellation).ConfigureAwait(false))
                    return queue.Follow(folders);
                if (attempt >= Retries)
                    throw;
            }
        }
    }

    public string Fingerprint => runs.Fingerprint();

    public Table AsWritten(Table points) => runs.AsWritten(points);

    public Table ReadOutputs(RunFolder run) => runs.ReadOutputs(run);

    public void Dispose()
    {
        // The queue follows the jobs, and cancels them.
    }

    /// <summary>
    /// Slurm may have taken a job though sbatch failed, so nothing is submitted again until the queue has answered.
    /// </summary>
    private static async Task<bool> WasAcceptedAsync(
        IReadOnlyList<RunFolder> folders,
        int attempt,
        CancellationToken cancellation
    )
    {
        for (int asked = attempt; ; asked++)
        {
            await Task.Delay(TimeSpan.FromSeconds(1 << asked), cancellation).ConfigureAwait(false);
            try
            {
                return folders.Any(run => run.Note(SlurmScript.Started) is not null)
                    || (await SlurmClient.TasksAsync(folders, cancellation).ConfigureAwait(false)).Values.Any(task =>
                        task is not null
                    );
            }
            catch (InputException failure) when (asked >= Retries)
            {
                // Not an InputException, so the folders stay for the next design to look into.
                throw new IOException(
                    $"{failure.Message}\nJobs under way go on, and the same command collects them.",
                    failure
                );
            }
            catch (InputException)
            {
                // The controller may be back after a longer wait.
            }
        }
    }
}
