using System.CommandLine;
using Emulink.IO;

namespace Emulink.Cli;

internal sealed class DesignCommand()
    : Verb(
        "design",
        "Run the simulators where the emulator needs it most, adding each run to its table.",
        [Common.Network],
        [
            Runs,
            Budget,
            Tolerance,
            Common.Output,
            DesignFlags.Jobs,
            DesignFlags.Where,
            .. DesignFlags.All,
            Json,
            Common.Quiet,
        ]
    )
{
    private static readonly Option<string> Runs = Common.Value(
            "--runs",
            "N",
            "Go on until each model has this many runs."
        ),
        Budget = Common.Value(
            "--budget",
            "B",
            "Go on until all runs, old ones too, cost this much. Each goes to the model that gains most from it."
        ),
        Tolerance = Common.Value(
            "--tolerance",
            "SHARE",
            "Stop early once the uncertainty is this share of the outputs' standard deviation, such as 0.01."
        );

    private static readonly Option<bool> Json = Common.Switch(
        "--json",
        "With -o, also write the runs and the uncertainty to standard output."
    );

    public override string Examples =>
        """
            emulink design network.yaml --runs 50 -o m.emulink
            emulink design network.yaml --budget 400 --tolerance 0.01 --jobs 20 --executor slurm -o m.emulink

            Every finished run is kept. After Ctrl-C or a crash, the same command goes on where it stopped.
            """;

    public override string AfterInterruption => "Every finished run is kept, and the same command goes on from here.";

    public override void Run(Invocation call)
    {
        DesignOptions options = DesignFlags.Read(call) with
        {
            Runs = call.Integer(Runs),
            Budget = call.Number(Budget),
            Tolerance = call.Number(Tolerance),
            Jobs = call.Integer(DesignFlags.Jobs) ?? 1,
        };
        Guard.That(
            options.Runs is not null || options.Budget is not null,
            "Say how far to go: --runs N for each model, or --budget B for the cost of all the runs together."
        );
        Network network = call.ReadNetwork(
            call.Get(Common.Network),
            new() { Executor = call.Choice<Executor>(DesignFlags.Where) }
        );
        options = options with { Observations = DesignFlags.Observations(call, network) };
        DesignResult result;
        using (DesignDisplay display = new(call))
            result = network.DesignAsync(options, display, call.Cancellation).GetAwaiter().GetResult();

        if (!call.Result.IsScreen)
            call.Save(result.Emulator);
        call.Found(result);
        call.Note(DesignDisplay.Summary(result.Status));
        FitCommand.Conclude(call, result.Emulator);
        if (result.Best is { } best)
            call.Note(DesignDisplay.Best(best, options));
        if (call.Result.IsScreen)
            call.Note("The runs are kept. To save the emulator too, repeat the command with '-o m.emulink'.");
        if (call.Get(Json) && call.Result.File is not null)
            new Destination(null, call.Terminal).WriteJson(json =>
            {
                DesignDisplay.Write(json, result.Status);
                if (result.Best is not null)
                    json.Table("best", result.Best);
            });
    }
}
