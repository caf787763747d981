using System.CommandLine;
using Emulink.Cli.Report;

namespace Emulink.Cli;

internal sealed class ReportCommand()
    : Verb(
        "report",
        "Write one page of pictures, to send to others: whether the emulator can be trusted, and what "
            + "drives its outputs.",
        [Common.Emulator, Test],
        [Common.Output, Title, CrossValidate, Common.Decimal, Common.Seed, Common.Threads, Common.Quiet]
    )
{
    private static readonly Argument<string[]> Test = new("TEST.csv")
    {
        Arity = ArgumentArity.ZeroOrMore,
        Description =
            "Runs that the emulator has not seen: the network's inputs, and any of its outputs. "
            + "Default: cross-validate, which takes as long as about ten fits.",
    };

    private static readonly Option<string> Title = Common.Value(
        "--title",
        "TEXT",
        "The page's heading. Default: the name of the emulator's file."
    );

    private static readonly Option<bool> CrossValidate = Common.Switch(
        "--cross-validate",
        "Cross-validate in full every model that TEST.csv cannot score alone, however long it takes. "
            + "Default: only the small ones, in a quicker and rougher way."
    );

    public override string Examples =>
        """
            emulink report m.emulink -o report.html
            emulink report m.emulink test.csv --title "Flood risk" -o report.html
            """;

    public override void Run(Invocation call)
    {
        Guard.That(!call.Result.IsScreen, "Name a file for the report, as in '-o report.html'.");
        Emulator emulator = call.LoadEmulator();
        Table? test = call.Get(Test) is { Length: > 0 } files ? call.ReadTest(emulator, files) : null;
        Findings findings = call.WithProgress(progress => new Findings(
            new(emulator, call.ComputeOptions, progress, call.Cancellation),
            test,
            call.Get(CrossValidate)
        ));
        call.Warn(findings.Validation.Value?.Warnings ?? []);
        call.Result.Write(
            ReportPage
                .Of(findings, call.Get(Title) ?? Path.GetFileNameWithoutExtension(call.Get(Common.Emulator)))
                .ToString()
        );
        call.Note(findings.Validation.Value?.Verdict ?? findings.Validation.Obstacle);
        if (call.Result.File is { } file)
            call.Note($"Saved {file}. Any browser opens it, with no network.");
    }
}
