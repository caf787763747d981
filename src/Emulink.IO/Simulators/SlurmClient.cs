using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Emulink.IO;

/// <summary>
/// Slurm's commands. Arrays go by a name chosen beforehand, as a kill could lose the number that sbatch gives.
/// </summary>
internal static partial class SlurmClient
{
    private const string Prefix = "emulink-";

    /// <summary>The most tasks in one array. Asking also shows that the cluster answers.</summary>
    public static async Task<int> ArrayLimitAsync(CancellationToken cancellation)
    {
        string config = await CallAsync("scontrol", ["show", "config"], cancellation).ConfigureAwait(false);
        int limit = ArrayLimit()
            .Matches(config)
            .Select(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture))
            .DefaultIfEmpty(1001)
            .Min();
        Guard.That(
            limit > 0,
            "this cluster allows no job arrays (its MaxArraySize is 0). "
                + "Ask for them, or run the design within one job with '--executor local'."
        );
        return limit;
    }

    // Not to be cancelled halfway, or nobody would know whether there is a job to cancel.
    public static Task SubmitAsync(string batch, int count, IEnumerable<string> arguments, string script) =>
        CallAsync(
            "sbatch",
            [.. arguments, $"--job-name={Prefix}{batch}", Invariant($"--array=0-{count - 1}"), script],
            CancellationToken.None
        );

    /// <summary>
    /// Whether a command's failure may pass: the controller is away or busy, or too many jobs are queued.
    /// </summary>
    public static bool IsTransient(InputException failure) => Transient().IsMatch(failure.Message);

    public static Task CancelAsync(string batch) =>
        CallAsync("scancel", [$"--name={Prefix}{batch}"], CancellationToken.None);

    /// <summary>
    /// What Slurm knows of each run's task. It remembers those that ended for a few minutes, and gives nothing for
    /// others.
    /// </summary>
    public static async Task<Dictionary<RunFolder, SlurmTask?>> TasksAsync(
        IReadOnlyList<RunFolder> runs,
        CancellationToken cancellation
    )
    {
        string names = string.Join(',', runs.Select(run => Prefix + run.Batch).Distinct());
        string listing = await CallAsync(
                "squeue",
                ["--noheader", "--all", "--array", "--states=all", $"--name={names}", "--format=%j|%K|%T|%r"],
                cancellation
            )
            .ConfigureAwait(false);
        Dictionary<(string, string), SlurmTask> tasks = [];
        foreach (string line in OutputLog.Lines(listing))
        {
            if (
                line.Split('|') is [var name, var index, var state, var reason]
                && name.StartsWith(Prefix, StringComparison.Ordinal)
            )
                tasks[(name[Prefix.Length..], index)] = new(state, reason);
        }

        // Tasks that were cancelled while they waited are listed as one, with no index.
        return runs.ToDictionary(
            run => run,
            run => tasks.GetValueOrDefault((run.Batch, run.Index)) ?? tasks.GetValueOrDefault((run.Batch, "N/A"))
        );
    }

    [GeneratedRegex(@"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d{1,9})")]
    private static partial Regex ArrayLimit();

    [GeneratedRegex(
        "Unable to contact|timed out|gave no answer|temporarily|MaxSubmit|GrpSubmit|Zero Bytes|Connection "
            + "re|standby mode",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Transient();

    private static async Task<string> CallAsync(string name, string[] arguments, CancellationToken cancellation)
    {
        string program = ProgramSearch.OnPath(name)
            ?? throw new InputException(
                $"Slurm's '{name}' is not on the PATH. "
                    + $"Run the design on the cluster's login node, or use '--executor local'."
            );
        ProcessStartInfo start = new(program, arguments);

        // A user's own defaults could hide jobs, or make a command wait.
        foreach (
            string variable in start
                .Environment.Keys.Where(key => key.Split('_')[0] is "SQUEUE" or "SCANCEL" || key == "SBATCH_WAIT")
                .ToArray()
        )
            start.Environment.Remove(variable);

        using Process process = ChildProcess.Start(start);
        using StreamReader output = process.StandardOutput,
            errors = process.StandardError;
        using CancellationTokenSource limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(TimeSpan.FromMinutes(2));
        try
        {
            string[] said = await Task.WhenAll(output.ReadToEndAsync(limit.Token), errors.ReadToEndAsync(limit.Token))
                .ConfigureAwait(false);
            await process.WaitForExitAsync(limit.Token).ConfigureAwait(false);
            Guard.That(
                process.ExitCode == 0,
                $"Slurm's '{name}' failed. Check the 'slurm' settings, and that the cluster is up. "
                    + $"It said:\n{OutputLog.Excerpt(said[0] + said[1])}"
            );
            return said[0];
        }
        catch (OperationCanceledException)
        {
            ChildProcess.EndTree(process);
            cancellation.ThrowIfCancellationRequested();
            throw new InputException(
                $"Slurm's '{name}' gave no answer in two minutes. Try again when the cluster responds."
            );
        }
    }
}

/// <summary>A task as squeue shows it.</summary>
internal sealed record SlurmTask(string State, string Reason)
{
    /// <summary>Whether it was ended before its script could finish.</summary>
    public bool WasCutShort =>
        State is "CANCELLED" or "FAILED" or "TIMEOUT" or "OUT_OF_MEMORY" or "NODE_FAIL" or "BOOT_FAIL" or "DEADLINE";

    public bool HasEnded => WasCutShort || State is "COMPLETED" or "PREEMPTED";

    /// <summary>Whether it asks for more than its partition or account allows, and so would wait for ever.</summary>
    public bool IsStuck =>
        State == "PENDING"
        && (
            Reason
                is "PartitionTimeLimit"
                    or "PartitionNodeLimit"
                    or "PartitionConfig"
                    or "BadConstraints"
                    or "DependencyNeverSatisfied"
            || Reason.Contains("PerJob", StringComparison.Ordinal)
        );

    /// <summary>Whether its partition is closed for now.</summary>
    public bool IsHeld => State == "PENDING" && Reason is "PartitionDown" or "PartitionInactive";
}
