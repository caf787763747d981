using System.Collections;
using System.Text;
using System.Text.Json.Nodes;

namespace Emulink.Cli.Engine;

/// <summary>
/// Reads a host's frames until it goes. One request is worked on at a time, on another thread, so that simulators'
/// results and a cancellation can still be read.
/// </summary>
internal sealed class Session(Channel channel) : IDisposable
{
    /// <summary>Changes whenever a package of an earlier version could no longer talk to this engine.</summary>
    public const int Protocol = 1;

    /// <summary>A call this small is answered by the reading thread, as waking another would take longer.</summary>
    private const int MostBytesAtOnce = 1 << 10;

    private const int MostFunctions = 32;

    /// <summary>Simulators get this long to be ended, and their jobs to be cancelled.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(20);

    private readonly Dictionary<string, ArrayFunction> functions = [];
    private readonly EmulatorCache emulators = new();
    private readonly HostSimulators simulators = new(channel);
    private CancellationTokenSource cancellation = new();
    private Task work = Task.CompletedTask;

    public void Run()
    {
        channel.Write(
            new Frame(
                new()
                {
                    ["event"] = "ready",
                    ["protocol"] = Protocol,
                    ["version"] = CommandLine.Version,
                }
            )
        );
        while (channel.Read() is var (header, payload))
        {
            try
            {
                Take(header, payload);
            }
            catch (Exception error)
            {
                channel.Write(Fault(error));
            }
        }
    }

    public void Dispose()
    {
        cancellation.Cancel();
        work.Wait(Farewell);
    }

    private static Frame Fault(Exception error)
    {
        if (error is EmulatorCache.MissingException)
            return Frame.Event("missing");
        (int code, string message) = App.Explain(error);
        return new(
            new()
            {
                ["event"] = code == App.BadInput ? "refused" : "failed",
                ["message"] = HostNetwork.Unlocated(message),
            }
        );
    }

    /// <summary>The header of a call's numbers, where they come with warnings.</summary>
    private static byte[] Warned(string[] warnings) =>
        Encoding.UTF8.GetBytes(
            new JsonObject
            {
                ["event"] = "done",
                ["warnings"] = Frame.List(warnings),
                ["parts"] = new JsonArray(),
            }.ToJsonString()
        );

    /// <summary>The host may have moved, or changed its variables, since it started this process.</summary>
    private static void Follow(Frame request)
    {
        Environment.CurrentDirectory = request.Text("folder") ?? Environment.CurrentDirectory;
        if (request.Header["environment"] is not JsonObject variables)
            return;
        foreach (DictionaryEntry old in Environment.GetEnvironmentVariables())
            Environment.SetEnvironmentVariable((string)old.Key, null);
        foreach (
            (string name, JsonNode? value) in variables.Where(pair => pair.Key.Length > 0 && !pair.Key.Contains('='))
        )
            Environment.SetEnvironmentVariable(name, (string?)value);
    }

    private void Take(string header, byte[] payload)
    {
        // A function's header is the same in every call, and so is read only once.
        if (!functions.TryGetValue(header, out ArrayFunction? function))
        {
            JsonObject json = JsonNode.Parse(header)!.AsObject();
            if ((string?)json["ask"] != "call")
            {
                Take(Frame.Unpack(json, payload));
                return;
            }

            if (functions.Count >= MostFunctions)
                functions.Clear();
            function = functions[header] = new(emulators.Of(new(json)).Values.Single(), new(json));
        }

        void Call(CancellationToken token)
        {
            double[] numbers = function.At(payload, token);
            channel.Write(function.Warnings(payload) is [_, ..] warnings ? Warned(warnings) : "{}"u8, numbers);
        }

        if (payload.Length <= MostBytesAtOnce)
            Call(CancellationToken.None);
        else
            Start(Call);
    }

    private void Take(Frame request)
    {
        switch (request.Text("ask"))
        {
            case "cancel":
                cancellation.Cancel();
                break;
            case "result":
                simulators.Finish(request.Header);
                break;
            default:
                Start(token => channel.Write(Answer(request, token)));
                break;
        }
    }

    private Frame Answer(Frame request, CancellationToken token)
    {
        try
        {
            Follow(request);
            return new Request(request, emulators, simulators, channel, token).Answer();
        }
        finally
        {
            simulators.Forget();

            // Windows could not otherwise remove the host's folder.
            Environment.CurrentDirectory = AppContext.BaseDirectory;
        }
    }

    private void Start(Action<CancellationToken> job)
    {
        cancellation = new();
        CancellationToken token = cancellation.Token;
        work = Task.Factory.StartNew(
            () =>
            {
                try
                {
                    job(token);
                }
                catch (Exception error)
                {
                    channel.Write(token.IsCancellationRequested ? Frame.Event("cancelled") : Fault(error));
                }
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
    }
}
