using System.Text.Json;
using Emulink.GaussianProcesses;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Regressors;
using Emulink.Variables;

namespace Emulink.Storage;

/// <summary>Writes the emulator file, which docs/file-format.md describes.</summary>
internal sealed class EmulatorWriter(Utf8JsonWriter json)
{
    public const string Format = "emulink";
    public const int Version = 3;

    // Columns and nodes are written once for each model, and referred to by position.
    private readonly OrderedDictionary<double[], int> columns = [];
    private readonly OrderedDictionary<Node, int> nodes = [];

    public static void Write(FittedNetwork network, Stream stream)
    {
        using MemoryStream draft = new();
        using Utf8JsonWriter json = new(draft, new() { SkipValidation = true });
        json.WriteStartObject();
        json.WriteString("format", Format);
        json.WriteNumber("version", Version);
        json.Objects("inputs", network.Settings.Distributions, pair =>
        {
            json.WriteString("name", pair.Key);
            json.WriteString("distribution", pair.Value.Family);
            json.Numbers("parameters", [.. pair.Value.Parameters]);
            json.Numbers("least", pair.Value.Cut is (var low, _) && double.IsFinite(low) ? [low] : []);
            json.Numbers("most", pair.Value.Cut is (_, var high) && double.IsFinite(high) ? [high] : []);
        });
        json.Objects("correlations", network.Settings.Correlations, pair =>
        {
            json.WriteString("first", pair.First);
            json.WriteString("second", pair.Second);
            json.WriteNumber("value", pair.Value);
        });
        json.Texts("outputs", network.Settings.Targets);
        json.Texts("warnings", network.Settings.Warnings);
        json.Objects("uses", network.Uses, use =>
        {
            json.WriteNumber("model", Array.FindIndex(network.Models, model => model.Emulator == use.Model));
            json.Texts("inputs", use.Inputs);
            json.Texts("outputs", use.Outputs);
        });
        json.Objects("models", network.Models, model => new EmulatorWriter(json).Write(model));
        json.Objects("composites", network.Settings.Composites, model => new EmulatorWriter(json).Write(model));
        IEnumerable<string> inputs = network.Inputs.SelectMany(input => input.TableColumns);
        IEnumerable<string> outputs = network.Outputs.SelectMany(output => output.TableColumns);
        json.Object("runs", network.Settings.Runs, runs => new EmulatorWriter(json).Write(runs, inputs.Union(outputs)));
        CouplingsJson.Write(json, network.Settings);
        json.Flush();
        json.WriteString(Checksum.Key, Checksum.Of(draft.GetBuffer().AsSpan(0, (int)draft.Length)));
        json.WriteEndObject();
        json.Flush();
        Guard.That(
            json.BytesCommitted <= Limits.EmulatorFileBytes,
            $"The emulator file would be larger than the limit of {Limits.EmulatorFileBytes >> 20} MiB. "
                + $"Fit fewer runs, outputs or imputations."
        );
        draft.WriteTo(stream);
    }

    private void Write(FittedModel fit)
    {
        Model model = fit.Model;
        json.WriteString("name", model.Name);
        if (model.IsFormula)
        {
            json.Texts("outputs", model.Formulas.Keys);
            json.Texts("formulas", model.Formulas.Values);
            json.Objects("inputs", model.Inputs, Write);
            json.Objects("declared", model.Outputs.Where(output => output != new Output(output.Name)), Write);
            return;
        }

        json.WriteNumber("cost", model.Cost);
        json.Texts("warnings", fit.Warnings);
        json.Texts("findings", fit.Findings);
        json.Object("options", model.Options, options => OptionsJson.Write(json, options));
        json.Object("runs", model.Runs, runs => Write(runs, model.Columns));
        json.Object("validation", model.Validation, runs => Write(runs, model.Columns));
        json.Objects("inputs", fit.Emulator.Inputs, Write);
        json.Objects("outputs", fit.Emulator.Outputs.Zip(fit.Reports), pair => Write(pair.First, pair.Second));
        json.Objects("nodes", nodes.Keys, Write);
        json.Rows("columns", columns.Keys);
    }

    private void Write(Table runs, IEnumerable<string> names)
    {
        json.WriteString("file", runs.Origin is null ? null : Path.GetFileName(runs.Origin.File));
        json.Integers("lines", runs.Origin?.Lines ?? []);
        json.Objects("columns", names.Distinct().Where(runs.Has), name =>
        {
            json.WriteString("name", name);
            if (runs.IsText(name))
                json.Texts("text", runs.Text(name));
            else
                json.Numbers("numbers", runs.Numbers(name));
        });
    }

