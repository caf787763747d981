using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Emulink.IO;

namespace Emulink.Cli.Engine;

/// <summary>Simulators that the host runs: each run goes out as a frame, and its result comes back as another. The host
/// is then sent the finished row to keep.</summary>
internal sealed class HostSimulators(Channel channel)
{
    private readonly ConcurrentDictionary<int, Action<JsonObject>> underWay = [];
    private int last;

    /// <summary>For runs that are kept in a file.</summary>
    public IBackend Backend => new Stored(this);

    public Simulator InMemory(Model model) =>
        Simulator.From(
            async (point, cancellation) =>
            {
                FinishedRun run = await Start(model, point, _ => { }, cancellation).ConfigureAwait(false);
                return run.IsBlank(model) ? throw new InvalidDataException(run.Failure) : run.Row;
            }
        );

    public void Finish(JsonObject result)
    {
        if (underWay.TryRemove((int)result["id"]!, out Action<JsonObject>? finish))
            finish(result);
    }

    public void Forget() => underWay.Clear();

    private static JsonNode? Cells(Input input, Table point) =>
        input switch
        {
            { IsCategory: true } => point.Text(input.Name)[0],
            { IsField: true } => new JsonArray([
                .. input.Columns.Select(column => YamlNode.JsonReal(point.Numbers(column)[0])),
            ]),
            { IsInteger: true } => (long)point.Numbers(input.Name)[0],
            _ => YamlNode.JsonReal(point.Numbers(input.Name)[0]),
        };

    /// <summary>A simulator gives its outputs by name, or all their cells in the declared order.</summary>
    public static FinishedRun Outcome(Model model, Table point, JsonObject result)
    {
        if ((string?)result["failure"] is { } failure)
            return FinishedRun.Failed(model, point, failure);
        static IEnumerable<string> Flat(JsonNode? node) => node is JsonArray list ? list.SelectMany(Flat) : [$"{node}"];
        string[] columns = [.. model.Outputs.SelectMany(output => output.TableColumns)];
        try
        {
            string[] cells = result["value"] is JsonObject named
                ?
                [
                    .. model.Outputs.SelectMany(output =>
                        named.ContainsKey(output.Name)
                            ? Flat(named[output.Name])
                            : output.TableColumns.SelectMany(column =>
                                named.ContainsKey(column)
                                    ? Flat(named[column])
                                    : throw new InputException(
                                        $"it gave no '{output.Name}'. {Spelling.Suggest(output.Name, [.. named.Select(pair => pair.Key)])}"
                                    )
                            )
                    ),
                ]
                : [.. Flat(result["value"])];
            Guard.That(
                cells.Length == columns.Length,
                $"it gave {Spelling.Count(cells.Length, "value")}, but its outputs take {columns.Length}."
            );
            return FinishedRun.Of(model, point, new(columns, cells.Select(cell => new[] { cell })));
        }
        catch (InputException error)
        {
            return FinishedRun.Failed(model, point, error.Message);
        }
    }

    /// <summary><paramref name="keep"/> is called as the result is read, so that a later cancellation cannot lose it.</summary>
    private async Task<FinishedRun> Start(
        Model model,
        Table point,
        Action<FinishedRun> keep,
        CancellationToken cancellation
    )
    {
        TaskCompletionSource<FinishedRun> ending = new(TaskCreationOptions.RunContinuationsAsynchronously);
        int id = Interlocked.Increment(ref last);
        underWay[id] = result =>
        {
            try
            {
                FinishedRun run = Outcome(model, point, result);
                keep(run);
                channel.Write(
                    new Frame(
                        new()
                        {
                            ["event"] = "ran",
                            ["id"] = id,
                            ["model"] = model.Name,
                        }
                    )
                    {
                        Parts = { ["table"] = run.Row },
                    }
                );
                ending.TrySetResult(run);
            }
            catch (Exception error)
            {
                ending.TrySetException(error);
            }
        };
        using CancellationTokenRegistration onCancel = cancellation.Register(() => ending.TrySetCanceled(cancellation));
        cancellation.ThrowIfCancellationRequested();
        JsonObject arguments = new(
            model
                .Inputs.Where(input => input.TableColumns.All(point.Has))
                .Select(input => KeyValuePair.Create(input.Name, Cells(input, point)))
        );
        channel.Write(
            new Frame(
                new()
                {
                    ["event"] = "run",
                    ["id"] = id,
                    ["model"] = model.Name,
                    ["arguments"] = arguments,
                }
            )
            {
                Parts = { ["point"] = point },
            }
        );
        return await ending.Task.ConfigureAwait(false);
    }

    private sealed class Stored(HostSimulators host, Model? model = null) : IBackend, IRunner
    {
        private const string Results = "results.csv";

        public Task<IRunner> OpenAsync(
            Model model,
            SlurmQueue queue,
            Action<string>? warn,
            CancellationToken cancellation
        ) => Task.FromResult<IRunner>(new Stored(host, model));

        public Task<IReadOnlyList<Task>> StartAsync(IReadOnlyList<RunFolder> runs, CancellationToken cancellation) =>
            Task.FromResult<IReadOnlyList<Task>>([
                .. runs.Select(run => host.Start(model!, run.Point, finished => Keep(run, finished), cancellation)),
            ]);

        public Table ReadOutputs(RunFolder run) =>
            RunsReader.Read([run.Inside(Results)], model!.Inputs, model.Outputs, new() { DecimalMark = '.' });

        public void Dispose()
        {
            // The host owns the simulator.
        }

        private void Keep(RunFolder run, FinishedRun finished)
        {
            TableFile.Write(finished.Row, run.Inside(Results));
            run.End(finished.IsBlank(model!) ? finished.Failure! : RunFolder.Succeeded);
        }
    }
}
