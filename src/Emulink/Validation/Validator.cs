using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink;

/// <summary>Checks an emulator against runs that it has not seen.</summary>
public static class Validator
{
    /// <summary>Scores the whole network on the outputs that a table of test runs has.</summary>
    public static Validation Validate(
        this Emulator emulator,
        Table test,
        ComputeOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(emulator);
        ArgumentNullException.ThrowIfNull(test);
        int[] present = Comparisons.Present(emulator, test);
        Guard.That(
            present.Length > 0,
            $"{test.Origin?.File ?? "The table"} has none of the outputs. "
                + $"Add a column for one of {Spelling.List([.. emulator.Outputs.Select(output => output.Name)])}."
        );
        var (compared, warnings) = Comparisons.Of(
            emulator,
            test,
            [.. test.Positions],
            present,
            options ?? new(),
            cancellation
        );
        NetworkOutput[] outputs = emulator.Program.Outputs.At(present);
        Caveat[] unanswered =
        [
            .. outputs.Zip(compared).SelectMany(pair => Caveat.OfNoAnswers(pair.First.Output.Name, pair.Second)),
        ];
        Guard.That(
            compared.Any(one => one.Checks.Length > 0),
            $"{unanswered.FirstOrDefault()?.Reason ?? $"{test.Origin?.File ?? "The table"} has no run with a value of any output."}"
        );

        IEnumerable<Caveat> CaveatsOf(NetworkOutput output, Check[] checks)
        {
            Use use = emulator.Uses[output.Use];
            FittedModel model = emulator.ModelOf(use);
            string name = output.Output.Name;
            if (
                checks.Length == 0
                || use.Model.IsFormula
                || emulator.Network.Settings.Couplings.StepsOf(name) is not null
            )
                return [];
            return
            [
                .. Caveat.OfRepeats(model, use, name, test, [.. checks.Select(check => check.Row).Distinct()]),
                .. Caveat.OfDesign(model, isCrossValidation: false),
                .. Caveat.OfResting(output, checks),
            ];
        }

        Score? ScoreOf(NetworkOutput output, Compared own) =>
            own.Score(
                output.Output.Name,
                emulator.ModelOf(emulator.Uses[output.Use]),
                output.Output,
                CaveatsOf(output, own.Checks)
            );
        Score[] scores = [.. outputs.Zip(compared, ScoreOf).OfType<Score>()];
        return new(
            scores,
            Verdicts.Of(scores, emulator.Targets, unanswered, isCrossValidation: false),
            [.. Caveat.Findings(emulator), .. warnings]
        );
    }

    /// <summary>
    /// Scores each model on its own runs, or the network on its whole runs, and carries those errors to the network's
    /// outputs. Each fold is fitted from the start, hidden layers and the choice of candidates included, so that nothing
    /// has seen a run that is left out. Replicates are left out together.
    /// </summary>
    public static Validation CrossValidate(
        this Emulator emulator,
        ComputeOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) => CrossValidate(emulator, quick: false, options, progress, cancellation);

    /// <summary>For <paramref name="quick"/>, see <see cref="CrossValidation"/>.</summary>
    internal static Validation CrossValidate(
        this Emulator emulator,
        bool quick,
        ComputeOptions? options,
        IProgress<Progress>? progress,
        CancellationToken cancellation
    )
    {
        ArgumentNullException.ThrowIfNull(emulator);
        options ??= new();
        return new CrossValidation(emulator, quick, options, new Workers(options.Threads, cancellation)).Run(
            new(progress, "Cross-validating")
        );
    }
}
