using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>Fitted models and their places in a network. Immutable, and safe to share between threads.</summary>
internal sealed class FittedNetwork
{
    private readonly Lazy<Evaluator> evaluator;
    private readonly NetworkSignature signature;
    private readonly Topology topology;

    public FittedNetwork(IEnumerable<FittedModel> models, IReadOnlyList<Use> uses, NetworkSettings settings)
    {
        Models = [.. models];
        Wiring.Part[] parts =
        [
            .. uses.Select(use => new Wiring.Part(ModelOf(use).Name, null, use.Inputs, use.Outputs)),
        ];
        int[] order = [.. Wiring.Groups(parts, settings.Couplings).SelectMany(group => group)];
        Uses = uses.ToArray().At(order);
        Settings = settings;
        topology = new(parts.At(order), settings.Couplings);
        signature = new(this);
        Copula = new(Inputs, settings.Correlations);
        AxisCopula = new([.. Axes.Select(axis => axis.Input)], settings.Correlations);
        evaluator = new(() => new(Compiler.Compile(Inputs, Uses, settings.Couplings, Fidelities.Of(this))));
        Warnings =
        [
            .. Models.SelectMany(model => model.Warnings.Select(warning => $"Model '{model.Name}': {warning}")),
            .. settings.Warnings,
            .. signature.Warnings,
            .. DistributionChecks.Warnings(this),
        ];
    }

    public FittedModel[] Models { get; }

    /// <summary>In an order in which they can be computed.</summary>
    public Use[] Uses { get; }

    public NetworkSettings Settings { get; }

    public Evaluator Evaluator => evaluator.Value;

    public NetworkProgram Program => Evaluator.Program;

    public Copula Copula { get; }

    /// <summary>The same with a column for each of <see cref="Axes"/>, and not for each input.</summary>
    public Copula AxisCopula { get; }

    public IReadOnlyList<Input> Inputs => signature.Inputs;

    /// <inheritdoc cref="NetworkSignature.Axes"/>
    public InputAxis[] Axes => signature.Axes;

    /// <inheritdoc cref="NetworkSignature.SeriesOfStep"/>
    public IReadOnlyDictionary<string, string> SeriesOfStep => signature.SeriesOfStep;

    public IReadOnlyList<Output> Outputs => signature.Outputs;

    /// <summary>The outputs that design and analysis care about.</summary>
    public IReadOnlyList<string> Targets => signature.Targets;

    public IReadOnlyList<string> Warnings { get; }

    public static FittedNetwork Of(FittedModel model) => new([model], [model.OwnUse], NetworkSettings.None);

    /// <summary>A part's own distributions hold for the inputs that stay open, unless others are stated.</summary>
    public static FittedNetwork Join(IReadOnlyList<FittedNetwork> parts, NetworkSettings settings)
    {
        Guard.That(parts.Count > 0, "There is nothing to link. Give at least one emulator.");
        HashSet<string> taken = [];
        string FreeName(string name) =>
            Enumerable.Range(1, int.MaxValue).Select(k => k == 1 ? name : $"{name} ({k})").First(taken.Add);
        IEnumerable<FittedModel> distinct = parts.SelectMany(part => part.Models).DistinctBy(model => model.Emulator);
        FittedModel[] models = [.. distinct.Select(model => model.Named(FreeName(model.Name)))];
        HashSet<string> produced =
        [
            .. parts.SelectMany(part => part.Outputs).Select(output => output.Name),
            .. settings.Couplings.Columns.Keys,
        ];
        NetworkSettings[] own = [.. parts.Select(part => part.Settings)];
        var distributions = own.SelectMany(one => one.Distributions).Where(pair => !produced.Contains(pair.Key));
        IEnumerable<Correlation> correlations = own.SelectMany(one => one.Correlations)
            .Where(pair => !produced.Contains(pair.First) && !produced.Contains(pair.Second));
        settings = settings with
        {
            Distributions = settings.Distributions.UnionBy(distributions, pair => pair.Key).ToDictionary(),
            Correlations = settings.Correlations.Count > 0 ? settings.Correlations : [.. correlations.Distinct()],
            Couplings = Couplings.Join([settings.Couplings, .. own.Select(one => one.Couplings)]),
            Composites = [.. settings.Composites.Union(own.SelectMany(one => one.Composites))],
        };
        return new(models, [.. parts.SelectMany(part => part.Uses)], settings);
    }

