using System.Runtime.CompilerServices;

namespace Emulink.Testing;

/// <summary>A test that opens a real browser, and is skipped where there is none.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class ChromiumFactAttribute : FactAttribute
{
    public ChromiumFactAttribute([CallerMemberName] string test = "")
    {
        // Plain `dotnet test` shows the name of a skipped test, but not the reason.
        if (Program is null)
            DisplayName =
                $"{test}: {Skip = "there is no Chromium on the PATH. On Debian, the package chromium has it."}";
    }

    /// <summary>The browser's path.</summary>
    public static string? Program { get; } =
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .SelectMany(folder =>
                new[]
                {
                    Path.Combine(folder, "chromium"),
                    Path.Combine(folder, "chromium-browser"),
                    Path.Combine(folder, "google-chrome"),
                }
            )
            .FirstOrDefault(File.Exists);
}
