using System.Runtime.InteropServices;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>How to start this same tool again, whether it is installed or runs from a build.</summary>
internal static class Self
{
    /// <summary>The program, and any arguments that must come before the command's.</summary>
    public static string[] Call { get; } = Find();

    private static string[] Find()
    {
        if (Environment.ProcessPath is { } path && Path.GetFileNameWithoutExtension(path) == "emulink")
            return [ProgramSearch.OnPath("emulink") == path ? "emulink" : path];

        // The runtime lies in shared/FRAMEWORK/VERSION under the folder of its host.
        string host = Path.GetFullPath(
            Path.Combine(
                RuntimeEnvironment.GetRuntimeDirectory(),
                "../../..",
                OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"
            )
        );
        return [host, typeof(Self).Assembly.Location];
    }
}
