using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Emulink.IO;

/// <summary>Starts and ends child processes.</summary>
internal static class ChildProcess
{
    private const string Identity = "process";

    private static readonly string? Setsid = OperatingSystem.IsLinux() ? ProgramSearch.OnPath("setsid") : null;

    /// <summary>
    /// Starts a program with its output piped, and with nothing to read, so that a prompt cannot hang it.
    /// </summary>
    public static Process Start(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        try
        {
            Process process = Process.Start(start)!;
            process.StandardInput.Close();
            return process;
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"cannot start {start.FileName}: {new Win32Exception(error.NativeErrorCode).Message}. "
                    + $"If it is a script, put its interpreter first, as in [python3, model.py].",
                error
            );
        }
    }

    /// <summary>
    /// The same in a process group of its own, where the system has setsid. The terminal's Ctrl-C then cannot make it
    /// report half a result, and descendants that have lost their parent can still be ended.
    /// </summary>
    public static Process StartInGroup(ProcessStartInfo start, out bool hasGroup)
    {
        // A program that cannot start is left to the system, for its error.
        hasGroup = Setsid is not null && CanStart(start.FileName);
        if (hasGroup)
        {
            start.ArgumentList.Insert(0, start.FileName);
            start.FileName = Setsid!;
        }

        return Start(start);
    }

    public static void EndTree(Process process)
    {
        IfStillThere(() => process.Kill(entireProcessTree: true));
        EndGroup(process.Id);
    }

    /// <summary>Ends what is left of the group that a process leads or led, if any.</summary>
    public static void EndGroup(int leader)
    {
        const int Kill = 9;
        if (Setsid is not null && leader > 1)
            _ = Signal(-leader, Kill);
    }

    [DllImport("libc", EntryPoint = "kill")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int Signal(int process, int signal);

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

    /// <summary>Notes which process makes a run. Its number alone would not do, as numbers are reused.</summary>
    public static void Remember(RunFolder run, Process process)
    {
        try
        {
            IfStillThere(() =>
                File.WriteAllText(
                    run.Inside(Identity),
                    Invariant($"{process.Id} {process.StartTime.ToUniversalTime().Ticks} {Environment.MachineName}")
                )
            );
        }
        catch (IOException)
        {
            // The run itself may have filled the disk already.
        }
    }

    /// <summary>Ends a process that outlived a killed design, since nobody is left to read what it prints.</summary>
    public static void EndOrphan(RunFolder run) =>
        IfStillThere(() =>
        {
            if (
                run.Note(Identity)?.Split(' ', 3) is [var number, var start, var machine]
                && machine == Environment.MachineName
                && int.TryParse(number, CultureInfo.InvariantCulture, out int id)
                && long.TryParse(start, CultureInfo.InvariantCulture, out long ticks)
            )
            {
                using Process process = Process.GetProcessById(id);
                if (Math.Abs(process.StartTime.ToUniversalTime().Ticks - ticks) < TimeSpan.TicksPerSecond / 4)
                    EndTree(process);
            }
        });

    private static void IfStillThere(Action act)
    {
        try
        {
            act();
        }
        catch (Exception error)
            when (error is InvalidOperationException or ArgumentException or Win32Exception or AggregateException)
        {
            // The process ended by itself in the meantime.
        }
    }
}
