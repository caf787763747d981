namespace Emulink.IO;

/// <summary>
/// The scripts that Slurm runs. Every word of the user's is quoted, and none stands in a comment or a directive.
/// </summary>
internal static class SlurmScript
{
    /// <summary>The file in a run's folder that holds Slurm's own messages.</summary>
    public const string Messages = "slurm.log";

    /// <summary>The script in a run's folder that makes that run.</summary>
    public const string Task = "task.sh";

    /// <summary>The note by which a task shows that it could see its folder and its program.</summary>
    public const string Started = "started";

    /// <summary>The array's script, which hands over to the script in the folder of each task's run.</summary>
    public static string ForArray(string folderPrefix) =>
        $"#!/usr/bin/env bash\nexec bash {Quoted(folderPrefix)}\"$SLURM_ARRAY_TASK_ID\"/{Task}";

    // 'timeout' gives the command a process group of its own, by which all that it leaves behind is ended.
    // 'tail' bounds the output, and outlives Slurm's SIGTERM so that a task out of time still has a log.
    public static string ForTask(RunFolder run, Command command, string[] arguments) =>
        Invariant(
            $$"""
            run={{Quoted(run.Location)}}
            cd {{Quoted(command.FolderFor(run))}} && test -x {{Quoted(arguments[0])}} && command -v timeout >/dev/null || exit 1
            : >"$run/{{Started}}" || exit 1
            keep() { trap '' TERM; tail -c {{OutputLog.KeptBytes}} >"$1"; }
            simulate() {
              timeout --kill-after=2 {{command.Timeout?.TotalSeconds ?? 0}} {{string.Join(
                ' ',
                arguments.Select(Quoted)
            )}} </dev/null 3>&- &
              wait $!
              local code=$?
              kill -KILL -- "-$!" 2>/dev/null
              return $code
            }
            set -o pipefail
            SECONDS=0
            { simulate 2>&1 >&3 | keep {{Quoted(run.StandardError)}}; } 3>&1 | keep {{Quoted(run.StandardOutput)}}
            code=$?
            status="it ended with exit code $code"
            if ((code == 0)); then
              status={{RunFolder.Succeeded}}
              : >"$run/{{RunFolder.Success}}" && exit
            elif (((code == 124 || code == 137) && SECONDS >= {{(long)(
                command.Timeout?.TotalSeconds ?? int.MaxValue
            )}})); then
              status={{Quoted(command.TimedOut)}}
            fi
            echo "$status" >"$run/status.tmp" && mv "$run/status.tmp" "$run/status"
            """
        );

    private static string Quoted(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
