namespace Emulink.IO;

/// <summary>How a command is run. Each property is the network file's key of the same name.</summary>
public sealed record CommandOptions
{
    /// <summary>
    /// Where the command starts, and what other paths are relative to. By default, the current folder.
    /// </summary>
    public string? Folder { get; init; }

    /// <summary>Files that are copied into each run's folder, with their placeholders filled in.</summary>
    public IReadOnlyList<string> Templates
    {
        get;
        init => field = Guard.Copy(value);
    } = Guard.Copy<string>([]);

    /// <summary>The file that holds the outputs, relative to the run's folder. Without one, they are printed.</summary>
    public string? Results { get; init; }

    /// <summary>Whether the command starts in the run's own folder, and not in <see cref="Folder"/>.</summary>
    public bool StartInRunFolder { get; init; }

    /// <summary>By input, how its value is written, as in printf: ".6e".</summary>
    public IReadOnlyDictionary<string, string> Format
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueDictionary<string>.Empty;

    /// <summary>By output, where it is found. Any others are on the last line.</summary>
    public IReadOnlyDictionary<string, ReadRule> Read
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueDictionary<ReadRule>.Empty;

    /// <summary>A run that takes longer is stopped, and has failed.</summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>With this, runs are submitted to Slurm. Without it, they run on this machine.</summary>
    public SlurmSettings? Slurm { get; init; }
}
