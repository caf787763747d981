using System.Diagnostics;

namespace Emulink.IO;

/// <summary>
/// Follows one design's Slurm tasks to their ends, and cancels them when <paramref name="stop"/> says so.
/// A task's own status file is the proof that it finished; the controller is asked only to learn of those that never
/// will.
/// </summary>
internal sealed class SlurmQueue(Action<string>? warn, CancellationToken stop)
{
    private const string Submitted = "submitted";
    private const string Cancelled = "cancelled";

    // A shared file system may show a file a minute after it was written.
    private static readonly TimeSpan LateResult = TimeSpan.FromSeconds(90);
    private static readonly TimeSpan LateLog = TimeSpan.FromSeconds(2);

    private readonly List<Job> jobs = [];
    private readonly HashSet<string> warned = [];
    private bool watching;

    /// <summary>Whether stopping leaves the tasks to run on, for the next design to collect.</summary>
    public bool LeavesJobs { get; set; }

    /// <summary>
    /// Whether the cluster, and not the simulator, ended a run. In a grace time, only the job's steps get SIGTERM.
    /// </summary>
    public static bool WasPreempted(RunFolder run) =>
        IsJob(run)
        && run.Status is { } status
        && ((string[])["exit code 143", "as PREEMPTED", "as NODE_FAIL", "as BOOT_FAIL"]).Any(sign =>
            status.Contains(sign, StringComparison.Ordinal)
        );

    public static bool IsJob(RunFolder run) => File.Exists(run.Inside(SlurmScript.Task));

    /// <summary>A task for each submitted run, which ends when the run has a status.</summary>
    public IReadOnlyList<Task> Follow(IReadOnlyList<RunFolder> runs)
    {
        Job[] added = [.. runs.Select(run => new Job(run))];
        foreach (RunFolder run in runs)
            File.WriteAllText(run.Inside(Submitted), "");
        lock (jobs)
        {
            jobs.AddRange(added);
            if (!watching)
                _ = Task.Run(WatchAsync, CancellationToken.None);
            watching = true;
        }

        return [.. added.Select(job => job.Ended.Task)];
    }

    /// <summary>
    /// Follows an earlier design's runs again, and discards those that it cancelled or did not live to submit.
    /// </summary>
    public async Task<IEnumerable<(RunFolder Run, Task Ended)>> ResumeAsync(IReadOnlyList<RunFolder> runs)
    {
        RunFolder[] cancelled =
        [
            .. runs.Where(run => run.Note(Cancelled) is not null && run.Status != RunFolder.Succeeded),
        ];
        foreach (string batch in cancelled.Select(run => run.Batch).Distinct())
            await SlurmClient.CancelAsync(batch).ConfigureAwait(false);

        RunFolder[] doubtful =
        [
            .. runs.Except(cancelled)
                .Where(run => run.Note(Submitted) is null && run.Note(SlurmScript.Started) is null),
        ];
        var known = doubtful.Length == 0 ? [] : await SlurmClient.TasksAsync(doubtful, stop).ConfigureAwait(false);
        RunFolder[] dropped = [.. cancelled, .. doubtful.Where(run => known[run] is null)];
        Array.ForEach(dropped, run => run.Discard());

        RunFolder[] kept = [.. runs.Except(dropped)];
        return kept.Length == 0 ? [] : kept.Zip(Follow(kept));
    }

    /// <summary>A tenth of the time that the newest task has taken, so that long runs are asked after seldom.</summary>
    private static TimeSpan Pause(Job[] open, double least, double most) =>
        TimeSpan.FromSeconds(Math.Clamp(open.Min(job => job.Age.Elapsed.TotalSeconds) / 10, least, most));

