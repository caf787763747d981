using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Emulink.Cli.Engine;

/// <summary>Does the work of the Python and R packages, which start it as a child process.</summary>
internal sealed class EngineCommand : Verb
{
    public const string Word = "engine";

    private const int Block = 1 << 16;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly Option<string> Socket = Common.Value(
        "--socket",
        "FILE",
        "Talk over a loopback socket, whose port and password are written to this file."
    );

    private static readonly Option<bool> Protocol = Common.Switch("--protocol", "Only say which protocol it speaks.");

    public EngineCommand()
        : base(Word, "Answer the Python or R package over standard input and output.", [], [Socket, Protocol]) =>
        Hidden = true;

    public override string Examples => "emulink engine";

    public override void Run(Invocation call)
    {
        if (call.Get(Protocol))
        {
            call.Terminal.Print(Invariant($"{Session.Protocol}"));
            return;
        }

        using Stream input = call.Get(Socket) is { } file ? Accept(file) : Console.OpenStandardInput();
        using BufferedStream reader = new(input, Block);
        BufferedStream writer = new(call.Has(Socket) ? input : call.Terminal.Output, Block);
        using Session session = new(new(reader, writer));
        using CancellationTokenRegistration onSignal = call.Cancellation.Register(() =>
        {
            session.Dispose();
            Environment.Exit(1);
        });
        session.Run();
    }

    /// <summary>R cannot read bytes from a child's pipe on every system. The password keeps other users out.</summary>
    private static NetworkStream Accept(string file)
    {
        using TcpListener listener = new(IPAddress.Loopback, 0);
        using CancellationTokenSource limit = new(Patience);
        listener.Start();
        string password = Guid.NewGuid().ToString("N");
        AtomicFile.Write(file, stream =>
            stream.Write(
                Encoding.ASCII.GetBytes(Invariant($"{((IPEndPoint)listener.LocalEndpoint).Port} {password}\n"))
            )
        );
        while (true)
        {
            Socket socket = listener.AcceptSocketAsync(limit.Token).AsTask().GetAwaiter().GetResult();
            socket.NoDelay = true;
            NetworkStream stream = new(socket, ownsSocket: true) { ReadTimeout = 5000 };
            if (Says(stream, password))
            {
                stream.ReadTimeout = Timeout.Infinite;
                return stream;
            }

            stream.Dispose();
        }
    }

    private static bool Says(Stream stream, string password)
    {
        byte[] said = new byte[password.Length];
        try
        {
            stream.ReadExactly(said);
            return Encoding.ASCII.GetString(said) == password;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
