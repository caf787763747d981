namespace Emulink.Testing;

/// <summary>The checkout in which the tests were built.</summary>
internal static class Repository
{
    public static string Root { get; } = Above(AppContext.BaseDirectory);

    private static string Above(string folder) =>
        File.Exists(Path.Combine(folder, "Emulink.slnx"))
            ? folder
            : Above(Directory.GetParent(Path.TrimEndingDirectorySeparator(folder))!.FullName);
}
