using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using Emulink.IO;

namespace Emulink.Cli.Engine;

/// <summary>Answers one request. Most are commands, run as they are on what the host has in memory.</summary>
internal sealed class Request(
    Frame request,
    EmulatorCache cache,
    HostSimulators simulators,
    Channel channel,
    CancellationToken cancellation
)
{
    private readonly Dictionary<string, Emulator> emulators = cache.Of(request);
    private readonly Frame reply = Frame.Event("done");
    private readonly List<string> warnings = [];

    private string[] Words => Frame.Texts(request.Header["words"]);

    private Emulator Subject => emulators.Values.Single();

    private HostNetwork Network => new(request, emulators, simulators);

    public Frame Answer()
    {
        switch (request.Text("ask"))
        {
            case "read":
                reply.Parts["table"] = TableFile.Read(Words[0], new() { Warn = Warn });
                break;
            case "load":
                cache.Send(Emulator.Load(Words[0]), reply);
                break;
            case "save":
                _ = new Destination(Words[0], new(Stream.Null, TextWriter.Null));
                AtomicFile.Write(Words[0], file => file.Write((byte[])request.Parts["file"]));
                break;
            case "link":
                Guard.That(emulators.Count > 0, "There are no emulators to link.");
                Emulator linked = Emulator.Link(emulators.Values);
                warnings.AddRange(linked.Warnings.Except(emulators.Values.SelectMany(part => part.Warnings)));
                cache.Send(linked, reply);
                break;
            case "rename":
                cache.Send(
                    Subject.Renamed(
                        (request.Header["names"] as JsonObject ?? []).ToDictionary(
                            pair => pair.Key,
                            pair => $"{pair.Value}"
                        )
                    ),
                    reply
                );
                break;
            case "runs":
                foreach (
                    Model model in Subject
                        .Describe()
                        .Models.Select(model => model.Model)
                        .Where(model => !model.IsFormula)
                )
                    reply.Parts[model.Name] = model.Runs;
                break;
            case "function":
                new ArrayFunction(Subject, request).Describe(reply);
                break;
            case "slice":
                reply.Parts["table"] = SliceTable.Of(Subject, request, cancellation);
                break;
            case "summary":
                reply.Header["text"] = DescriptionText.Summary(Subject.Describe());
                break;
            case "view":
                reply.Header["text"] = NotebookView.Of(Subject, cancellation).ToString();
                break;
            case "network":
                Network.Describe(reply, Warn);
                break;
            case "outcome":
                reply.Parts["table"] = HostSimulators
                    .Outcome(
                        Network.Read(new()).Models.First(model => model.Name == request.Text("model")),
                        (Table)request.Parts["point"],
                        request.Header
                    )
                    .Row;
                break;
            case "simulate":
                Network.Simulate(Words[0], (Table)request.Parts["point"], reply, cancellation);
                break;
            case var word:
                Run(App.Root.Subcommands.OfType<Verb>().First(verb => verb.Name == word));
                break;
        }

        reply.Header["warnings"] = Frame.List(warnings.Select(HostNetwork.Unlocated).Distinct());
        return reply;
    }

    private void Warn(string warning)
    {
        lock (warnings)
            warnings.Add(warning);
    }

    private void Run(Verb verb)
    {
        Dictionary<string, object> given = new(request.Parts)
        {
            [HostNetwork.Name] = (Func<NetworkFileOptions, Network>)Network.Read,
        };
        foreach ((string place, Emulator emulator) in emulators)
            given[place] = emulator;

        StringBuilder notes = new();
        void Note(string note)
        {
            notes.AppendLine(note);
            channel.Write(new Frame(new() { ["event"] = "note", ["text"] = note }));
        }

        Exchange exchange = new(given, Warn, Note) { Store = request.Text("store") };
        using MemoryStream output = new();

        ParseResult line = CommandLine.Parse(
            App.Root,
            [
                verb.Name,
                .. Frame.Texts(request.Header["flags"]),
                .. Flags.Of(verb, request.Header["options"] as JsonObject),
                "--",
                .. Words,
            ]
        );
        try
        {
            verb.Run(new(line, new(output, TextWriter.Null), cancellation) { Exchange = exchange });
        }
        catch (InputException error) when (warnings.Count > 0 && verb is RunCommand)
        {
            // Its error only points to the warnings.
            throw new InputException($"{error.Message}\n{warnings[0]}", error);
        }

        if (exchange.Result is Emulator or DesignResult)
            cache.Send(exchange.Result as Emulator ?? ((DesignResult)exchange.Result).Emulator, reply);
        else if (exchange.Result is not Table)
            reply.Header["text"] = exchange.Result is Calibration or HistoryMatch
                ? notes.ToString()
                : Encoding.UTF8.GetString(output.ToArray());
        ResultTables.Add(exchange.Result, reply);
    }
}
