namespace Emulink.IO;

/// <summary>What to ask of Slurm for each run, in sbatch's own notation.</summary>
public sealed record SlurmSettings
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

    /// <summary>The partition, if not the cluster's default.</summary>
    public string? Partition { get; init; }

    /// <summary>The time limit of one run, such as 01:00:00.</summary>
    public string? Time { get; init; }

    /// <summary>The memory of one run, such as 4G.</summary>
    public string? Memory { get; init; }

    /// <summary>Further options of sbatch, each joined to its value, such as --account=physics.</summary>
    public IReadOnlyList<string> Options
    {
        get;
        init => field = Guard.Copy(value);
    } = Guard.Copy<string>([]);

    internal IEnumerable<string> Arguments =>
        new (string Name, string? Value)[] { ("partition", Partition), ("time", Time), ("mem", Memory) }
            .Where(setting => setting.Value is not null)
            .Select(setting => $"--{setting.Name}={setting.Value}")
            .Concat(Options);

    /// <summary>Whether this is one option, with any value joined to it.</summary>
    internal static bool IsOption(string option) =>
        option is ['-', _, ..] and not "--" && !option.Split('=')[0].Contains(' ', StringComparison.Ordinal);

    /// <summary>
    /// Whether an option would rename the jobs, move their logs, or keep them from this cluster's queue.
    /// </summary>
    internal static bool IsReserved(string option) =>
        Reserved.Contains(option.Split('=')[0]) || option is ['-', 'a' or 'J' or 'o' or 'e' or 'W' or 'M', ..];
}
