using System.Globalization;
using System.Text.Json.Nodes;

namespace Emulink.IO;

/// <summary>
/// A model on a UM-Bridge server. Its <paramref name="Name"/> may be left out if the server has only one;
/// <paramref name="Config"/> is JSON.
/// </summary>
internal sealed record UmBridgeServer(Uri Address, string? Name, string Config, TimeSpan? Timeout) : IBackend
{
    public async Task<IRunner> OpenAsync(
        Model model,
        SlurmQueue queue,
        Action<string>? warn,
        CancellationToken cancellation
    )
    {
        UmBridgeClient client = new(Address);
        try
        {
            Task<(string Name, int[] InputSizes)> greeting = GreetAsync(client, model, cancellation);

            // There is no time limit, since a server that takes one request at a time may be busy with a run for hours.
            await ((Task)greeting.WaitAsync(TimeSpan.FromSeconds(10), CancellationToken.None)).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing
            );
            if (!greeting.IsCompleted)
                warn?.Invoke($"waiting for the UM-Bridge server at {Address}, which may be busy with another run.");
            (string name, int[] inputSizes) = await greeting.ConfigureAwait(false);
            return new UmBridgeRunner(this with { Name = name }, client, inputSizes, model);
        }
        catch (Exception error)
        {
            client.Dispose();
            if (error is HttpRequestException unreachable)
                throw Unreachable(unreachable);
            throw;
        }
    }

    public JsonObject Request(string name) => new() { ["name"] = name, ["config"] = JsonNode.Parse(Config) };

    public InputException Unreachable(HttpRequestException error) =>
        new(
            $"cannot reach the UM-Bridge server at {Address} ({error.GetBaseException().Message}). "
                + $"Start it, or mend the address in 'umbridge'.",
            error
        );

    private async Task<(string Name, int[] InputSizes)> GreetAsync(
        UmBridgeClient client,
        Model model,
        CancellationToken cancellation
    )
    {
        UmBridgeReply info = await client.CallAsync("Info", null, cancellation).ConfigureAwait(false);
        string[] names = [.. (info["models"] as JsonArray ?? throw Strange("Info", info)).Select(each => $"{each}")];
        Guard.That(
            $"{info["protocolVersion"]}".Split('.')[0] == "1",
            $"the server at {Address} speaks version {info["protocolVersion"]} of UM-Bridge, and Emulink "
                + $"speaks version 1."
        );
        Guard.That(
            Name is not null || names.Length == 1,
            $"the server at {Address} has the models {Spelling.List(names)}. Choose one with 'model'."
        );
        string name = Name ?? names[0];
        Guard.That(
            names.Contains(name),
            $"the server at {Address} has no model '{name}'. {Spelling.Suggest(name, names)}"
        );

        UmBridgeReply about = await client
            .CallAsync("ModelInfo", new() { ["name"] = name }, cancellation)
            .ConfigureAwait(false);
        JsonObject support = about["support"] as JsonObject ?? throw Strange("ModelInfo", about);
        Guard.That(
            $"{support["Evaluate"]}" == "true",
            $"model '{name}' at {Address} does not support Evaluate, so it cannot make runs. "
                + $"Choose another with 'model'."
        );

        int[] inputSizes = await SizesAsync("InputSizes", "input", model.Inputs.SelectMany(input => input.TableColumns))
            .ConfigureAwait(false);
        await SizesAsync("OutputSizes", "output", model.Outputs.SelectMany(output => output.TableColumns))
            .ConfigureAwait(false);
        return (name, inputSizes);

        async Task<int[]> SizesAsync(string route, string side, IEnumerable<string> columns)
        {
            UmBridgeReply reply = await client.CallAsync(route, Request(name), cancellation).ConfigureAwait(false);
            int[] sizes =
            [
                .. (reply[side + "Sizes"] as JsonArray ?? throw Strange(route, reply)).Select(size =>
                    int.TryParse($"{size}", NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out int count)
                        ? count
                        : throw Strange(route, reply)
                ),
            ];
            string[] declared = [.. columns];
            long total = sizes.Sum(size => (long)size);
            Guard.That(
                total == declared.Length,
                $"model '{name}' at {Address} has {Spelling.Count(total, side)}, in vectors of "
                    + $"[{string.Join(", ", sizes)}], but the network file declares {declared.Length}: "
                    + $"{Spelling.List(declared)}. Declare one for each, in the server's order."
            );
            return sizes;
        }
    }

    private InputException Strange(string route, UmBridgeReply reply) =>
        new(
            $"{Address}{route} did not answer as a UM-Bridge server should ({reply.Words}). "
                + $"Check 'umbridge' and 'config'."
        );
}
