using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Emulink.IO;

/// <summary>UM-Bridge's JSON over HTTP, as real servers speak it.</summary>
internal sealed partial class UmBridgeClient(Uri address) : IDisposable
{
    public const int MostReplyBytes = 64 << 20;

    private readonly HttpClient http = new(
        new SocketsHttpHandler
        {
            UseProxy = !address.IsLoopback,
            AllowAutoRedirect = false,
            ConnectCallback = ConnectAsync,

            // A server may close an idle connection just as it is reused, which would look like a crash.
            PooledConnectionLifetime = TimeSpan.Zero,
        }
    )
    {
        BaseAddress = address,
        Timeout = Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = MostReplyBytes,
    };

    /// <summary>Posts a request, or gets the route if there is none.</summary>
    /// <exception cref="HttpRequestException">No reply came.</exception>
    public async Task<UmBridgeReply> CallAsync(string route, JsonObject? request, CancellationToken cancellation)
    {
        using HttpRequestMessage message = new(request is null ? HttpMethod.Get : HttpMethod.Post, route);
        if (request is not null)
            message.Content = new ByteArrayContent(Encoding.UTF8.GetBytes(request.ToJsonString()))
            {
                Headers = { ContentType = new("application/json") },
            };
        using HttpResponseMessage response = await http.SendAsync(message, cancellation).ConfigureAwait(false);

        // The content type and its character set are not to be trusted.
        string text = Encoding
            .UTF8.GetString(await response.Content.ReadAsByteArrayAsync(CancellationToken.None).ConfigureAwait(false))
            .TrimStart('\uFEFF');
        return new((int)response.StatusCode, text, Parse(text));
    }

    public void Dispose() => http.Dispose();

    /// <summary>It also takes NaN and Infinity, as Python writes them, for null.</summary>
    public static JsonObject? Parse(string text)
    {
        try
        {
            string json = StringOrNonFinite().Replace(text, match => match.Value[0] == '"' ? match.Value : "null");
            return JsonNode.Parse(json, documentOptions: new() { AllowDuplicateProperties = false }) as JsonObject;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    [GeneratedRegex(
        """
            "(?>[^"\\]+|\\.)*"?|[+-]?\b(?:nan|infinity|inf)\b
            """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex StringOrNonFinite();

    // Keep-alive probes stop a firewall from dropping a connection that is silent for the hours of a run.
    private static async ValueTask<Stream> ConnectAsync(
        SocketsHttpConnectionContext context,
        CancellationToken cancellation
    )
    {
        Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        using CancellationTokenSource limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(TimeSpan.FromSeconds(30));
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 60);
            await socket.ConnectAsync(context.DnsEndPoint, limit.Token).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception error)
        {
            socket.Dispose();
            if (error is OperationCanceledException && !cancellation.IsCancellationRequested)
                throw new SocketException((int)SocketError.TimedOut);
            throw;
        }
    }
}

/// <summary>
/// A server's reply, whose <paramref name="Json"/> is missing if the <paramref name="Text"/> is not a JSON object.
/// </summary>
internal sealed record UmBridgeReply(int Status, string Text, JsonObject? Json)
{
    public string? ErrorType => (Json?["error"] as JsonObject)?["type"]?.ToString();

    /// <summary>The server's own words, for a reply that is not the one wanted.</summary>
    public string Words =>
        ErrorType is null
            ? Invariant($"HTTP {Status}: {OutputLog.Shortened(Text.Trim())}")
            : $"{ErrorType}: {OutputLog.Shortened(Json!["error"]!["message"]?.ToString() ?? "")}";

    /// <summary>A member of a reply that is not an error.</summary>
    public JsonNode? this[string key] => Status == 200 && ErrorType is null ? Json?[key] : null;
}
