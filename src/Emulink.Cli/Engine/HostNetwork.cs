using System.Text.RegularExpressions;
using Emulink.IO;
using Emulink.Networks;

namespace Emulink.Cli.Engine;

/// <summary>
/// The network that a request describes: a network file or the same keys as JSON, with the runs that the host holds
/// and the simulators that it runs.
/// </summary>
internal sealed partial class HostNetwork(
    Frame request,
    Dictionary<string, Emulator> emulators,
    HostSimulators simulators
)
{
    /// <summary>Stands for it in a command's arguments.</summary>
    public const string Name = "<network>";

    /// <summary>A network that was never a file has no lines to point to.</summary>
    public static string Unlocated(string message) =>
        Place()
            .Replace(message, place =>
                place.Index == 0 ? place.Groups["first"].Value.ToUpperInvariant() : place.Groups["first"].Value
            );

    public Network Read(NetworkFileOptions options)
    {
        options = options with { AllowMissingRuns = true, Fitted = emulators.GetValueOrDefault };
        Network network = request.Text("path") is { } path
            ? NetworkFile.Read(path, options)
            : NetworkFile.Parse(request.Header["document"]!.ToJsonString(), Name, options);
        string[] names = [.. network.Models.Select(model => model.Name)];
        foreach (
            string name in request
                .Parts.Keys.Where(key => key.StartsWith("runs ", StringComparison.Ordinal))
                .Select(key => key[5..])
        )
            Guard.That(names.Contains(name), $"The network has no model '{name}'. {Spelling.Suggest(name, names)}");
        HashSet<string> fed =
        [
            .. network
                .Models.SelectMany(model => model.Outputs)
                .SelectMany(output => output.Columns.Append(output.Name)),
        ];
        fed.ExceptWith(network.Listed);
        return network with
        {
            Models = [.. network.Models.Select(model => WithSimulator(WithRuns(model, fed), options.Tables))],
            Runs = request.Parts.GetValueOrDefault("whole") as Table ?? network.Runs,
        };
    }

    /// <summary>Checks the wiring, and says what each model takes and gives.</summary>
    public void Describe(Frame reply, Action<string> warn)
    {
        Network network = Read(new() { Tables = new() { Warn = warn } });
        _ = new ResolvedNetwork(network, null);
        reply.Parts["table"] = new Table()
            .With("model", network.Models.Select(model => model.Name))
            .With("inputs", network.Models.Select(model => string.Join(", ", model.Inputs.Select(input => input.Name))))
            .With(
                "outputs",
                network.Models.Select(model => string.Join(", ", model.Outputs.Select(output => output.Name)))
            )
            .With("runs", network.Models.Select(model => (double)model.Runs.RowCount));
        reply.Header["commands"] = Frame.List(
            network.Models.Where(model => model.Simulator is StoredSimulator).Select(model => model.Name)
        );
    }

    /// <summary>Makes one run of a model's own command, as a worker on another machine does.</summary>
    public void Simulate(string name, Table point, Frame reply, CancellationToken cancellation)
    {
        Model model = Read(new() { Executor = Executor.Local }).Models.First(model => model.Name == name);
        model = model with { Uses = [], Inputs = [.. model.Inputs.Where(input => input.TableColumns.All(point.Has))] };
        string? failure = null;
        Table run = new Network(model)
            .RunAsync(point, new() { Warn = message => failure = message }, null, cancellation)
            .GetAwaiter()
            .GetResult();
        reply.Parts["table"] = run.Select(model.Outputs.SelectMany(output => output.TableColumns));
        reply.Header["failure"] = failure?[
            (failure.IndexOf("failed: ", StringComparison.Ordinal) + "failed: ".Length)..
        ];
    }

    [GeneratedRegex(@"<network>, line \d+(: |, )?(?<first>.?)")]
    private static partial Regex Place();

    private Table? RunsOf(Model model) => request.Parts.GetValueOrDefault($"runs {model.Name}") as Table;

    private Model WithRuns(Model model, HashSet<string> fed)
    {
        if (RunsOf(model) is not { } given)
            return model;
        Guard.That(
            model.Fitted is null,
            $"Model '{model.Name}' is fitted already, or is a formula, and so takes no runs."
        );

        // A table from suggest names each row's model.
        if (given.Has("model") && given.Text("model").Contains(model.Name))
            given = given.Rows(
                given
                    .Text("model")
                    .Index()
                    .Where(row => row.Item == model.Name || row.Item.Length == 0)
                    .Select(row => row.Index)
            );
        Input[] recorded =
        [
            .. model.Inputs.Where(input => !fed.Contains(input.Name) || input.TableColumns.Any(given.Has)),
        ];
        Table runs = new GivenRuns(given, null).Read(recorded, model.Outputs);
        return model with
        {
            Runs = model.Runs.RowCount == 0 ? runs : model.Runs.Append(runs.Rows(GivenRuns.Lacking(model.Runs, runs))),
        };
    }

    private Model WithSimulator(Model model, TableOptions tables)
    {
        bool isDesign = request.Text("ask") == "design";
        bool isHosted = Frame.Texts(request.Header["hosted"]).Contains(model.Name);
        StoredSimulator? stored = model.Simulator as StoredSimulator;
        if (request.Text("store") is { } store && (isHosted || stored is not null))
            stored = new(
                new([Simulator.FileIn(Path.GetFullPath(store), model.Name)], tables),
                store,
                stored?.Backend ?? simulators.Backend
            );
        if (stored is null)
            return isHosted ? model with { Simulator = simulators.InMemory(model) } : model;

        // A design starts from the simulator's file alone.
        if (isDesign && (RunsOf(model) is not null || request.Text("store") is not null))
            stored.Add(model, model.Runs);
        return model with { Simulator = isHosted ? stored.With(simulators.Backend) : stored };
    }
}
