using Emulink.Formulas;

namespace Emulink.IO;

/// <summary>
/// Reads one entry of <c>models:</c> in two steps, as its inputs depend on the outputs of the others.
/// </summary>
internal sealed class ModelSection
{
    public static readonly string[] Keys =
    [
        "runs",
        "inputs",
        "outputs",
        "emulator",
        "restarts",
        "validation",
        "decimal",
        "uses",
        "simulator",
        "cost",
        "fitted",
        "formula",
        "missing",
    ];

    private readonly YamlScalar name;
    private readonly YamlMap map;
    private readonly NetworkDefaults defaults;
    private readonly Emulator? fitted;
    private readonly Model? formula;
    private readonly RunsSource runs;
    private readonly FieldColumns fields;
    private readonly IReadOnlyList<(YamlScalar Name, YamlNode Settings)> inputs;
    private readonly IReadOnlyList<Output> outputs;
    private readonly IReadOnlyList<IReadOnlyDictionary<string, string>> uses;

    public ModelSection(YamlScalar name, YamlNode node, NetworkDefaults defaults)
    {
        this.name = name;
        this.defaults = defaults;
        name.Text("a model's name");
        map = node.Map(Title, "{runs: f.csv, inputs: [x], outputs: [y]}").Only(Keys, Title);
        fitted = map["fitted"] is { } file ? Load(file) : null;
        uses = [.. (map["uses"]?.Items() ?? []).Select(Use)];

        formula = map["formula"] is { } text ? ReadFormula(text) : null;
        bool isEmulated = fitted is null && formula is null;
        inputs = isEmulated || map["inputs"] is not null ? Declared("inputs") : [];
        var declared = isEmulated ? Declared("outputs") : [];
        runs = new(isEmulated ? RunsPaths() : [], defaults.Tables(map));
        fields = new(
            runs.IsBlank ? defaults.WholeRuns ?? runs : runs,
            inputs.Concat(declared).Select(each => each.Name.Value).ToHashSet(StringComparer.OrdinalIgnoreCase)
        );
        outputs = fitted?.Outputs
            ?? formula?.Outputs
            ??
            [
                .. declared.Select(output =>
                    VariableSection.ReadOutput(output.Name, output.Settings, fields) with
                    {
                        Missing =
                        [
                            .. (map["missing"]?.Items() ?? []).Select(value => value.Number("each of 'missing'")),
                        ],
                    }
                ),
            ];
    }

    /// <summary>Its outputs, once for each use, under the names that the network knows.</summary>
    public IEnumerable<(string Name, Output Output)> Produces =>
        outputs.SelectMany(output => InNetwork(output.Name).Select(known => (known, output)));

    /// <summary>The names that the network knows its inputs by.</summary>
    public IEnumerable<string> Takes =>
        (
            (fitted?.Inputs ?? formula?.Inputs)?.Select(input => input.Name) ?? inputs.Select(input => input.Name.Value)
        ).SelectMany(InNetwork);

    /// <summary>How many inputs and outputs its uses add to the network.</summary>
    public long VariableCount =>
        (long)Math.Max(uses.Count, 1) * ((fitted?.Inputs.Count ?? inputs.Count) + outputs.Count);

    public string Name => name.Value;

    private string Title => $"model '{name.Value}'";

    private bool MayLackRuns =>
        map["simulator"] is not null
        || defaults.Options.AllowMissingRuns
        || (defaults.WholeRuns is not null && map["runs"] is null);

    /// <param name="produced">The network's outputs, as this model sees them.</param>
    /// <param name="columns">Their columns, which can feed an input too.</param>
    public Model Build(IReadOnlyDictionary<string, Output> produced, IReadOnlySet<string> columns)
    {
        Model model =
            formula is not null ? WithRanges(formula, produced)
            : fitted is null ? Unfitted(produced, columns)
            : new(name.Value, fitted);
        double cost = map["cost"]?.Number("'cost'") ?? model.Cost;
        return (map["cost"] ?? name).Locate(() => model with { Uses = uses, Cost = cost, Origin = name.Origin });
    }

    private static Dictionary<string, string> Use(YamlNode use) =>
        use.Map("each of 'uses'", "{x: x1, y: y1}")
            .Entries.ToDictionary(
                entry => entry.Key.Value,
                entry => entry.Value.Text($"the new name of '{entry.Key.Value}'", "a name")
            );

