namespace Emulink.IO;

/// <summary>How to read a network file. What is set here overrides the file.</summary>
public sealed record NetworkFileOptions
{
    /// <summary>How to read the runs, and where all warnings go.</summary>
    public TableOptions Tables
    {
        get;
        init => field = Guard.NotNull(value);
    } = new();

    /// <summary>Where commands run. Default: as the file says, or else on this machine.</summary>
    public Executor? Executor { get; init; }

    /// <summary>
    /// Whether a model with no simulator may have no runs yet, as when asking which runs to make first. Default: no.
    /// </summary>
    public bool AllowMissingRuns { get; init; }

    /// <summary>Whether the runs of the whole network are left unread, as they may be about to be made.</summary>
    internal bool SkipsWholeRuns { get; init; }

    /// <summary>Finds an emulator that is in memory by what stands under <c>fitted</c>.</summary>
    internal Func<string, Emulator?>? Fitted { get; init; }

    /// <summary>Is told of each file that the network file names, whether it exists yet or not.</summary>
    internal Action<string>? Named { get; init; }
}

/// <summary>Where a simulator's command runs.</summary>
public enum Executor
{
    /// <summary>As a child process on this machine.</summary>
    Local,

    /// <summary>As a task of a Slurm job array.</summary>
    Slurm,
}
