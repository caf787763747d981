using Emulink.Variables;
using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>Predictions beside the truth, in the pictures that suit each kind of output.</summary>
internal static class AccuracySection
{
    private const int MostOutputs = 12;

    public static Html? Of(Findings findings)
    {
        if (findings.Validation.Value is not { } validation)
            return null;
        Score[] scores = Thinning.Weakest(validation.Outputs.Values, MostOutputs);
        return Section(
            "accuracy",
            "How close are the predictions?",
            validation.IsEndToEnd
                    ? "The whole runs, each predicted by a fit that had not seen it, beside what the simulators gave."
                : validation.IsCrossValidation
                    ? "Each model's runs, each predicted by a fit that had not seen it, beside what the simulator gave."
                : "The test runs as the emulator predicts them, beside what the simulators gave.",
            [
                Capped(scores.Length, validation.Outputs.Count, "output", "weakest"),
                .. scores.Select(score => Topic(Wording.WithUnit(score.Name, score.Output.Unit), Pictures(score))),
            ]
        );
    }

    private static Html?[] Pictures(Score score)
    {
        if (score.Output.Variable.IsText)
            return ClassPictures.Of(score);
        if (score is { Range: 0, Rmse: 0 })
            return
            [
                Sentence($"It is {Wording.Value(score.Checks[0].Truth, 0)} in every run, and is predicted exactly."),
            ];

        NumberPictures numbers = new(score);
        return score.Output.Kind switch
        {
            OutputKind.Field =>
            [
                Grid([numbers.AgainstTruth(), numbers.Errors(), numbers.Histogram(), .. FieldPictures.Of(score)]),
                numbers.Thinned,
                FieldPictures.Averaged(score.Output),
            ],
            OutputKind.Count or OutputKind.Noisy =>
            [
                Grid(numbers.AgainstTruth(), numbers.Errors(), numbers.Ranked()),
                numbers.Thinned,
            ],
            _ => [Grid(numbers.AgainstTruth(), numbers.Errors(), numbers.Histogram()), numbers.Thinned],
        };
    }
}