    private static string? Lookalike(string path) =>
        new FileInfo(path).Directory is { Exists: true } folder
        && Spelling.Nearest(Path.GetFileName(path), folder.EnumerateFiles().Select(other => other.Name)) is { } nearest
            ? $"Did you mean '{nearest}'?"
            : null;

    private IEnumerable<string> InNetwork(string own) =>
        uses.Count == 0 ? [own] : uses.Select(use => use.GetValueOrDefault(own, own));

    private Model Unfitted(IReadOnlyDictionary<string, Output> produced, IReadOnlySet<string> columns)
    {
        Model model = new(
            name.Value,
            inputs.Select(input =>
                VariableSection.ReadInput(input.Name, input.Settings, fields, Feeder(input.Name.Value))
            ),
            outputs
        );
        CheckDistinct(model);

        FitOptions options = EmulatorSection.Read(map["emulator"]);
        if (options.Restarts is not null)
            map.Without(["restarts"], "is given under 'emulator' too. Remove one.");
        if (map["restarts"] is { } restarts)
            options = EmulatorSection.With(options, "restarts", restarts);

        return model with
        {
            Options = options.Over(defaults.Emulator),
            Simulator = map["simulator"] is { } simulator
                ? SimulatorSection.Read(simulator, model, runs, defaults)
                : null,
            Runs = MayLackRuns && runs.IsBlank ? RunsSource.NoRuns(model) : runs.Read(Recorded(model)),
            Validation = map["validation"] is { } validation
                ? (runs with { Paths = Paths(validation, "'validation'", mayAllBeMissing: false) }).Read(model)
                : null,
        };

        // An input that an earlier model gives can be filled in, unless there is no such model or its name is only
        // misspelt.
        Model Recorded(Model whole)
        {
            Input[] fed =
            [
                .. whole.Inputs.Where(input =>
                    !input.IsCategory && (Feeder(input.Name) is not null || InNetwork(input.Name).Any(columns.Contains))
                ),
            ];
            Header header = new("", fed.Length > 0 ? runs.Header() : []);
            string[] spare = [.. header.Names.Except(RunsReader.Columns(whole.Inputs, whole.Outputs))];
            Input[] kept =
            [
                .. whole.Inputs.Except(
                    fed.Where(input =>
                        !input.TableColumns.Any(header.Has) && Spelling.Nearest(input.TableColumns[0], spare) is null
                    )
                ),
            ];
            return kept.Length > 0 ? whole with { Inputs = kept } : whole;
        }

        Output? Feeder(string input) =>
            InNetwork(input).Select(produced.GetValueOrDefault).FirstOrDefault(output => output is not null);
    }

    private Model ReadFormula(YamlNode node)
    {
        map.Without(
            Keys.Except(["formula", "inputs", "outputs", "uses"]),
            "does not apply to a 'formula', which is exact. Remove one of the two."
        );
        Dictionary<string, string> formulas = [];
        YamlNode current = node;
        IEnumerable<KeyValuePair<string, string>> Follow(IEnumerable<YamlNode> texts) =>
            formulas.Zip(texts, (formula, text) =>
            {
                current = text;
                return formula;
            });
        var entries = node.Map("'formula'", "{y: \"a * b\"}").Entries;
        foreach ((YamlScalar output, YamlNode text) in entries)
            formulas[output.Text("an output", "a name")] = text.Text(
                $"the formula for '{output.Value}'",
                "text in quotes"
            );
        if (formulas.Count == 0)
            throw node.Expected("'formula'", "at least one output with its formula");
        try
        {
            FormulaParser.Parse(Follow(entries.Select(entry => entry.Value)));
        }
        catch (InputException error)
        {
            // The parser stops at the first formula that is at fault.
            throw current.Fault(error.Message);
        }

        Output[] declared =
        [
            .. (map["outputs"] is null ? [] : Declared("outputs")).Select(output =>
                VariableSection.ReadFormulaOutput(output.Name, output.Settings)
            ),
        ];
        return (map["outputs"] ?? node).Locate(() => Model.Formula(name.Value, formulas, declared));
    }

