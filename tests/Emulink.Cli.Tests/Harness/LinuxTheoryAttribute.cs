namespace Emulink.Cli.Tests;

/// <summary>A theory about what only Linux does.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class LinuxTheoryAttribute : TheoryAttribute
{
    public LinuxTheoryAttribute() => Skip = OperatingSystem.IsLinux() ? null : "This needs Linux.";
}
