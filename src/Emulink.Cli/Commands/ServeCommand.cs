using System.CommandLine;
using System.Net;

namespace Emulink.Cli;

internal sealed class ServeCommand()
    : Verb(
        "serve",
        "Serve an emulator over UM-Bridge, to Python, R, Julia and C++.",
        [Common.Emulator],
        [Port, Host, Common.Threads, Common.Quiet]
    )
{
    private const int UsualPort = 4242;

    private static readonly Option<string> Port = Common.Value(
            "--port",
            "P",
            $"The port, or 0 for any that is free. Default: {UsualPort}."
        ),
        Host = Common.Value(
            "--host",
            "ADDRESS",
            "The address to listen on. Default: 127.0.0.1, which only this machine can reach."
        );

    public override string Examples =>
        """
            emulink serve m.emulink --port 4242

            In Python: means, sds = umbridge.HTTPModel("http://127.0.0.1:4242", "emulator")([[0.5, 2.0]])
            """;

    public override void Run(Invocation call)
    {
        int port = Guard.Between(call.Integer(Port) ?? UsualPort, 0, IPEndPoint.MaxPort, Port.Name)!.Value;
        string host = call.Get(Host) is null or "localhost" ? "127.0.0.1" : call.Get(Host)!;
        Guard.That(
            IPAddress.TryParse(host, out IPAddress? address),
            $"--host takes an IP address of this machine, such as 127.0.0.1, but got '{host}'."
        );
        ServedModel model = new(call.LoadEmulator(), call.Warn);
        int threads = call.ComputeOptions.Threads ?? Environment.ProcessorCount;
        Listener
            .RunAsync(new(address, port), new(model), threads, Announce, call.Cancellation)
            .GetAwaiter()
            .GetResult();

        void Announce(string url)
        {
            // A script that asked for any port needs to be told which.
            call.Terminal.Print(url);
            call.Note(
                $"Serving the UM-Bridge model '{ServedModel.Name}' at {url}. Stop it with Ctrl-C.\n{model.Describe()}"
            );
            if (!IPAddress.IsLoopback(address))
                call.Warn(
                    "There is no password or encryption: anyone who can reach this address can use the emulator."
                );
        }
    }
}
