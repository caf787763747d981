using System.Diagnostics;

namespace Emulink.IO;

/// <summary>
/// The script that stands between a design and a local run on Linux. It keeps the run's output and notes its end, so
/// that neither depends on the design being alive.
/// </summary>
internal static class LocalScript
{
    /// <summary>What the script prints when a full disk took the run's results.</summary>
    public const string Lost = "lost";

    // A pipe gives at most a block at a time, and the log's size is looked at after this many.
    private const int Block = 1 << 16,
        Blocks = 32;

    private static readonly string? Setsid = OperatingSystem.IsLinux() ? ProgramSearch.OnPath("setsid") : null,
        Bash = ProgramSearch.OnPath("bash");

    // 'dd' writes what it reads at once, which matters when a process left behind holds the pipe open. The script
    // then waits two seconds for the rest. A run that a signal ended is left for the design to judge.
    private static readonly string Text = Invariant(
        $$"""
        read -r _ || exit 1
        keep() {
          while said=$(LC_ALL=C dd bs={{Block}} count={{Blocks}} 2>&1 >>"$1") || { cat >/dev/null; return 1; }; do
            [[ $said =~ ([0-9]+)\+([0-9]+) ]] && ((BASH_REMATCH[1] + BASH_REMATCH[2] == {{Blocks}})) || return 0
            if (($(wc -c <"$1") > {{2 * OutputLog.KeptBytes - Block * Blocks}})); then
              tail -c {{OutputLog.KeptBytes}} "$1" >"$1.tmp" && mv "$1.tmp" "$1"
            fi
          done
        }
        simulate() { (exec "${@:3}") </dev/null >&3 3>&- 4>&-; echo $? >&4; }
        exec 2>/dev/null
        exec < <(exec 4>&1; { simulate "$@" 2>&1 | keep "$1/stderr"; } 3>&1 | keep "$1/stdout" || echo "$2")
        read -r code || exit 1
        read -r -t 2 lost
        if ((code == 0)); then
          [[ -z $lost ]] && : >"$1/{{RunFolder.Success}}"
          echo "$lost"
        elif ((code < 128)); then
          echo "it ended with exit code $code" >"$1/status.tmp" && mv "$1/status.tmp" "$1/status"
        fi
        exit "$code"
        """
    );

    /// <summary>
    /// Puts the script in front of a command, in a process group of its own. The terminal's Ctrl-C then cannot make the
    /// run report half a result, and descendants that have lost their parent can still be ended. The run begins when
    /// the script is sent a line. Null where the script cannot run, or the program cannot start.
    /// </summary>
    public static ProcessStartInfo? Around(string[] arguments, RunFolder run, bool printsResults) =>
        Setsid is not null && Bash is not null && CanStart(arguments[0])
            ? new(Setsid, [Bash, "-c", Text, "emulink", run.Location, printsResults ? Lost : "", .. arguments])
            : null;

    private static bool CanStart(string program)
    {
        if (
            OperatingSystem.IsWindows()
            || !File.Exists(program)
            || (File.GetUnixFileMode(program) & (UnixFileMode.UserExecute | UnixFileMode.OtherExecute)) == 0
        )
            return false;
        try
        {
            using StreamReader text = new(program, System.Text.Encoding.Latin1);
            char[] head = new char[256];
            string first = new string(head, 0, text.ReadBlock(head)).Split('\n')[0];
            return first.StartsWith("\u007fELF", StringComparison.Ordinal)
                || (
                    first.StartsWith("#!", StringComparison.Ordinal)
                    && File.Exists(first[2..].TrimStart(' ').Split(' ')[0])
                );
        }
        catch (UnauthorizedAccessException)
        {
            return false;
        }
    }
}