    private void Write(Input input)
    {
        json.WriteString("name", input.Name);
        json.WriteString("unit", input.Unit);
        if (input.IsInteger)
            json.WriteString("type", "integer");
        if (input.IsLogScaled)
            json.WriteString("scale", "log");
        json.Numbers("range", input is { Low: { } low, High: { } high } ? [low, high] : []);
        json.Texts("classes", input.Variable.IsText ? input.Classes : []);
        json.Texts("columns", input.Columns);
    }

    private void Write(InputEncoding code)
    {
        Write(code.Input);
        if (code.IsLog)
            json.WriteString("fittedScale", "log");
        json.Numbers("low", code.Low);
        json.WriteNumber("span", code.Span);
        json.Numbers("least", code.Least);
        json.Numbers("most", code.Most);
        json.Object("basis", code.Basis, Write);
    }

    private void Write(FieldBasis basis)
    {
        json.Numbers("mean", basis.Mean);
        json.Rows("components", basis.Components);
        json.Numbers("leftOut", basis.LeftOut);
    }

    private void Write(Output output)
    {
        json.WriteString("name", output.Name);
        json.WriteString("unit", output.Unit);
        json.Numbers("least", output.Least is { } least ? [least] : []);
        json.Numbers("most", output.Most is { } most ? [most] : []);
    }

    private void Write(FittedOutput code, OutputReport report)
    {
        Write(code.Output);
        if (code.Output.IsLogScaled)
            json.WriteString("scale", "log");
        json.Numbers("missing", [.. code.Output.Missing]);
        json.WriteString("kind", Words.Of(code.Output.Kind));
        json.WriteString("family", Words.Of(code.Output.Family));
        json.Texts("classes", code.Classes);
        json.Texts("columns", code.Output.Columns);
        json.Object("basis", code.Basis, Write);
        json.Objects("channels", code.Components, component =>
        {
            Imputation[] distinct = [.. component.Imputations.Distinct()];
            json.Objects("readouts", distinct, Write);
            json.Integers(
                "imputations",
                Array.ConvertAll(component.Imputations, imputation => Array.IndexOf(distinct, imputation))
            );
            json.Numbers("weights", component.Weights);
        });
        json.WriteNumber("runs", report.Runs);
        json.WriteNumber("points", report.Points);
        json.WriteNumber("imputations", report.Imputations);
        json.WriteString("chosenBy", report.ChosenBy);
        json.Objects("candidates", report.Candidates, candidate =>
        {
            json.WriteString("name", candidate.Name);
            json.WriteNumber("weight", candidate.Weight);
            json.Number("error", candidate.Error);
            json.Numbers("trace", candidate.Trace);
            json.WriteNumber("restarts", candidate.Restarts);
        });
    }

    private void Write(Imputation imputation)
    {
        (string kind, double[] parameters) = imputation.Likelihood.Stored;
        json.WriteString("response", kind);
        json.Numbers("parameters", parameters);
        json.Integers("nodes", Array.ConvertAll(imputation.Latents, Position));
    }

    private void Write(Node node)
    {
        GaussianProcess gp = GpRegressor.Of(node).Gp;
        json.WriteString("kernel", gp.Kernel.Word);
        json.Integers("parents", Array.ConvertAll(node.Parents, Position));
        json.Integers("features", node.Features);
        json.Integers("inputs", Array.ConvertAll(gp.Inputs, Position));
        json.WriteNumber("values", Position(gp.Values));
        json.Number("noise", gp.Noise is null ? double.NaN : Position(gp.Noise));
        json.Numbers("lengthscales", gp.Lengthscales);
        json.Numbers("bends", Array.ConvertAll(gp.Warps, warp => warp.Strength));
        if (gp.Warps.Any(warp => warp is { IsStraight: false, IsShort: false }))
            json.WriteNumber("reach", Warp.Reach);
        if (gp.AnovaWeights is not null)
            json.Numbers("anova", gp.AnovaWeights);
        if (gp.Ridges.Length > 0)
            json.Numbers("ridges", [.. gp.Ridges.SelectMany(ridge => ridge)]);
        json.WriteNumber("mean", gp.Mean);
        json.WriteNumber("scale", gp.SignalVariance);
        json.WriteNumber("nugget", gp.Nugget);
        if (gp.NuggetSlopes is not null)
            json.Numbers("nuggetSlopes", gp.NuggetSlopes);
        json.WriteNumber("neighbours", gp.Neighbours);
    }

    private int Position(double[] column) =>
        columns.TryAdd(column, columns.Count) ? columns.Count - 1 : columns[column];

    /// <summary>Parents are placed first.</summary>
    private int Position(Node node)
    {
        if (nodes.TryGetValue(node, out int position))
            return position;
        foreach (Node parent in node.Parents)
            Position(parent);
        return nodes[node] = nodes.Count;
    }
}
