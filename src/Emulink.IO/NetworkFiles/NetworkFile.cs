using Emulink.Graph;
using Emulink.Networks;

namespace Emulink.IO;

/// <summary>Reads the YAML or JSON file that describes a network.</summary>
public static class NetworkFile
{
    internal static readonly string[] Keys =
    [
        "models",
        "inputs",
        "outputs",
        "runs",
        "feedback",
        "steps",
        "emulator",
        "decimal",
        "executor",
        "slurm",
        "correlations",
    ];

    /// <summary>
    /// Reads a network, with the runs and fitted emulators that it names. Starts no simulator, and writes nothing.
    /// </summary>
    /// <exception cref="InputException">A file is missing or at fault. The message gives the line and the
    /// mend.</exception>
    public static Network Read(string path, NetworkFileOptions? options = null)
    {
        try
        {
            YamlMap top = Top(YamlReader.Read(Text(Guard.Path(path)), path));
            return Read(
                top,
                new NetworkDefaults(top, Path.GetDirectoryName(Path.GetFullPath(path))!, options ?? new())
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot read {path}, or a file that it names: {error.Message}", error);
        }
    }

    /// <summary>The same from text, whose paths are relative to the current folder.</summary>
    internal static Network Parse(string text, string name, NetworkFileOptions options)
    {
        YamlMap top = Top(YamlReader.Read(text, name));
        return Read(top, new NetworkDefaults(top, Environment.CurrentDirectory, options));
    }

    private static Network Read(YamlMap top, NetworkDefaults defaults)
    {
        ModelSection[] sections =
        [
            .. Models(top).Entries.Select(entry => new ModelSection(entry.Key, entry.Value, defaults)),
        ];
        if (sections.Sum(section => section.VariableCount) > YamlReader.MostValues)
            throw top.Fault(
                $"counting every use, the models have more than {YamlReader.MostValues} inputs and outputs, "
                    + $"which is the limit."
            );

        Dictionary<string, Output> produced = sections
            .SelectMany(section => section.Produces)
            .DistinctBy(each => each.Name)
            .ToDictionary();
        HashSet<string> free =
        [
            .. sections.SelectMany(section => section.Takes).Where(name => !produced.ContainsKey(name)),
        ];
        var stated = top["inputs"]?.Map("'inputs'", "{x: {normal: [0, 1]}}").Entries ?? [];
        HashSet<string> listed = [.. stated.Select(entry => entry.Key.Value)];
        Wiring.Part[] parts = Array.ConvertAll(sections, section => new Wiring.Part(
            section.Name,
            null,
            [.. section.Takes],
            [.. section.Produces.Select(each => each.Name)]
        ));
        TimeSteps? steps = top["steps"] is { } stepped
            ? FieldLinks.Complete(CouplingSection.ReadSteps(stepped), parts, listed)
            : null;
        HashSet<string> columns = [.. CouplingSection.Columns(sections, steps).Where(free.Contains).Except(listed)];
        Model[] models = Array.ConvertAll(sections, section =>
            section.Build(CouplingSection.SeenBy(section, sections, produced, steps), columns)
        );
        return new(models)
        {
            Steps = steps,
            Correlations = [.. (top["correlations"]?.Items() ?? []).Select(ReadCorrelation)],
            Feedback = CouplingSection.ReadFeedback(top["feedback"], produced),
            Runs = defaults.WholeRuns is { } whole ? CouplingSection.ReadRuns(whole, models, steps) : null,
            Listed = new ValueList<string>(listed),
            Inputs = stated
                .Where(entry => IsVaried(entry.Key, entry.Value))
                .ToDictionary(entry => entry.Key.Value, entry => ReadDistribution(entry.Key.Value, entry.Value)),
            Outputs = [.. (top["outputs"]?.Items() ?? []).Select(OutputName).Distinct()],
        };

        bool IsVaried(YamlScalar name, YamlNode distribution)
        {
            if (free.Contains(name.Value))
                return distribution is not ({ IsNull: true } or YamlMap { Entries: [] });
            if (produced.ContainsKey(name.Value))
                throw name.Fault(
                    $"'{name.Value}' is a model's output, so how it varies follows from the network's "
                        + $"inputs. Remove it from 'inputs'."
                );
            throw name.Fault($"no model takes an input '{name.Value}'. {Spelling.Suggest(name.Value, free)}");
        }

        string OutputName(YamlNode node)
        {
            string name = node.Text("each of 'outputs'", "a name");
            return produced.ContainsKey(name)
                ? name
                : throw node.Fault($"no model has an output '{name}'. {Spelling.Suggest(name, produced.Keys)}");
        }
    }

    private static string Text(string path)
    {
        Guard.That(!Directory.Exists(path), $"{path} is a folder. Name the network file in it.");
        Guard.That(File.Exists(path), $"The network file {path} does not exist. Check its name and folder.");
        using FileStream stream = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        byte[] bytes = new byte[Math.Min(stream.CanSeek ? stream.Length : long.MaxValue, YamlReader.MostBytes) + 1];
        int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        Guard.That(
            length <= YamlReader.MostBytes,
            $"{path} is larger than {YamlReader.MostBytes >> 20} MiB, the limit for a network file. "
                + $"Runs belong in tables of their own."
        );
        return SmallText.Decode(bytes, length, path);
    }

    private static YamlMap Top(YamlNode root)
    {
        YamlMap top = root.Map("a network file", "'models:' and a line for each model");

        // Editors add "$schema", and keys that start with "x-" give anchors a place to stand.
        top = top with
        {
            Entries =
            [
                .. top.Entries.Where(entry =>
                    entry.Key.Value != "$schema" && !entry.Key.Value.StartsWith("x-", StringComparison.Ordinal)
                ),
            ],
        };
        top.Without(
            ModelSection.Keys.Except(Keys),
            "belongs to a model. Indent it under the model's name, under 'models:'."
        );
        return top.Only(Keys, "a network file");
    }

    private static YamlMap Models(YamlMap top)
    {
        const string example = "'f: {runs: f.csv, inputs: [x], outputs: [y]}'";
        YamlMap? models = top["models"]?.Map("'models'", example);
        return models?.Entries.Count switch
        {
            null or 0 => throw top.Fault(
                $"the file has no models. Write 'models:' and, indented under it, a line such as {example}."
            ),
            > Limits.Models => throw models.Fault(
                $"the file has {models.Entries.Count} models, and the limit is {Limits.Models}. Split the network."
            ),
            _ => models,
        };
    }

    private static Correlation ReadCorrelation(YamlNode node) =>
        node is YamlList { Values: [var first, var second, var value] }
            ? node.Locate(() =>
                new Correlation(first.Text("an input"), second.Text("an input"), value.Number("a correlation"))
            )
            : throw node.Expected("each of 'correlations'", "two inputs and a number, as in [[top, deep, 0.9]]");

    private static Distribution ReadDistribution(string name, YamlNode node)
    {
        if (node is YamlMap { Entries.Count: > 1 } map && map["within"] is { } within)
        {
            Distribution whole = ReadDistribution(
                name,
                map with
                {
                    Entries = [.. map.Entries.Where(entry => entry.Key.Value != "within")],
                }
            );
            (double? low, double? high) = VariableSection.Ends(within, "'within'");
            return within.Locate(() => whole.Within(low ?? double.NegativeInfinity, high ?? double.PositiveInfinity));
        }

        (string family, IReadOnlyList<YamlNode> given) = node switch
        {
            YamlList range => ("uniform", range.Values),
            YamlScalar value when value.TryNumber(out _) => ("uniform", [value, value]),
            YamlMap { Entries: [var only] } => (
                only.Key.Value == "range" ? "uniform" : only.Key.Value,
                only.Value.Items()
            ),
            _ => throw node.Expected(
                $"input '{name}'",
                "a range [low, high], a fixed number, or one distribution such as {normal: [mean, sd]}"
            ),
        };
        double[] parameters = [.. given.Select(parameter => parameter.Number($"each parameter of input '{name}'"))];
        return node.Locate(() => Distribution.Of(family, parameters));
    }
}
