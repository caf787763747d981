using System.Diagnostics;

namespace Emulink.Cli.Tests;

/// <summary>A .NET program as a real process. Disposing of it ends it and its descendants.</summary>
public sealed class Child : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    // A shell starts its background jobs deaf to Ctrl-C, and their children inherit that. SIGINT is the second bit of
    // the mask.
    private static readonly string[] Unmasking =
        OperatingSystem.IsLinux()
        && (
            Convert.ToInt32(
                File.ReadLines("/proc/self/status").First(line => line.StartsWith("SigIgn", StringComparison.Ordinal))[
                    ^1..
                ],
                16
            ) & 2
        ) != 0
            ? ["env", "--default-signal=INT"]
            : [];

    private readonly Task<string> errors;

    internal Child(string[] arguments, string folder, (string Name, string Value)[] environment, bool ownGroup = false)
    {
        string[] words = [.. ownGroup ? (string[])["setsid"] : [], .. Unmasking, Host, .. arguments];
        ProcessStartInfo start = new(words[0], words[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in environment)
            start.Environment[name] = value;
        Process = Process.Start(start)!;
        errors = Process.StandardError.ReadToEndAsync();
    }

    public static string Host => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    public Process Process { get; }

    /// <summary>Waits for something that it should bring about while it runs.</summary>
    public void Await(Func<bool> condition)
    {
        for (Stopwatch waited = Stopwatch.StartNew(); !condition(); Thread.Sleep(10))
        {
            if (waited.Elapsed > Patience || (Process.HasExited && !condition()))
                Assert.Fail(Process.HasExited ? $"It ended first: {errors.Result}" : "It took too long.");
        }
    }

    /// <summary>Sends a signal, such as INT for Ctrl-C. A terminal sends that to the whole group.</summary>
    public void Signal(string name, bool wholeGroup = false)
    {
        using Process kill = Process.Start("sh", ["-c", $"kill -{name} {(wholeGroup ? "-" : "")}{Process.Id}"]);
        kill.WaitForExit();
    }

    public Outcome Finish(bool readOutput = true)
    {
        Task<string> output = readOutput ? Process.StandardOutput.ReadToEndAsync() : Task.FromResult("");
        Assert.True(Process.WaitForExit(Patience), "It did not end.");
        return new(Process.ExitCode, output.Result, errors.Result);
    }

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.WaitForExit();
        Process.Dispose();
    }
}
