using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Emulink.Cli.Tests;

/// <summary>A test that fills a small disk of its own, and is skipped where it may not mount one.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class SmallDiskFactAttribute : FactAttribute
{
    public SmallDiskFactAttribute([CallerMemberName] string test = "")
    {
        if (Run(AppContext.BaseDirectory, "true").Code != 0)
            DisplayName = $"{test}: {Skip = "'unshare' cannot mount a file system here."}";
    }

    /// <summary>Runs a script in a folder, which it alone sees as an empty disk of 512 KiB.</summary>
    public static Outcome Run(string folder, string script)
    {
        string mounted = $"mount -t tmpfs -o size=512k none \"$0\" && cd \"$0\" || exit 1\n{script}";
        try
        {
            using Process shell = Process.Start(
                new ProcessStartInfo("unshare", ["--map-root-user", "--mount", "sh", "-c", mounted, folder])
                {
                    RedirectStandardError = true,
                }
            )!;
            string errors = shell.StandardError.ReadToEnd();
            shell.WaitForExit();
            return new(shell.ExitCode, "", errors);
        }
        catch (Win32Exception error)
        {
            return new(1, "", error.Message);
        }
    }
}
