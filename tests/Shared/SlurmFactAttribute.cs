using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Emulink.Testing;

/// <summary>A test that submits jobs to a real Slurm, and is skipped where none answers.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class SlurmFactAttribute : FactAttribute
{
    private static readonly Lazy<bool> IsRunning = new(Answers);

    public SlurmFactAttribute([CallerMemberName] string test = "")
    {
        // Plain `dotnet test` shows the name of a skipped test, but not the reason.
        if (!IsRunning.Value)
            DisplayName = $"{test}: {Skip = "no Slurm cluster answers here. On Debian, .ci/start-slurm starts one."}";
    }

    private static bool Answers()
    {
        // Without a configuration, Slurm's commands would search the network for one.
        if (!File.Exists(Environment.GetEnvironmentVariable("SLURM_CONF") ?? "/etc/slurm/slurm.conf"))
            return false;
        try
        {
            using Process ping = Process.Start(
                new ProcessStartInfo("scontrol", "ping") { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            return ping.StandardOutput.ReadToEnd().Contains("is UP", StringComparison.Ordinal);
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}
