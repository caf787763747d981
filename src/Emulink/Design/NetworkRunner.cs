using System.Runtime.CompilerServices;
using Emulink.Design;
using Emulink.Networks;

namespace Emulink;

/// <summary>How to run a network's real simulators.</summary>
public sealed record RunOptions
{
    /// <summary>The points to keep going at once. Default: 1.</summary>
    public int Jobs
    {
        get;
        init => field = Guard.Between(value, 1, 10_000, "The number of jobs")!.Value;
    } = 1;

    /// <summary>
    /// Where external simulators' runs are kept, so that a later call with the same points goes on from there. Default:
    /// a folder that is then removed.
    /// </summary>
    public string? Folder { get; init; }

    /// <summary>Is told of each run that fails, and each loop that does not settle.</summary>
    public Action<string>? Warn { get; init; }
}

/// <summary>
/// Runs the true network end to end, with its formulas, loops and steps. The models' own runs are left as they are.
/// </summary>
public static class NetworkRunner
{
    /// <summary>Points spread evenly over the network's inputs, as they are declared to vary.</summary>
    public static Table Spread(this Network network, int count, int seed = 1) =>
        NetworkDomain.Spread(
            new(Guard.NotNull(network), null),
            Guard.Between(count, 1, Limits.Rows, "The number of points")!.Value,
            new(seed)
        );

    /// <summary>A row for each point, with every variable. Whatever follows from a failed run is missing.</summary>
    public static Task<Table> RunAsync(
        this Network network,
        Table points,
        RunOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) => RunPointsAsync(Guard.NotNull(network), Guard.NotNull(points), options ?? new(), progress, cancellation);

    private static async Task<Table> RunPointsAsync(
        Network network,
        Table points,
        RunOptions options,
        IProgress<Progress>? progress,
        CancellationToken cancellation
    )
    {
        ResolvedNetwork resolved = new(network, null);
        Input[] inputs = NetworkDomain.InputsOf(resolved);
        points = points.Select(inputs.SelectMany(input => input.TableColumns).Distinct());
        Guard.That(points.RowCount > 0, "There are no points to run. Add a row for each.");
        Guard.That(
            WholeRuns.Complete(points, points.Names).Length == points.RowCount,
            "Some points lack a value of an input. Fill in or remove those rows."
        );
        Model? idle = Array.Find(resolved.Models, model => model is { Fitted: null, Simulator: null });
        Guard.That(
            idle is null,
            $"Model '{idle?.Name}' has no simulator, so the network cannot be run. Give it one, or a formula."
        );

        // Compute nodes share the current folder far more often than the temporary one.
        string folder = Path.GetFullPath(options.Folder ?? $"emulink-run-{Guid.NewGuid().ToString("N")[..8]}");
        RunOptions placed = options with { Folder = folder };
        ProgressMeter meter = new(progress, "Running");
        Table[] rows = await RunAsync(resolved, points, placed, meter, cancellation).ConfigureAwait(false);
        if (
            options.Folder is null
            && Directory.Exists(folder)
            && !Directory.EnumerateFiles(folder, "run.log", SearchOption.AllDirectories).Any()
        )
            Directory.Delete(folder, recursive: true);
        return Table.Concat(rows);
    }

    private static async Task<Table[]> RunAsync(
        ResolvedNetwork resolved,
        Table points,
        RunOptions options,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        Sessions sessions = new(cancellation);
        await using ConfiguredAsyncDisposable ending = sessions.ConfigureAwait(false);
        Dictionary<int, SimulatorCalls> calls = [];
        foreach ((int m, Model declared) in resolved.Models.Index().Where(pair => pair.Item.Fitted is null))
        {
            Model model = declared.Without(resolved.Unrecorded(m)) with
            {
                Runs = new(),
                Simulator = declared.Simulator!.KeptIn(Simulator.FileIn(options.Folder!, declared.Name)),
            };
            await sessions.OpenAsync(model).ConfigureAwait(false);
            calls[m] = new(model, sessions[model.Name], reusesRuns: true);
        }

        async Task<FinishedRun> SimulateAsync(int model, Table point)
        {
            FinishedRun run = await calls[model].CallAsync(point).ConfigureAwait(false);
            lock (calls)
            {
                if (run.Failure is not null)
                    options.Warn?.Invoke($"A run of model '{resolved.Models[model].Name}' failed: {run.Failure}");
                sessions.Count(resolved.Models[model].Name, run.Failure, workedBefore: true);
            }

            return run;
        }

        TrueNetwork network = new(resolved, SimulateAsync, message => options.Warn?.Invoke(message));
        Table[] rows = new Table[points.RowCount];
        Dictionary<Task<Table>, int> running = [];
        int next = 0;
        while (next < rows.Length || running.Count > 0)
        {
            for (; next < rows.Length && running.Count < options.Jobs; next++)
                running[network.RunAsync(points.Rows([next]))] = next;
            Task<Table> done = await Task.WhenAny(running.Keys).WaitAsync(cancellation).ConfigureAwait(false);
            running.Remove(done, out int row);
            rows[row] = await done.ConfigureAwait(false);
            meter.Advance(1.0 / rows.Length);
        }

        return rows;
    }
}
