namespace Emulink.Cli.Tests;

/// <summary>A test that sends signals or breaks pipes, which work otherwise on Windows.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "It needs Unix signals." : null;
}
