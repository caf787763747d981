namespace Emulink.IO;

/// <summary>A program that makes one run each time it starts in <paramref name="Folder"/>.</summary>
internal sealed record Command(IReadOnlyList<string> Arguments, string Folder) : IBackend
{
    public TimeSpan? Timeout { get; init; }

    public IReadOnlyList<string> Templates { get; init; } = [];

    /// <summary>The file that holds the outputs, relative to the run's folder. Without one, they are printed.</summary>
    public string? Results { get; init; }

    /// <summary>How to submit it. Without this, it runs on this machine.</summary>
    public SlurmSettings? Slurm { get; init; }

    /// <summary>The status of a run that took too long.</summary>
    public string TimedOut => Invariant($"it was stopped at its timeout of {Timeout?.TotalSeconds} s");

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
