namespace Emulink.IO;

/// <summary>A program that makes one run each time it starts in <paramref name="Folder"/>.</summary>
internal sealed record Command(IReadOnlyList<string> Arguments, string Folder) : IBackend
{
    public TimeSpan? Timeout { get; init; }

    public IReadOnlyList<string> Templates { get; init; } = [];

    /// <summary>The file that holds the outputs, relative to the run's folder. Without one, they are printed.</summary>
    public string? Results { get; init; }

    /// <summary>Whether it starts in the run's own folder instead.</summary>
    public bool StartsInRunFolder { get; init; }

    /// <summary>By input, how its value is written.</summary>
    public IReadOnlyDictionary<string, NumberFormat> Formats { get; init; } = ValueDictionary<NumberFormat>.Empty;

    /// <summary>By output, where it is found. Any others are on the last line.</summary>
    public IReadOnlyDictionary<string, ReadRule> Read { get; init; } = ValueDictionary<ReadRule>.Empty;

    /// <summary>How to submit it. Without this, it runs on this machine.</summary>
    public SlurmSettings? Slurm { get; init; }

    /// <summary>The status of a run that took too long.</summary>
    public string TimedOut => Invariant($"it was stopped at its timeout of {Timeout?.TotalSeconds} s");

    public string FolderFor(RunFolder run) => StartsInRunFolder ? run.Files : Folder;

    public async Task<IRunner> OpenAsync(
        Model model,
        SlurmQueue queue,
        Action<string>? warn,
        CancellationToken cancellation
    )
    {
        CommandRuns runs = new(this, model);
        foreach (string warning in runs.UnusedInputs())
            warn?.Invoke(warning);
        return Slurm is null
            ? new LocalRunner(this, runs)
            : new SlurmRunner(this, runs, queue, await SlurmClient.ArrayLimitAsync(cancellation).ConfigureAwait(false));
    }
}
