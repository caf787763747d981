using Emulink.Graph;
using Emulink.Networks;

namespace Emulink.Cli.Report;

/// <summary>How well a model's emulator does when its inputs are exact, by its weakest output.</summary>
internal sealed record OwnError(Score Weakest, bool IsCrossValidated)
{
    /// <summary>
    /// Beside test runs, cross-validation is an extra that must stay quick: it gets this many runs, each counted once
    /// for every number that is fitted to it.
    /// </summary>
    private const int Allowance = 1000;

    /// <summary>
    /// By model. Test runs score the models whose inputs they have, and the others are cross-validated, the smallest
    /// first, and in the quick way unless <paramref name="crossValidateAll"/>.
    /// </summary>
    public static Dictionary<string, OwnError> Of(
        Subject subject,
        Validation? validation,
        Table? test,
        bool crossValidateAll
    )
    {
        if (validation is null)
            return [];
        if (test is null)
            return ByModel(validation.Outputs.Values, isCrossValidated: true);

        Emulator emulator = subject.Emulator;
        Dictionary<string, OwnError> errors = ByModel(
            emulator.Uses.SelectMany(use => Alone(subject, use, validation, test)),
            isCrossValidated: false
        );
        long spent = 0;
        FittedModel[] rest =
        [
            .. emulator
                .Models.Where(model => !model.Emulator.IsFormula && !errors.ContainsKey(model.Name))
                .OrderBy(Size)
                .TakeWhile(model => crossValidateAll || (spent += Size(model)) <= Allowance),
        ];
        IEnumerable<Score> Cross(FittedModel model) =>
            Findings
                .Try(() =>
                    new Emulator(FittedNetwork.Of(model)).CrossValidate(
                        quick: !crossValidateAll,
                        subject.Options,
                        subject.Progress,
                        subject.Cancellation
                    )
                )
                .Value?.Outputs.Values
            ?? [];
        return errors.Concat(ByModel(rest.SelectMany(Cross), isCrossValidated: true)).ToDictionary();
    }

    /// <summary>The error in a word or two.</summary>
    public string Figure =>
        Weakest switch
        {
            { Accuracy: { } accuracy } => $"{Wording.Percent(1 - accuracy)} wrong",
            { Nrmse: { } share } => Wording.Percent(share),
            _ => Wording.Amount(Weakest.Rmse!.Value, Weakest.Output.Unit),
        };

    /// <summary>The same where no heading says what it is.</summary>
    public override string ToString() => Weakest.Accuracy is null ? $"error {Figure}" : Figure;

    private static long Size(FittedModel model) =>
        (long)model.Model.Runs.RowCount * model.Emulator.Outputs.Sum(output => output.Components.Length);

    private static Dictionary<string, OwnError> ByModel(IEnumerable<Score> scores, bool isCrossValidated) =>
        scores
            .GroupBy(score => score.Model)
            .ToDictionary(model => model.Key, model => new OwnError(Thinning.Weakest(model, 1)[0], isCrossValidated));

    private static IEnumerable<Score> Alone(Subject subject, Use use, Validation linked, Table test)
    {
        Score[] scores = [.. use.Outputs.Select(linked.Outputs.GetValueOrDefault).OfType<Score>()];
        if (
            scores.Length == 0
            || use.Inputs.Select(subject.Emulator.Network.Settings.Couplings.Whole)
                .All(name => subject.Emulator.Inputs.Any(input => input.Name == name))
        )
            return scores;

        if (subject.Emulator.Network.Settings.Couplings.StepsOf(use.Outputs[0]) is not null)
            return [];

        // A test run that lacks one of the model's inputs cannot score it.
        Emulator alone = new(new FittedNetwork([subject.Emulator.ModelOf(use)], [use], NetworkSettings.None));
        string[] needed = [.. alone.Inputs.SelectMany(input => input.TableColumns)];
        if (!needed.All(test.Has))
            return [];
        bool Known(string column, int row) =>
            test.IsText(column) ? test.Text(column)[row].Length > 0 : double.IsFinite(test.Numbers(column)[row]);
        Table complete = test.Rows(
            Enumerable.Range(0, test.RowCount).Where(row => needed.All(column => Known(column, row)))
        );
        return Findings.Try(() => alone.Validate(complete, subject.Options, subject.Cancellation)).Value?.Outputs.Values
            ?? [];
    }
}
