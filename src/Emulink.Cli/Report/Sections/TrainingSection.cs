using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>What was fitted to each output, and the traces of the deep GPs.</summary>
internal static class TrainingSection
{
    private const int MostRows = 30,
        MostTraces = 9,
        MostSteps = 300;

    public static Html Of(Findings findings)
    {
        (string Model, OutputDescription Fit)[] outputs =
        [
            .. findings.Description.Models.SelectMany(model =>
                model.Outputs.Select(output => (model.Model.Name, output))
            ),
        ];

        // Of each output, the deep GP that counts for most, and any other that was kept without having settled. Those
        // come first.
        (string Name, CandidateDescription Candidate)[] traces =
        [
            .. outputs
                .SelectMany(output =>
                    output
                        .Fit.Candidates.Where(candidate => candidate.Trace.Count > 1)
                        .Where((candidate, rank) => rank == 0 || candidate is { Weight: > 0, Settled: false })
                        .Select(candidate => (Name: NameOf(output.Model, output.Fit), Candidate: candidate))
                )
                .OrderBy(trace => (trace.Candidate.Weight == 0, trace.Candidate.Settled)),
        ];
        Html pictures = Grid(traces.Take(MostTraces).Select(trace => Trace(trace.Name, trace.Candidate)));
        return Section(
            "training",
            "How was it fitted?",
            "For those who maintain the emulator. "
                + "A GP is a Gaussian process; a deep one stacks several, to follow sudden changes.",
            Listing(
                ["Output", "Fitted as", "Runs"],
                outputs
                    .Take(MostRows)
                    .Select(
                        Html[] (output) =>
                            [
                                $"{NameOf(output.Model, output.Fit)}",
                                $"{Choice(output.Fit)}",
                                $"{Wording.Count(output.Fit.Runs)}",
                            ]
                    )
            ),
            Capped(MostRows, outputs.Length, "output", "that come first"),
            Bullets("cautions", findings.Emulator.Warnings),
            traces.Length == 0
                ? Sentence("No deep GP was trained, so there are no training traces.")
                : Topic(
                    "Training traces",
                    Figure(
                        pictures,
                        "A trace should level off and then only jitter. "
                            + "One that still climbs at the end calls for a fit with more --iterations."
                    ),
                    Capped(MostTraces, traces.Length, "trace", "that most need a look")
                )
        );
    }

    private static string NameOf(string model, OutputDescription fit) =>
        model == fit.Output.Name ? model : $"{fit.Output.Name} (model {model})";

    private static string Choice(OutputDescription fit)
    {
        CandidateDescription[] kept = [.. fit.Candidates.Where(candidate => candidate.Weight > 0)];
        string choice =
            kept.Length == 0
                ? "a constant"
                : kept[0].Name
                    + (kept.Length > 1 ? $" ({Page.Percent(kept[0].Weight)} of a mix of {kept.Length})" : "");
        return fit.BasisSize is > 0 and int size
            ? $"{Spelling.Count(size, "component")}; the first is {choice}"
            : choice;
    }

    private static Html Trace(string name, CandidateDescription candidate)
    {
        (double X, double Y)[] steps =
        [
            .. Thinning.Positions(candidate.Trace.Count, MostSteps).Select(k => (X: k + 1.0, Y: candidate.Trace[k])),
        ];
        Plot plot = new Plot(
            Axis.Over("iteration", [0, candidate.Trace.Count], margin: 0, whole: true),
            Axis.Over("log posterior", steps.Select(step => step.Y))
        ).Line(steps);
        string state =
            candidate.Weight == 0
                ? "tried, and not kept"
                : $"{(candidate.Settled == true ? "settled" : "still climbing")}, "
                    + $"{Page.Percent(candidate.Weight)} of the mix";
        return $"<div><p class=\"key\"><b>{name}</b>: {state}</p>{plot.Draw()}</div>";
    }
}
