using System.Globalization;
using System.Text.Json.Nodes;

namespace Emulink.IO;

/// <summary>Makes each run by one request to a UM-Bridge server.</summary>
internal sealed class UmBridgeRunner(UmBridgeServer server, UmBridgeClient client, int[] inputSizes, Model model)
    : IRunner
{
    private const string Unanswered = "unanswered";

    private static readonly TimeSpan LongestTimer = TimeSpan.FromDays(49);

    // Requests that the server has not answered, with those that timed out: nothing can stop it working on them.
    private int unanswered;

    // Those that an earlier design left. They are done once any request of this one is answered.
    private int? inherited;
    private RunFolder? notes;

    public Task<IReadOnlyList<Task>> StartAsync(IReadOnlyList<RunFolder> runs, CancellationToken cancellation)
    {
        JsonObject[] requests = [.. runs.Select(run => Request(run.Point))];

        // Most servers take one request at a time, and waiting for a turn must not make a run time out.
        notes ??= new(Path.GetDirectoryName(runs[0].Location)!, new());
        inherited ??= int.TryParse(notes.Note(Unanswered), CultureInfo.InvariantCulture, out int left) ? left : 0;
        int turns = Interlocked.Add(ref unanswered, runs.Count) + inherited.Value;
        NoteUnanswered(turns);
        TimeSpan limit = server.Timeout is { } each
            ? TimeSpan.FromSeconds(Math.Min(each.TotalSeconds * turns, LongestTimer.TotalSeconds))
            : Timeout.InfiniteTimeSpan;
        return Task.FromResult<IReadOnlyList<Task>>([
            .. runs.Zip(requests, (run, request) => RunAsync(run, request, limit, turns == 1, cancellation)),
        ]);
    }

    public Table ReadOutputs(RunFolder run) => new ResultReader(model).Printed(run);

    public void Dispose() => client.Dispose();

    private static void Keep(RunFolder run, UmBridgeReply reply)
    {
        if (
            reply["output"] is JsonArray vectors
            && vectors.All(vector => vector is JsonArray values && values.All(value => value is null or JsonValue))
        )
        {
            run.Write(
                Path.GetFileName(run.StandardOutput),
                string.Join(
                    ',',
                    vectors.SelectMany(vector => vector!.AsArray()).Select(value => value?.ToJsonString() ?? "NaN")
                )
            );
            run.End(RunFolder.Succeeded);
            return;
        }

        run.Write(
            Path.GetFileName(run.StandardError),
            reply.Text[Math.Max(0, reply.Text.Length - OutputLog.MostBytes)..]
        );
        run.End($"the server answered {reply.Words}");
    }

    private JsonObject Request(Table point)
    {
        // A Python server takes 1 for an int, so only what must be whole goes without a point.
        HashSet<string> whole =
        [
            .. model.Inputs.Where(input => input.IsCategory || input.IsInteger).Select(input => input.Name),
        ];
        Queue<JsonNode?> values = new(
            point.Names.Select(name =>
                point.Text(name)[0] is var text
                && double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                && double.IsFinite(number)
                    ? whole.Contains(name)
                        ? number
                        : YamlNode.JsonReal(number)
                    : throw new InputException(
                        $"UM-Bridge carries only numbers, but '{name}' is '{text}'. "
                            + $"Name its classes by the numbers that the server expects."
                    )
            )
        );
        JsonObject request = server.Request(server.Name!);
        request["input"] = new JsonArray([
            .. inputSizes.Select(size => new JsonArray([.. Enumerable.Range(0, size).Select(_ => values.Dequeue())])),
        ]);
        return request;
    }

    private async Task RunAsync(
        RunFolder run,
        JsonObject request,
        TimeSpan limit,
        bool sentAlone,
        CancellationToken cancellation
    )
    {
        try
        {
            UmBridgeReply reply = await EvaluateAsync(request, cancellation)
                .WaitAsync(limit, CancellationToken.None)
                .ConfigureAwait(false);
            Guard.That(
                reply.ErrorType is not ("ModelNotFound" or "UnsupportedFeature"),
                $"the server at {server.Address} no longer runs model '{server.Name}' ({reply.Words}). Restart it."
            );
            Keep(run, reply);
        }
        catch (TimeoutException)
        {
            run.End(
                Invariant($"the server gave no answer within its timeout of {server.Timeout!.Value.TotalSeconds} s")
            );
        }
        catch (HttpRequestException error)
        {
            // A server that dies takes every waiting request with it, and only one of them can be to blame.
            bool neverSent =
                error.HttpRequestError
                is HttpRequestError.ConnectionError
                    or HttpRequestError.NameResolutionError
                    or HttpRequestError.SecureConnectionError;
            if (neverSent || !(sentAlone || await AnswersAsync(cancellation).ConfigureAwait(false)))
                throw server.Unreachable(error);
            run.End($"the server's answer broke off: {error.GetBaseException().Message}");
        }
    }

    private async Task<UmBridgeReply> EvaluateAsync(JsonObject request, CancellationToken cancellation)
    {
        try
        {
            UmBridgeReply reply = await client.CallAsync("Evaluate", request, cancellation).ConfigureAwait(false);
            inherited = 0;
            NoteUnanswered(unanswered - 1);
            return reply;
        }
        finally
        {
            Interlocked.Decrement(ref unanswered);
        }
    }

    private void NoteUnanswered(int count)
    {
        lock (notes!)
        {
            if (count > 0)
                notes.Write(Unanswered, count.ToString(CultureInfo.InvariantCulture));
            else
                File.Delete(notes.Inside(Unanswered));
        }
    }

    private async Task<bool> AnswersAsync(CancellationToken cancellation)
    {
        try
        {
            await client.CallAsync("Info", null, cancellation).ConfigureAwait(false);
            return true;
        }
        catch (HttpRequestException)
        {
            return false;
        }
    }
}