    /// <summary>Joins networks that were fitted apart. Each keeps its own wiring.</summary>
    public static FittedNetwork Join(IReadOnlyList<FittedNetwork> parts)
    {
        FieldLinks fields = new(
            [.. parts.Select(part => new FieldLinks.Part(part.Inputs, part.Outputs, false, ""))],
            new HashSet<string>()
        );
        return Join(parts, NetworkSettings.None with { Couplings = Couplings.None with { Columns = fields.Links } });
    }

    public FittedNetwork Renamed(IReadOnlyDictionary<string, string> names)
    {
        string[] known = [.. Inputs.Select(input => input.Name), .. Outputs.Select(output => output.Name)];
        foreach ((string name, string renamed) in names)
            Guard.That(
                known.Contains(name) && !string.IsNullOrWhiteSpace(renamed),
                $"'{name}' cannot be renamed to '{renamed}'. {Spelling.Suggest(name, known)}"
            );

        // A column, and each end of a range, follows its field.
        string Rename(string name) =>
            Settings.Couplings.Whole(name) is var whole
            && whole != name
            && names.GetValueOrDefault(whole, whole) != whole
                ? string.Join(':', Spelling.Renamed(name.Split(':'), whole, names[whole]))
                : names.GetValueOrDefault(name, name);
        return new(Models, Array.ConvertAll(Uses, use => use.Renamed(Rename)), Settings.Renamed(Rename));
    }

    /// <summary>
    /// As a model of a larger network: its models take that model's name, and the warnings of their own fits are not
    /// repeated.
    /// </summary>
    public FittedNetwork AsPartNamed(string name)
    {
        FittedModel Part(FittedModel model) => model.Named(Models.Length == 1 ? name : $"{name}/{model.Name}");
        NetworkSettings settings = Settings with { Targets = [], Warnings = [] };
        return new(Models.Select(model => Part(model) with { Warnings = [] }), Uses, settings);
    }

    /// <summary>What was found in the runs that an answer should repeat.</summary>
    public IEnumerable<string> Findings() =>
        Models.SelectMany(model => model.Findings.Select(finding => $"Model '{model.Name}': {finding}"));

    public FittedModel ModelOf(Use use) => Array.Find(Models, model => model.Emulator == use.Model)!;

    /// <summary>For each use of a model, the names that it changes.</summary>
    public Dictionary<string, string>[] Renamings(FittedModel model)
    {
        IEnumerable<(string Own, string Known)> Names(Use use) =>
            model.Model.Names.Zip([.. use.Inputs, .. use.Outputs]);
        Use[] own = Array.FindAll(Uses, use => use.Model == model.Emulator);
        return Array.ConvertAll(own, use => Names(use).Where(name => name.Own != name.Known).ToDictionary());
    }

    /// <summary>The positions of the uses that these outputs depend on, their own included.</summary>
    public HashSet<int> UsesBehind(IEnumerable<string> outputs) => topology.Behind(outputs);

    /// <summary>The part of it that these outputs need. It takes only the inputs that they depend on.</summary>
    public FittedNetwork Behind(params string[] outputs)
    {
        string[] needed = [.. UsesBehind(outputs).Select(use => Uses[use].Outputs[0])];
        IEnumerable<Stepping> touched = Settings.Couplings.Steppings.Where(one => needed.Any(one.Gives));
        Use[] uses = Uses.At([.. UsesBehind([.. outputs, .. touched.SelectMany(one => one.Outputs)]).Order()]);
        return new(
            Models.Where(model => uses.Any(use => use.Model == model.Emulator)),
            uses,
            Settings.For(uses.SelectMany(use => use.Inputs), uses.SelectMany(use => use.Outputs))
        );
    }

    /// <summary>
    /// Whether simulator noise, its own or an earlier model's, is in the numbers that an output gives.
    /// </summary>
    public bool IsNoisy(Output output) =>
        !output.Variable.IsText
        && Evaluator.IsNoisy(Array.Find(Program.Outputs, one => one.Output.Name == output.Name)!);
}
