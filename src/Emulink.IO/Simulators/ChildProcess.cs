using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;

namespace Emulink.IO;

/// <summary>Starts and ends child processes.</summary>
internal static class ChildProcess
{
    private const string Identity = "process";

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

    public static void EndTree(Process process) => IfStillThere(() => process.Kill(entireProcessTree: true));

    /// <summary>Notes which process makes a run. Its number alone would not do, as numbers are reused.</summary>
    public static void Remember(RunFolder run, Process process) =>
        IfStillThere(() =>
            File.WriteAllText(
                run.Inside(Identity),
                Invariant($"{process.Id} {process.StartTime.ToUniversalTime().Ticks} {Environment.MachineName}")
            )
        );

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
