using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Emulink.Cli;

/// <summary>
/// Carries the <see cref="Protocol"/> over HTTP. Bare Kestrel reads no settings from files or the environment, so
/// nothing but the command line decides where it listens.
/// </summary>
internal sealed class Listener(Protocol protocol, SemaphoreSlim turns) : IHttpApplication<HttpContext>
{
    private const int MostConnections = 1024;

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    /// <summary>Serves until it is cancelled, and then lets the requests under way finish.</summary>
    public static async Task RunAsync(
        IPEndPoint endPoint,
        Protocol protocol,
        int threads,
        Action<string> started,
        CancellationToken cancellation
    )
    {
        KestrelServerOptions options = new()
        {
            AddServerHeader = false,
            Limits = { MaxRequestBodySize = protocol.MostBytes, MaxConcurrentConnections = MostConnections },
        };
        options.Listen(endPoint, listen => listen.Protocols = HttpProtocols.Http1);
        using SemaphoreSlim turns = new(threads);
        using KestrelServer server = new(
            Options.Create(options),
            new SocketTransportFactory(Options.Create(new SocketTransportOptions()), NullLoggerFactory.Instance),
            NullLoggerFactory.Instance
        );
        try
        {
            await server.StartAsync(new Listener(protocol, turns), cancellation);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new InputException(
                error.InnerException is AddressInUseException
                    ? $"Cannot listen on {endPoint}, as another program does. Stop that one, or choose another --port."
                    : $"Cannot listen on {endPoint}: {error.GetBaseException().Message}. "
                        + $"Choose another --host or --port.",
                error
            );
        }

        started(server.Features.GetRequiredFeature<IServerAddressesFeature>().Addresses.First());
        await Task.Delay(Timeout.Infinite, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using CancellationTokenSource deadline = new(Grace);
        await server.StopAsync(deadline.Token);
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public void DisposeContext(HttpContext context, Exception? exception) { }

    public async Task ProcessRequestAsync(HttpContext context)
    {
        Reply reply = await AnswerAsync(context.Request, context.RequestAborted);
        context.Response.StatusCode = reply.Status;
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = reply.Body.Length;
        await context.Response.Body.WriteAsync(reply.Body, context.RequestAborted);
    }

    private async Task<Reply> AnswerAsync(HttpRequest request, CancellationToken aborted)
    {
        using MemoryStream body = new();
        try
        {
            await request.BodyReader.CopyToAsync(body, aborted);
        }
        catch (Microsoft.AspNetCore.Http.BadHttpRequestException error)
        {
            return Protocol.Error(
                400,
                "InvalidInput",
                error.StatusCode == StatusCodes.Status413PayloadTooLarge
                    ? $"A request may have at most {Spelling.Count(protocol.MostBytes, "byte")}."
                    : error.Message
            );
        }

        // Each prediction under way holds scratch space, so their number bounds the memory.
        await turns.WaitAsync(aborted);
        try
        {
            // Clients add the route to an address that may end in a slash.
            return protocol.Answer(
                request.Method,
                "/" + request.Path.Value?.Trim('/'),
                body.GetBuffer().AsMemory(0, (int)body.Length)
            );
        }
        finally
        {
            turns.Release();
        }
    }
}
