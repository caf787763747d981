using Emulink.Variables;

namespace Emulink.Cli;

/// <summary>Puts the description of an emulator into words.</summary>
internal static class DescriptionText
{
    private const int MostLines = 30;

    // An input with a smaller share of the variation is said to hardly matter.
    private const double Negligible = 0.005;

    /// <summary>A line or two for each output.</summary>
    public static string Summary(Description description)
    {
        Page page = new();
        int shown = 0;
        foreach (ModelDescription model in description.Models)
        {
            foreach (OutputDescription output in model.Outputs.TakeWhile(_ => shown++ < MostLines))
            {
                string title =
                    model.Model.Name == output.Output.Name
                        ? output.Output.Name
                        : $"{output.Output.Name} (model {model.Model.Name})";
                page.Line(
                    $"{title}{(model.Model.IsFormula ? "" : $", from {Spelling.Count(output.Runs, "run")}")}: "
                        + $"{Choice(output)}."
                );
                if (Drivers(output, most: 5) is { } drivers)
                    page.Line($"  Driven by {drivers}.");
                if (Unsettled(output) is { } warning)
                    page.Line($"  {warning}");
            }
        }

        foreach (string line in CouplingText.Of(description).Take(MostLines))
            page.Line(line);
        int hidden = description.Models.Sum(model => model.Outputs.Count) - MostLines;
        return (hidden > 0 ? page.Line($"And {hidden} more, which describe lists.") : page).ToString();
    }

    public static string Whole(Emulator emulator)
    {
        Description description = emulator.Describe();
        Page page = new Page()
            .Line(
                $"A network of {Spelling.Count(description.Models.Count, "model")}, for "
                    + $"{string.Join(", ", description.Outputs)}."
            )
            .Line()
            .Table(
                ["input", "unit", "covers", "varies as"],
                emulator.Inputs.Select(input =>
                    new[]
                    {
                        input.Name,
                        input.Unit ?? "",
                        Extent(input),
                        description.Distributions.GetValueOrDefault(input.Name)?.ToString() ?? "",
                    }
                ),
                labels: 4
            );
        foreach (ModelDescription model in description.Models)
            Add(page.Line(), model);
        foreach ((int k, string line) in CouplingText.Of(description).Index())
            (k == 0 ? page.Line() : page).Line(line);
        IEnumerable<CandidateDescription> candidates = description
            .Models.SelectMany(model => model.Outputs)
            .SelectMany(output => output.Candidates);
        if (candidates.Any(candidate => candidate.RelativeError is not null))
            page.Line()
                .Line(
                    "A candidate's error is relative to the best one's. "
                        + "It only ranks them: validate measures how large the errors are."
                );
        if (emulator.Warnings.Count > 0)
            page.Line().Line("Warnings from the fit:");
        foreach (string warning in emulator.Warnings)
            page.Line($"  {warning}");
        return page.ToString();
    }

    private static void Add(Page page, ModelDescription description)
    {
        Model model = description.Model;
        if (model.IsFormula)
        {
            page.Line($"Model {model.Name}: exact");
            foreach ((string output, string formula) in model.Formulas)
                page.Line($"  {output} = {formula}");
            return;
        }

        string cost = model.Cost == 1 ? "" : $", each costing {Page.Figure(model.Cost)}";
        page.Line($"Model {model.Name}: {Spelling.Count(model.Runs.RowCount, "run")}{cost}");
        page.Line($"  Takes {string.Join(", ", model.Inputs.Select(input => $"{input.Name} ({Extent(input)})"))}.");
        foreach (
            IReadOnlyDictionary<string, string> use in model.Uses.Where(use => use.Count > 0 || model.Uses.Count > 1)
        )
            page.Line(
                use.Count == 0
                    ? "  Used under its own names."
                    : $"  Used with {string.Join(", ", use.Select(pair => $"{pair.Key} as {pair.Value}"))}."
            );
        foreach (OutputDescription output in description.Outputs)
            Add(page, output);
    }

    private static void Add(Page page, OutputDescription output)
    {
        string runs =
            Spelling.Count(output.Runs, "run")
            + (output.Points < output.Runs ? $" at {Spelling.Count(output.Points, "point")}" : "");
        page.Line(
            $"  Gives {output.Output.Name}{(output.Output.Unit is { } unit ? $" in {unit}" : "")}: "
                + $"{Kind(output)}, from {runs}."
        );
        page.Line($"    Fitted as {Choice(output)}, in {Spelling.Count(output.Imputations, "imputation")}.");
        if (output.Candidates.Count > 1 || output.Candidates.Any(candidate => candidate.Settled is not null))
        {
            if (output.ChosenBy.Length > 0)
                page.Line($"    Chosen by {output.ChosenBy}, among:");
            page.Table(
                ["candidate", "chain", "weight", "error"],
                output.Candidates.Select(Row),
                labels: 2,
                indent: "      "
            );
        }

        if (Drivers(output, most: int.MaxValue) is { } drivers)
        {
            string[] idle = [.. output.Importance.Where(pair => pair.Value < Negligible).Select(pair => pair.Key)];
            page.Line($"    Driven by {drivers}{(idle.Length > 0 ? $"; hardly by {string.Join(", ", idle)}" : "")}.");
        }

        if (Unsettled(output) is { } warning)
            page.Line($"    {warning}");
    }

    private static string[] Row(CandidateDescription candidate) =>
        [
            candidate.Name,
            candidate.Settled switch
            {
                true => "settled",
                false => "not settled",
                null => "",
            } + (candidate.Restarts > 0 ? $" after {Spelling.Count(candidate.Restarts, "restart")}" : ""),
            Page.Percent(candidate.Weight),
            Page.Figure(candidate.RelativeError, digits: 3),
        ];

    private static string Extent(Input input) =>
        input.IsCategory ? string.Join(", ", input.Classes)
        : input.Columns.Count > 0 ? $"a field of {Spelling.Count(input.Columns.Count, "column")}"
        : input.Low is null ? "any number"
        : $"{Page.Figure(input.Low)} to {Page.Figure(input.High)}";

    private static string Kind(OutputDescription output) =>
        output.Output.Variable.Describe(output.Output, output.Classes);

    public static string Choice(OutputDescription output)
    {
        CandidateDescription[] kept = [.. output.Candidates.Where(candidate => candidate.Weight > 0)];
        string choice = kept switch
        {
            [] => "a constant",
            [var only] => only.Name,
            [var first, .. var rest] =>
                $"{first.Name} ({Page.Percent(first.Weight)}), mixed with {Spelling.Count(rest.Length, "other")}",
        };
        return output.BasisSize is > 0 and int size
            ? $"{Spelling.Count(size, "component")}, the first by {choice}"
            : choice;
    }

    private static string? Drivers(OutputDescription output, int most)
    {
        string[] drivers =
        [
            .. output
                .Importance.Keys.Where(name => output.Importance[name] >= Negligible)
                .OrderByDescending(name => output.Importance[name]),
        ];
        return drivers.Length == 0 || output.Importance.Count == 1
            ? null
            : string.Join(", ", drivers.Take(most).Select(name => $"{name} ({Page.Percent(output.Importance[name])})"))
                + (drivers.Length > most ? $" and {drivers.Length - most} more" : "");
    }

    private static string? Unsettled(OutputDescription output) =>
        output.Candidates is [{ Settled: false } chain]
            ? $"Its deep GP was still improving when training ended. Try --iterations {2 * chain.Trace.Count}."
            : null;
}
