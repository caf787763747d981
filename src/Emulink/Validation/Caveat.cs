using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Selection;
using Emulink.Variables;

namespace Emulink;

/// <summary>A reason why a score may flatter, and the most trust that it allows.</summary>
internal sealed record Caveat(Trust Most, string Reason)
{
    /// <summary>Repeats that are this share of the test runs lower the squared error by no more than that.</summary>
    private const double HarmlessRepeats = 0.1;

    /// <summary>
    /// Values that agree to this share of their column's size are one value, saved with fewer digits.
    /// </summary>
    private const double Rounding = 1e-5;

    /// <summary>What is wrong with the placing of a model's runs. Cross-validation has the same blind spots.</summary>
    public static IEnumerable<Caveat> OfDesign(FittedModel model, bool isCrossValidation)
    {
        DesignPoints design = DesignOf(model);
        if (DesignFaults.OneAtATime(design, model.Emulator.Inputs) is { } apart)
            yield return new(isCrossValidation ? Trust.Poor : Trust.Fair, $"In model '{model.Name}', {apart}");
        if (isCrossValidation && DesignFaults.TooFewRuns(design) is { } few)
            yield return new(Trust.Fair, $"In model '{model.Name}', {few}");
    }

    /// <summary>What the fit found in the runs, less what the verdict's advice says.</summary>
    public static IEnumerable<string> Findings(Emulator emulator) =>
        from model in emulator.Models
        from finding in model.Findings
        let caveats = OfDesign(model, isCrossValidation: true)
        where !caveats.Any(caveat => caveat.Reason.EndsWith(finding, StringComparison.Ordinal))
        select $"Model '{model.Name}': {finding}";

    /// <summary>Runs at which an output is predicted as NA are outside their intervals, and in no other score.</summary>
    public static IEnumerable<Caveat> OfGaps(string output, Compared compared)
    {
        int known = compared.Unanswered + compared.Checks.DistinctBy(check => check.Row).Count();
        if (compared.Unanswered > 0)
            yield return new(
                compared.Unanswered < known ? Trust.Fair : Trust.Poor,
                $"'{output}' has no prediction at {compared.Unanswered} of the {known} runs. Those count as not "
                    + "covered, and its errors leave them out. Add runs that reach them."
            );
    }

    /// <summary>The same for an output that has no score to carry the caveat.</summary>
    public static IEnumerable<Caveat> OfNoAnswers(string output, Compared compared) =>
        compared.Checks.Length == 0 ? OfGaps(output, compared) : [];

    /// <summary>Test runs that all rest on a bound say nothing of an output that leaves it.</summary>
    public static IEnumerable<Caveat> OfResting(NetworkOutput output, Check[] checks)
    {
        bool Rests(Check check) => check.Truth == output.Output.Least || check.Truth == output.Output.Most;
        if (!output.Fitted.IsConstant && checks.All(check => Rests(check) && check.Truth == checks[0].Truth))
            yield return new(
                Trust.Fair,
                $"'{output.Output.Name}' rests on its bound in every test run. Test on some runs where it does not."
            );
    }

    /// <summary>The distinct points at which any of a model's outputs is known.</summary>
    public static DesignPoints DesignOf(FittedModel model)
    {
        Table runs = model.Model.Runs;
        int[] known =
        [
            .. model.Emulator.Outputs.SelectMany(output => output.Output.RunsIn(runs, output.Classes).Rows).Distinct(),
        ];
        return DesignPoints.Of(InputEncoding.Features(runs, model.Emulator.Inputs), model.Emulator.Inputs, known);
    }

    /// <summary>Whether many test runs of one output of a use are runs that its model was fitted to.</summary>
    public static IEnumerable<Caveat> OfRepeats(FittedModel model, Use use, string output, Table test, int[] rows)
    {
        Table runs = model.Model.Runs;
        Output own = model.Model.Outputs[Array.IndexOf(use.Outputs, output)];
        IEnumerable<string> tested = use.Inputs.SelectMany((_, k) => use.Input(k).TableColumns);
        (string Own, string Tested)[] inputs = [.. model.Model.InputColumns.Zip(tested)];
        (string Own, string Tested)[] shared =
        [
            .. own.TableColumns.Zip(own.Renamed(output).TableColumns),
            .. inputs.Where(pair => test.Has(pair.Tested)),
        ];
        Func<int, int, bool>[] agree = Array.ConvertAll(shared, pair => Agreement(runs, pair.Own, test, pair.Tested));

        // Without all the inputs, only a value that one run alone has can identify a run.
        bool hasInputs = inputs.All(pair => test.Has(pair.Tested));
        int Matches(int row) => runs.Positions.Where(run => agree.All(same => same(run, row))).Take(2).Count();
        bool IsRepeat(int row) => hasInputs ? Matches(row) > 0 : Matches(row) == 1;
        int[] probed = [.. rows.Where((_, k) => k % (1 + (rows.Length / 1000)) == 0)];
        double share = (double)probed.Count(IsRepeat) / probed.Length;
        if (share > HarmlessRepeats)
        {
            yield return new(
                share > 0.5 ? Trust.Poor : Trust.Fair,
                $"{Spelling.Percent(share)} of the test runs repeat runs that model '{model.Name}' was fitted "
                    + "to, so the scores flatter it. Test on other runs, or cross-validate: leave out the test file."
            );
        }
    }

    private static Func<int, int, bool> Agreement(Table runs, string own, Table test, string tested)
    {
        if (runs.IsText(own))
        {
            IReadOnlyList<string> stored = runs.Text(own);
            IReadOnlyList<string> given = test.Text(tested);
            return (run, row) => stored[run] == given[row];
        }

        double[] values = runs.Numbers(own);
        double[] truths = test.Numbers(tested);
        double spread = Statistics.MeanAndSd([.. values.Where(double.IsFinite).DefaultIfEmpty()]).Sd;
        return (run, row) =>
            Math.Abs(values[run] - truths[row])
            <= Math.Min(Rounding * Math.Max(Math.Abs(values[run]), spread), 100 * Rounding * spread);
    }
}
