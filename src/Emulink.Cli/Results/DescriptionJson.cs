using System.Text.Json;
using Emulink.Storage;
using Emulink.Variables;

namespace Emulink.Cli;

/// <summary>Writes the description of an emulator for programs.</summary>
internal static class DescriptionJson
{
    public static void Write(Utf8JsonWriter json, Emulator emulator)
    {
        Description description = emulator.Describe();
        json.ByName(
            "inputs",
            emulator.Inputs,
            input => input.Name,
            input =>
            {
                Write(json, input);
                if (description.Distributions.GetValueOrDefault(input.Name) is { } distribution)
                    json.Object("distribution", () => json.Numbers(distribution.Family, [.. distribution.Parameters]));
            }
        );
        json.Texts("outputs", description.Outputs);
        json.ByName(
            "models",
            description.Models,
            model => model.Model.Name,
            model =>
            {
                json.WriteNumber("runs", model.Model.Runs.RowCount);
                json.WriteNumber("cost", model.Model.Cost);
                json.ByName("inputs", model.Model.Inputs, input => input.Name, input => Write(json, input));
                json.ByName("outputs", model.Outputs, output => output.Output.Name, output => Write(json, output));
                json.Objects("uses", model.Model.Uses, use =>
                {
                    foreach ((string own, string known) in use)
                        json.WriteString(own, known);
                });
            }
        );
        json.Figures("feedback", description.Feedback.Select(pair => (pair.Key, pair.Value)));
        json.Figures("compositeWeights", description.CompositeWeights.Select(pair => (pair.Key, pair.Value)));
        json.Object("columns", () =>
        {
            foreach (string name in description.Couplings.Columns.Keys)
                json.WriteString(name, description.Couplings.Whole(name));
        });
        json.Objects("steps", description.Steps, steps =>
        {
            json.WriteNumber("count", steps.Count);
            json.Texts("models", steps.Models);
            json.Texts("series", steps.Series);
            json.Object("carry", () =>
            {
                foreach ((string input, string output) in steps.Carry)
                    json.WriteString(input, output);
            });
        });
        json.Texts("warnings", emulator.Warnings);
    }

    private static void Write(Utf8JsonWriter json, Input input)
    {
        json.WriteString(
            "type",
            input.IsCategory ? "category"
                : input.Columns.Count > 0 ? "field"
                : "number"
        );
        json.Text("unit", input.Unit);
        if (input is { Low: { } low, High: { } high })
            json.Numbers("range", [low, high]);
        if (input.IsCategory)
            json.Texts("classes", input.Classes);
        if (input.Columns.Count > 0)
            json.Texts("columns", input.Columns);
    }

    private static void Write(Utf8JsonWriter json, OutputDescription output)
    {
        json.WriteString("type", Words.Of(output.Output.Kind));
        json.Text("unit", output.Output.Unit);
        if (output.Output.Variable.IsText)
            json.Texts("classes", output.Classes);
        if (output.Output.Kind == OutputKind.Field)
            json.Texts("columns", output.Output.Columns);
        json.Figure("components", output.BasisSize);
        json.WriteNumber("runs", output.Runs);
        json.WriteNumber("points", output.Points);
        json.WriteNumber("imputations", output.Imputations);
        json.Text("chosenBy", output.ChosenBy);
        json.Objects("candidates", output.Candidates, candidate =>
        {
            json.WriteString("name", candidate.Name);
            json.WriteNumber("weight", candidate.Weight);
            json.Figure("relativeError", candidate.RelativeError);
            if (candidate.Settled is not { } settled)
                return;
            json.WriteBoolean("settled", settled);
            json.WriteNumber("iterations", candidate.Trace.Count);
            json.WriteNumber("restarts", candidate.Restarts);
        });
        json.Object("importance", () =>
        {
            foreach ((string input, double share) in output.Importance)
                json.Figure(input, share);
        });
    }
}
