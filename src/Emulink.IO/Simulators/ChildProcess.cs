using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Emulink.IO;

/// <summary>Starts and ends child processes.</summary>
internal static class ChildProcess
{
    private const string Identity = "process";

    /// <summary>
    /// Starts a program with its output piped, and then with nothing to read, so that a prompt cannot hang it.
    /// </summary>
    public static Process Start(ProcessStartInfo start, Action<Process>? first = null)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        try
        {
            Process process = Process.Start(start)!;
            first?.Invoke(process);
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

    public static void EndTree(Process process)
    {
        IfStillThere(() => process.Kill(entireProcessTree: true));
        EndGroup(process.Id);
    }

    /// <summary>Ends what is left of the group that a process leads or led, if any.</summary>
    public static void EndGroup(int leader)
    {
        const int Kill = 9;
        if (OperatingSystem.IsLinux() && leader > 1)
            _ = Signal(-leader, Kill);
    }

    [DllImport("libc", EntryPoint = "kill")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int Signal(int process, int signal);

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

    /// <summary>The process that an earlier design left making a run, if it is still there.</summary>
    public static Process? Orphan(RunFolder run)
    {
        Process? found = null;
        if (
            run.Note(Identity)?.Split(' ', 3) is [var number, var start, var machine]
            && machine == Environment.MachineName
            && int.TryParse(number, CultureInfo.InvariantCulture, out int id)
            && long.TryParse(start, CultureInfo.InvariantCulture, out long ticks)
        )
        {
            IfStillThere(() =>
            {
                Process process = Process.GetProcessById(id);
                if (Math.Abs(process.StartTime.ToUniversalTime().Ticks - ticks) < TimeSpan.TicksPerSecond / 4)
                    found = process;
            });
        }

        return found;
    }

    /// <summary>Whether an orphan has ended. In a container it may stay listed, as a zombie.</summary>
    public static bool HasEnded(Process orphan)
    {
        try
        {
            return OperatingSystem.IsLinux()
                ? File.ReadAllText(Invariant($"/proc/{orphan.Id}/stat")).Contains(") Z ", StringComparison.Ordinal)
                : orphan.HasExited;
        }
        catch (IOException)
        {
            return true;
        }
    }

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
