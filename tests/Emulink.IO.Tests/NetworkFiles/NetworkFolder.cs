namespace Emulink.IO.Tests.NetworkFiles;

/// <summary>A temporary folder for each test, holding a network file and what it names.</summary>
public abstract class NetworkFolder : IDisposable
{
    // With the characters that a careless script or sbatch would trip over.
    protected string Folder { get; } = Directory.CreateTempSubdirectory("emulink's 100%j $x ").FullName;

    protected List<string> Warnings { get; } = [];

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string At(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(At(name), text);
        return At(name);
    }

    protected Network Read(string yaml, NetworkFileOptions? options = null) =>
        NetworkFile.Read(Write("network.yaml", yaml), options ?? new() { Tables = new() { Warn = Warnings.Add } });

    protected Network ReadWithoutRuns(string yaml) => Read(yaml, new() { AllowMissingRuns = true });
}
