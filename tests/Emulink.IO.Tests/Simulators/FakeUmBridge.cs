using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Emulink.IO.Tests.Simulators;

/// <summary>
/// A UM-Bridge server on 127.0.0.1 with the habits of real ones: it takes one request at a time, needs a
/// Content-Length, and mislabels its JSON. Its model "forward" has two outputs, and <c>evaluate</c> gives each reply,
/// or no body to hang up.
/// </summary>
internal sealed class FakeUmBridge : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly Func<JsonNode, (int Status, string? Body)> evaluate;

    public FakeUmBridge(Func<JsonNode, (int Status, string? Body)> evaluate)
    {
        this.evaluate = evaluate;
        listener.Start();
        Setting = $"umbridge: \"http://{listener.LocalEndpoint}\"";
        new Thread(Serve) { IsBackground = true }.Start();
    }

    /// <summary>The line of a network file that names this server.</summary>
    public string Setting { get; }

    public Dictionary<string, string> Routes { get; } =
        new()
        {
            ["/Info"] = """{"protocolVersion": 1.0, "models": ["forward"]}""",
            ["/ModelInfo"] = """{"support": {"Evaluate": true}}""",
            ["/InputSizes"] = """{"inputSizes": [1]}""",
            ["/OutputSizes"] = """{"outputSizes": [1, 1]}""",
        };

    public void Dispose() => listener.Dispose();

    private void Serve()
    {
        try
        {
            while (true)
            {
                using TcpClient client = listener.AcceptTcpClient();
                Answer(client.GetStream());
            }
        }
        catch (Exception error) when (error is SocketException or InvalidOperationException or IOException)
        {
            // The test has ended.
        }
    }

    private void Answer(NetworkStream stream)
    {
        using StreamReader reader = new(stream, Encoding.Latin1);
        if (reader.ReadLine()?.Split(' ')[1] is not { } route)
            return;
        char[] request = [];
        while (reader.ReadLine() is { Length: > 0 } header)
        {
            if (header.Split(": ") is ["Content-Length", var length])
                request = new char[int.Parse(length, CultureInfo.InvariantCulture)];
        }

        if (request.Length > 0)
            reader.ReadBlock(request);
        (int status, string? body) =
            route == "/Evaluate" ? evaluate(JsonNode.Parse(new string(request))!) : (200, Routes[route]);
        if (body is not null)
            stream.Write(
                Encoding.ASCII.GetBytes(
                    $"HTTP/1.1 {status} -\r\nContent-Type: text/plain; charset=odd\r\nContent-Length: "
                        + $"{body.Length}\r\n\r\n{body}"
                )
            );
    }
}
