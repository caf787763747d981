using System.Text.Json;

namespace Emulink.Testing;

/// <summary>Calls Emulink.TestSimulator, which a project reference puts beside the tests.</summary>
internal static class TestSimulator
{
    /// <summary>A network file's <c>command</c> that runs it with these arguments.</summary>
    public static string Command(params string[] arguments) =>
        JsonSerializer.Serialize<string[]>([
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            Path.Combine(AppContext.BaseDirectory, "Emulink.TestSimulator.dll"),
            .. arguments,
        ]);

    /// <summary>What it gives at a point.</summary>
    public static double Smooth(params double[] x) => Math.Sin(3 * x[0]) + x[1..].Sum(value => value * value);
}
