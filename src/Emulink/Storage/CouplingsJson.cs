using System.Text.Json;
using Emulink.Graph;
using Emulink.Networks;

namespace Emulink.Storage;

/// <summary>A network's couplings in the emulator file. Version 1 has none, and version 2 no columns.</summary>
internal static class CouplingsJson
{
    public static void Write(Utf8JsonWriter json, NetworkSettings settings)
    {
        json.Objects("feedback", settings.Couplings.Feedback, pair =>
        {
            json.WriteString("name", pair.Key);
            json.WriteNumber("guess", pair.Value);
        });
        json.Objects("steps", settings.Couplings.Steppings, stepping =>
        {
            json.WriteNumber("count", stepping.Steps.Count);
            json.Texts("carryTo", stepping.Steps.Carry.Keys);
            json.Texts("carryFrom", stepping.Steps.Carry.Values);
            json.Texts("series", stepping.Steps.Series);
            json.Texts("outputs", stepping.Outputs);
        });
        json.Objects("columns", settings.Couplings.Columns, pair =>
        {
            json.WriteString("name", pair.Key);
            json.WriteString("of", pair.Value.Output);
            json.WriteNumber("position", pair.Value.Column);
        });
        json.Objects("blends", settings.Couplings.Blends, blend =>
        {
            json.WriteNumber(
                "composite",
                Array.FindIndex(settings.Composites, model => model.Emulator == blend.Composite.Model)
            );
            json.Texts("inputs", blend.Composite.Inputs);
            json.WriteString("output", blend.Output);
            json.WriteNumber("weight", blend.Weight);
            json.WriteNumber("sharedVariance", blend.SharedVariance);
            json.Numbers("errors", [blend.LinkedError, blend.CompositeError]);
        });
    }

    public static Couplings Read(Entry top, FittedModel[] composites, Use[] uses)
    {
        HashSet<string> taken = [.. uses.SelectMany(use => use.Inputs)];
        HashSet<string> given = [.. uses.SelectMany(use => use.Outputs)];
        static string Among(Entry name, ICollection<string> known) =>
            known.Contains(name.Text) ? name.Text : throw name.Fault("is not a name of the network");
        Stepping Steps(Entry entry)
        {
            string[] outputs = entry["outputs"].List(name => Among(name, given));
            string[] to = entry["carryTo"].List(name => Among(name, taken));
            var carry = FirstOfEach(to.Zip(entry["carryFrom"].List(name => Among(name, outputs), to.Length)));
            return outputs.Length > 0
                ? new(
                    new(entry["count"].Integer(), carry) { Series = entry["series"].List(name => Among(name, taken)) },
                    outputs
                )
                : throw entry.Fault("has no outputs");
        }

        Blend Blend(Entry entry)
        {
            ModelEmulator model = entry["composite"].Of(composites).Emulator;
            double[] errors = entry["errors"].Numbers(2, largest: double.NaN);
            string[] inputs = entry["inputs"].List(name => Among(name, taken), model.Inputs.Length);
            Use use = new(model, inputs, [Among(entry["output"], given)]);
            double weight = entry["weight"].Within(0, 1);
            return new(use, weight, entry["sharedVariance"].Within(0, double.MaxValue), errors[0], errors[1]);
        }

        var feedback = top["feedback"].OptionalList(one => (one["name"].Text, one["guess"].Number));
        var columns = top["columns"]
            .OptionalList(one => (Among(one["name"], taken), (one["of"].Text, one["position"].Integer())));
        return new(FirstOfEach(feedback), top["steps"].OptionalList(Steps), top["blends"].OptionalList(Blend))
        {
            Columns = FirstOfEach(columns),
        };
    }

    private static Dictionary<string, T> FirstOfEach<T>(IEnumerable<(string Name, T)> pairs) =>
        pairs.DistinctBy(pair => pair.Name).ToDictionary();
}
