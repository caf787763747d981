namespace Emulink.IO;

/// <summary>A simulator outside this process, whose runs are kept in a file.</summary>
/// <param name="runs">The file that new runs are added to.</param>
/// <param name="origin">Where it was declared, to open messages with.</param>
/// <param name="backend">What makes the runs.</param>
internal sealed class StoredSimulator(RunsSource runs, string origin, IBackend backend) : Simulator
{
    public IBackend Backend => backend;

    /// <summary>The same file of runs, with another way to make them.</summary>
    public StoredSimulator With(IBackend other) => new(runs, origin, other);

    /// <summary>Adds those of some runs that its file lacks.</summary>
    public void Add(Model model, Table more)
    {
        using RunStore store = RunStore.Open(runs.Paths[0], model, runs.Options with { Warn = null });
        if (GivenRuns.Lacking(store.Runs, more) is [_, ..] rows)
            store.Add(more.Rows(rows));
    }

    internal override Simulator KeptIn(string path) =>
        new StoredSimulator(new([path], new() { Warn = runs.Options.Warn }), origin, backend);

    internal override async Task<ISimulatorSession> OpenAsync(Model model, CancellationToken cancellation)
    {
        string place = $"{origin}, model '{model.Name}'";
        Guard.That(
            runs.Paths.Count == 1,
            $"{place}: design adds each run to one table, but the runs are split over "
                + $"{Spelling.List(runs.Paths)}. Paste their columns side by side into one CSV file, and name that "
                + $"in 'runs'."
        );
        return await StoredSession.OpenAsync(model, runs, place, backend, cancellation).ConfigureAwait(false);
    }
}

/// <summary>A way to make runs, as a network file describes it.</summary>
internal interface IBackend
{
    /// <summary>Checks all that can be checked without spending a run.</summary>
    Task<IRunner> OpenAsync(Model model, SlurmQueue queue, Action<string>? warn, CancellationToken cancellation);
}

/// <summary>Makes one model's runs, for the length of one design.</summary>
internal interface IRunner : IDisposable
{
    /// <summary>The most runs that can start together.</summary>
    int BatchLimit => int.MaxValue;

    /// <summary>Changes when the simulator does. Null if that cannot be told.</summary>
    string? Fingerprint => null;

    /// <summary>The points as the simulator will see them.</summary>
    Table AsWritten(Table points) => points;

    /// <summary>Starts the runs. Each task ends once its run's <see cref="RunFolder.Status"/> is written. If it is
    /// cancelled, or fails with an <see cref="InputException"/>, the run was not made.
    /// </summary>
    Task<IReadOnlyList<Task>> StartAsync(IReadOnlyList<RunFolder> runs, CancellationToken cancellation);

    /// <summary>The outputs of a run that ended well.</summary>
    /// <exception cref="InvalidDataException">It left no result that can be read.</exception>
    Table ReadOutputs(RunFolder run);
}
