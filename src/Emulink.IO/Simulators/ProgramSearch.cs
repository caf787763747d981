namespace Emulink.IO;

/// <summary>
/// Finds a program as a shell in the network file's folder would. The runtime would look beside Emulink instead.
/// </summary>
internal static class ProgramSearch
{
    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    public static string Find(string name, string folder)
    {
        bool isBare = Path.GetFileName(name) == name;
        string[] candidates = [.. Candidates(name, isBare ? [.. SearchPath(), folder] : [folder])];
        if (candidates.FirstOrDefault(CanRun) is { } found)
            return found;
        throw new InputException(
            candidates.Length > 0
                ? $"{candidates[0]} is not a program that can be run. "
                    + $"Put its interpreter first, as in [python3, model.py], or mark it with 'chmod +x'."
            : name.Contains(' ', StringComparison.Ordinal)
                ? $"there is no program '{name}'. "
                    + $"Make each argument of 'command' an item of its own, with commas between them."
            : $"there is no program '{name}' {(isBare ? "on the PATH or in" : "as seen from")} {folder}. "
                + $"Install it, or give its path in 'command'."
        );
    }

    public static string? OnPath(string name) => Candidates(name, SearchPath()).FirstOrDefault(CanRun);

    private static IEnumerable<string> SearchPath() =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(entry => entry.Trim('"'));

    private static IEnumerable<string> Candidates(string name, IEnumerable<string> folders)
    {
        string[] names = OperatingSystem.IsWindows() ? [name + ".exe", name + ".com", name] : [name];
        return folders
            .SelectMany(folder => names.Select(each => Path.GetFullPath(Path.Combine(folder, each))))
            .Where(File.Exists);
    }

    // Windows would hand a batch file to its shell unasked, and the arguments would no longer be mere text.
    private static bool CanRun(string path) =>
        OperatingSystem.IsWindows()
            ? Path.GetExtension(path).ToUpperInvariant() is ".EXE" or ".COM"
            : new FileInfo(path) is var file
                && (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is { Exists: true } target
                && (target.UnixFileMode & Executable) != 0;
}