    /// <summary>A formula's inputs need no declaring, but may be given ranges or columns.</summary>
    private Model WithRanges(Model model, IReadOnlyDictionary<string, Output> produced)
    {
        HashSet<string> used = [.. model.Inputs.Select(input => input.Name)];
        Dictionary<string, Input> declared = inputs
            .DistinctBy(input => input.Name.Value)
            .ToDictionary(
                input =>
                    used.Contains(input.Name.Value)
                        ? input.Name.Value
                        : throw input.Name.Fault(
                            $"no formula of {Title} uses '{input.Name.Value}'. "
                                + $"{Spelling.Suggest(input.Name.Value, used)}"
                        ),
                input =>
                    VariableSection.ReadInput(
                        input.Name,
                        input.Settings,
                        fields,
                        produced.GetValueOrDefault(input.Name.Value)
                    )
            );
        return model with { Inputs = [.. model.Inputs.Select(input => declared.GetValueOrDefault(input.Name, input))] };
    }

    private void CheckDistinct(Model model)
    {
        Dictionary<string, string> owners = [];
        HashSet<string> names = [];
        foreach (Input input in model.Inputs)
            Claim(input.Name, input.TableColumns);
        foreach (Output output in model.Outputs)
            Claim(output.Name, output.TableColumns);

        void Claim(string owner, IReadOnlyList<string> columns)
        {
            if (!names.Add(owner))
                throw name.Fault($"{Title} names '{owner}' twice among its inputs and outputs. Remove or rename one.");
            if (columns.FirstOrDefault(column => !owners.TryAdd(column, owner)) is { } shared)
                throw name.Fault(
                    $"in {Title}, column '{shared}' belongs both to '{owners[shared]}' and to '{owner}'. "
                        + $"Give each field 'columns' of its own."
                );
        }
    }

    private IReadOnlyList<(YamlScalar Name, YamlNode Settings)> Declared(string key) =>
        map[key] is { } list && VariableSection.Declared(list) is { Count: > 0 } declared
            ? declared
            : throw name.Fault($"{Title} has no '{key}'. Name their columns, as in '{key}: [a, b]'.");

    private Emulator Load(YamlNode file)
    {
        map.Without(
            Keys.Except(["fitted", "uses", "cost"]),
            "does not apply to a model that is 'fitted' already. "
                + "Remove one of the two; 'uses' renames its inputs and outputs."
        );
        if (defaults.Options.Fitted?.Invoke(file.Text("'fitted'")) is { } given)
            return given;
        string path = Existing(file, "'fitted'");
        return file.Locate(() => Emulator.Load(path));
    }

    private string[] RunsPaths()
    {
        if (map["runs"] is { } given)
        {
            // With no simulator to create it, a missing file may as well be a slip in its name.
            string[] paths = Paths(given, "'runs'", MayLackRuns);
            if (map["simulator"] is null && !File.Exists(paths[0]))
            {
                string warning = $"{given.Origin}: {paths[0]} does not exist, so {Title} is taken to have no runs yet.";
                defaults.Options.Tables.Warn?.Invoke($"{warning} {Lookalike(paths[0])}".TrimEnd());
            }

            return paths;
        }

        if (map["simulator"] is not null)
            return [defaults.PathOf(name with { Value = name.Value + ".csv" }, "'runs'")];
        return MayLackRuns
            ? []
            : throw name.Fault(
                $"{Title} has no 'runs'. Name its table, as in 'runs: {name.Value}.csv', or a 'fitted' emulator."
            );
    }

    private string[] Paths(YamlNode list, string what, bool mayAllBeMissing)
    {
        string[] paths = [.. list.Items().Select(item => defaults.PathOf(item, what))];
        if (paths.Length == 0)
            throw list.Expected(what, "the name of a file");
        return mayAllBeMissing && !paths.Any(File.Exists)
            ? paths
            : [.. list.Items().Select(item => Existing(item, what))];
    }

    private string Existing(YamlNode file, string what)
    {
        string path = defaults.PathOf(file, what);
        if (File.Exists(path))
            return path;
        string mend = Lookalike(path) ?? "Paths are relative to the network file.";
        string start =
            what == "'runs'" && !MayLackRuns
                ? " To start with no runs, give the model a 'simulator' and use 'emulink design', or ask "
                    + "'emulink suggest'."
                : "";
        throw file.Fault($"{path}, named by {what} of {Title}, does not exist. {mend}{start}");
    }
}