    private async Task WatchAsync()
    {
        Stopwatch sinceAsked = Stopwatch.StartNew();
        while (Open() is { Length: > 0 } open)
        {
            try
            {
                foreach (Job job in open)
                    Check(job);
                Job[] waiting = [.. open.Where(job => !job.Ended.Task.IsCompleted)];
                if (stop.IsCancellationRequested)
                {
                    await CancelAsync(waiting).ConfigureAwait(false);
                    continue;
                }

                if (waiting.Length > 0 && sinceAsked.Elapsed >= Pause(waiting, 5, 60))
                {
                    await AskAsync(waiting).ConfigureAwait(false);
                    sinceAsked.Restart();
                }

                await Task.Delay(Pause(open, 0.2, 5), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            catch (Exception error)
            {
                // Not an InputException, so the runs' folders stay for the next design to collect.
                foreach (Job job in open)
                    job.Ended.TrySetException(
                        new IOException($"Lost track of the Slurm job in {job.Run.Location}: {error.Message}", error)
                    );
            }
        }
    }

    private Job[] Open()
    {
        lock (jobs)
        {
            jobs.RemoveAll(job => job.Ended.Task.IsCompleted);
            watching = jobs.Count > 0;
            return [.. jobs];
        }
    }

    private static void Check(Job job)
    {
        RunFolder run = job.Run;
        if (run.Status is null)
        {
            if (job.Gone is null || job.Gone.Elapsed < (job.Seen is { WasCutShort: true } ? LateLog : LateResult))
                return;
            if (job.Seen is { State: "FAILED" } && run.Note(SlurmScript.Started) is null)
            {
                string cause =
                    "a Slurm task ended before it could start the simulator. "
                    + "The program, the network file and the runs must be on a file system "
                    + "that the compute nodes share, and the nodes need bash and timeout.";
                string log = OutputLog.Excerpt(OutputLog.Tail(run.Inside(SlurmScript.Messages)));
                job.Ended.SetException(new InputException($"{cause}\n{log}".TrimEnd()));
                return;
            }

            run.End(
                job.Seen is null
                    ? "its Slurm task vanished without a result"
                    : $"its Slurm task ended as {job.Seen.State} without a result"
            );
        }

        job.Ended.SetResult();
    }

    private async Task AskAsync(Job[] waiting)
    {
        try
        {
            var known = await SlurmClient.TasksAsync([.. waiting.Select(job => job.Run)], stop).ConfigureAwait(false);
            foreach (Job job in waiting)
            {
                SlurmTask? task = known[job.Run];
                job.Gone = task is { HasEnded: false } ? null : job.Gone ?? Stopwatch.StartNew();
                job.Seen = task ?? (job.Seen is { HasEnded: true } ? job.Seen : null);
                if (task is { IsHeld: true })
                    WarnOnce(
                        $"Slurm is holding back the runs ({task.Reason}). They start once the partition is up again."
                    );
            }

            foreach (
                IGrouping<string, Job> array in waiting
                    .Where(job => job.Seen is { IsStuck: true })
                    .GroupBy(job => job.Run.Batch)
            )
            {
                await SlurmClient.CancelAsync(array.Key).ConfigureAwait(false);
                foreach (Job job in array)
                    job.Ended.SetException(
                        new InputException(
                            $"Slurm can never start the runs ({job.Seen!.Reason}), so they are cancelled. They "
                                + "ask for more than the partition or account allows: check the 'slurm' settings."
                        )
                    );
            }
        }
        catch (Exception error) when (error is InputException or OperationCanceledException)
        {
            // A controller that does not answer says nothing about the tasks.
            if (!stop.IsCancellationRequested)
                WarnOnce($"Still waiting for the runs, though {error.Message}");
        }
    }

    private async Task CancelAsync(Job[] waiting)
    {
        if (LeavesJobs)
        {
            Array.ForEach(waiting, job =>
                job.Ended.SetException(new IOException("The job is left for the next design to collect."))
            );
            return;
        }

        // Noted first, so that a task's dying status is not taken for a failure if this process dies too.
        foreach (Job job in waiting)
            File.WriteAllText(job.Run.Inside(Cancelled), "");
        foreach (IGrouping<string, Job> array in waiting.GroupBy(job => job.Run.Batch))
        {
            await SlurmClient.CancelAsync(array.Key).ConfigureAwait(false);
            foreach (Job job in array)
            {
                if (job.Run.Status == RunFolder.Succeeded)
                    job.Ended.SetResult();
                else
                    job.Ended.SetCanceled(stop);
            }
        }
    }

    private void WarnOnce(string message)
    {
        if (warned.Add(message))
            warn?.Invoke(message);
    }

    private sealed class Job(RunFolder run)
    {
        public RunFolder Run => run;

        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Stopwatch Age { get; } = Stopwatch.StartNew();

        /// <summary>The time since it was first found to have left the queue.</summary>
        public Stopwatch? Gone { get; set; }

        public SlurmTask? Seen { get; set; }
    }
}
