namespace Emulink.IO;

/// <summary>Submits each batch of runs as one job array.</summary>
internal sealed class SlurmRunner(Command command, CommandRuns runs, SlurmQueue queue, int arrayLimit) : IRunner
{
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

    public Table ReadOutputs(RunFolder run) => runs.ReadOutputs(run);

    public void Dispose()
    {
        // The queue follows the jobs, and cancels them.
    }
}
