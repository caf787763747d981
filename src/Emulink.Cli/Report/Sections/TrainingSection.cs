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
        NamedFit[] outputs =
        [
            .. findings.Description.Models.SelectMany(
                model => model.Outputs,
                (model, fit) => new NamedFit(NameOf(model, fit), fit)
            ),
        ];

        // Chains that are in the mix come first, and among them those that have not converged.
        NamedChain[] traces =
        [
            .. outputs
                .SelectMany(Chains)
                .OrderBy(chain => chain.Candidate.Weight == 0)
                .ThenBy(chain => chain.Candidate.Settled),
        ];
        Html pictures = Grid(traces.Take(MostTraces).Select(chain => Trace(chain.Name, chain.Candidate)));
        return Section(
            "training",
            "How was it fitted?",
            "For those who maintain the emulator. "
                + "A GP is a Gaussian process; a deep one stacks several, to follow sudden changes.",
            Listing(["Output", "Fitted as", "Runs"], outputs.Take(MostRows).Select(Row)),
            Capped(MostRows, outputs.Length, "output", "that come first"),
            Bullets("cautions", findings.Emulator.Warnings),
            traces.Length == 0
                ? Sentence("No deep GP was trained, so there are no training traces.")
                : Topic(
                    "Training traces",
                    Figure(
                        pictures,
                        "A trace should level off and then only jitter. "
                            + "One that still climbs at the end calls for more --iterations, unless it is one of a mix."
                    ),
                    Capped(MostTraces, traces.Length, "trace", "that most need a look")
                )
        );
    }

    /// <summary>An output's deep GP of most weight, and any other that was kept without having converged.</summary>
    private static IEnumerable<NamedChain> Chains(NamedFit output) =>
        output
            .Fit.Candidates.Where(candidate => candidate.Trace.Count > 1)
            .Where((candidate, rank) => rank == 0 || candidate is { Weight: > 0, Settled: false })
            .Select(candidate => new NamedChain(output.Name, candidate));

    private static Html[] Row(NamedFit output) =>
        [$"{output.Name}", $"{Choice(output.Fit)}", $"{Wording.Count(output.Fit.Runs)}"];

    private static string NameOf(ModelDescription model, OutputDescription fit) =>
        model.Model.Name == fit.Output.Name ? fit.Output.Name : $"{fit.Output.Name} (model {model.Model.Name})";

    private static string Choice(OutputDescription fit)
    {
        CandidateDescription[] kept = [.. fit.Candidates.Where(candidate => candidate.Weight > 0)];
        string choice = kept switch
        {
            [] => "a constant",
            [var only] => only.Name,
            [var first, ..] => $"{first.Name} ({Page.Percent(first.Weight)} of a mix of {kept.Length})",
        };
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

    private sealed record NamedFit(string Name, OutputDescription Fit);

    private sealed record NamedChain(string Name, CandidateDescription Candidate);
}
