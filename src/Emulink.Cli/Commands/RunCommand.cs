using System.CommandLine;
using Emulink.Design;
using Emulink.IO;

namespace Emulink.Cli;

internal sealed class RunCommand()
    : Verb(
        "run",
        "Run the real simulators end to end, for test runs or runs of the whole network.",
        [Common.Network, Points],
        [
            Count,
            Common.Output,
            DesignFlags.Jobs,
            DesignFlags.Where,
            Common.Decimal,
            Common.Json,
            Common.Seed,
            Common.Quiet,
        ]
    )
{
    private static readonly Argument<string?> Points = new("POINTS.csv")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "A table with a column for each input of the network.",
    };
    private static readonly Option<string> Count = Common.Value(
        "--count",
        "N",
        "In place of the points, spread this many evenly over the inputs."
    );

    public override string Examples =>
        """
            emulink run network.yaml --count 1
            emulink run network.yaml points.csv --jobs 8 -o test.csv

            The result has every variable. With -o, the runs are kept beside it,
            and the same command goes on where it stopped.
            """;

    public override string AfterInterruption =>
        "With -o, every finished run is kept, and the same command goes on from here.";

    public override void Run(Invocation call)
    {
        string? path = call.Get(Points);
        int? count = call.Integer(Count);
        Guard.That(
            (path is null) != (count is null),
            "Give either a file of points, or --count N to have some chosen."
        );
        Network network = call.ReadNetwork(
            call.Get(Common.Network),
            new()
            {
                Executor = call.Choice<Executor>(DesignFlags.Where),
                AllowMissingRuns = true,
                SkipsWholeRuns = true,
            }
        );
        Networks.ResolvedNetwork resolved = new(network, null);
        call.Warn([.. resolved.Warnings]);
        Table points = path is null
            ? network.Spread(count!.Value, call.Seed)
            : call.ReadRuns(path, NetworkDomain.InputsOf(resolved), []);
        RunOptions options = new()
        {
            Jobs = call.Integer(DesignFlags.Jobs) ?? 1,
            Folder = call.Result.File is { } file ? file + ".parts" : call.Exchange?.Store,
            Warn = call.Warn,
        };
        Table runs = call.WithProgress(progress =>
            network.RunAsync(points, options, progress, call.Cancellation).GetAwaiter().GetResult()
        );
        call.Result.Write(call.Found(runs), call.Json);
        Guard.That(
            Networks.WholeRuns.Complete(runs, runs.Names).Length > 0,
            "No point ran to the end. Mend what the warnings name."
        );
    }
}
