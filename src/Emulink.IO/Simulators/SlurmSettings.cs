namespace Emulink.IO;

/// <summary>What to ask of Slurm for each run, in sbatch's own notation.</summary>
internal sealed record SlurmSettings
{
    private static readonly string[] Reserved =
    [
        "--array",
        "--job-name",
        "--output",
        "--error",
        "--wrap",
        "--wait",
        "--test-only",
        "--clusters",
        "--cluster",
    ];

    public string? Partition { get; init; }

    public string? Time { get; init; }

    public string? Memory { get; init; }

    public IReadOnlyList<string> Options { get; init; } = [];

    public IEnumerable<string> Arguments =>
        new[] { ("partition", Partition), ("time", Time), ("mem", Memory) }
            .Where(setting => setting.Item2 is not null)
            .Select(setting => $"--{setting.Item1}={setting.Item2}")
            .Concat(Options);

    /// <summary>
    /// Whether an option would rename the jobs, move their logs, or keep them from this cluster's queue.
    /// </summary>
    public static bool IsReserved(string option) =>
        Reserved.Contains(option.Split('=')[0]) || option is ['-', 'a' or 'J' or 'o' or 'e' or 'W' or 'M', ..];
}
