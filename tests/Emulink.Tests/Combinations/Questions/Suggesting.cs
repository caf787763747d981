namespace Emulink.Tests.Combinations.Questions;

/// <summary>The next runs can be made, and go to the model that causes the error.</summary>
internal static class Suggesting
{
    private const int Count = 4;

    public static void Check(Combination combination, Findings findings)
    {
        Table next = combination.Network.Suggest(Count, new() { Fit = combination.Options });
        findings.Near("runs", "their number", next.RowCount, Count, 0);
        string[] models = next.Has("model") ? [.. next.Text("model")] : [.. Enumerable.Repeat("source", next.RowCount)];
        foreach (string model in models.Distinct())
            CheckRuns(
                combination,
                model,
                next.Rows(Enumerable.Range(0, models.Length).Where(i => models[i] == model)),
                findings
            );

        // Asking for a later model's runs shows whether they respect the kind of u, wherever the error is.
        if (Array.Find(combination.Wiring.Parts[1..], part => part.Formula is null) is { Model: var later })
            CheckRuns(
                combination,
                later,
                combination.Network.Suggest(2, new() { Fit = combination.Options, Model = later }),
                findings
            );

        if (!combination.Wiring.IsComposed)
            return;
        // The noise is most of a random source's variance, and what is left is too small to measure by difference.
        Dictionary<string, double> errors = combination.BruteForce.VariancesByModel.ToDictionary(
            model => model.Key,
            model => model.Value.Average()
        );
        (string worst, double variance) = errors.MaxBy(error => error.Value);
        if (variance > 0.95 * errors.Values.Sum() && !(combination.Kind.IsRandom && combination.Seed % 2 == 0))
            findings.Require(
                models[0] == worst,
                "model",
                $"the error is in {worst}, but the runs are of {string.Join(", ", models)}"
            );
    }

    private static void CheckRuns(Combination combination, string model, Table runs, Findings findings)
    {
        Part part = combination.Wiring.Parts.First(part => part.Model == model);
        Kind kind = combination.Kind;
        foreach (Input input in part.Inputs.Where(input => input.Low is not null))
            findings.Allowed(input, runs[input.Name]);
        if (part.Inputs.Contains(kind.Taken))
        {
            if (kind.IsCategory)
                findings.Require(
                    runs.Text("u").All(Kind.Classes.Contains),
                    "classes",
                    string.Join(", ", runs.Text("u"))
                );
            else if (kind.IsDiscrete || kind.Output.Least is not null)
                findings.Allowed(new("u", 0, 1000) { IsInteger = kind.IsDiscrete }, runs["u"]);
        }

        // Only a random output gains from a repeated run.
        string Text(int row) =>
            string.Join(' ', part.InputColumns.Where(runs.Has).Select(column => runs.Text(column)[row]));
        int different = Enumerable.Range(0, runs.RowCount).Select(Text).Distinct().Count();
        findings.Require(
            different == runs.RowCount || (kind.IsRandom && model == "source"),
            "repeats",
            $"a run of {model}"
        );
    }
}
