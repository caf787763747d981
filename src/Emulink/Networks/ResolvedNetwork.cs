using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>
/// A network's declaration, checked and completed: each model knows which of its inputs are fields and categories, and
/// its options.
/// </summary>
internal sealed class ResolvedNetwork
{
    private readonly Network network;
    private readonly Place[] places;
    private readonly ILookup<int, Place> placesOf;
    private readonly FieldLinks fields;
    private readonly Topology topology;
    private readonly bool hasPi;
    private readonly Dictionary<string, (Place Place, int Output)> producers = [];

    public ResolvedNetwork(Network network, FitOptions? overrides)
    {
        this.network = network;
        Guard.That(
            network.Models.Count is > 0 and <= Limits.Models,
            $"A network has from 1 to {Limits.Models} models, but this one has {network.Models.Count}."
        );
        HashSet<string> names = [];
        foreach (Model model in network.Models)
        {
            Guard.That(
                names.Add(model.Name),
                $"{model.Opening}two models are named '{model.Name}'. "
                    + $"Rename one, or list its places under one model's uses."
            );
            Check(model);
        }

        FitOptions InForce(FitOptions own) => (overrides?.Over(own) ?? own) with { Threads = null };
        Models = [.. network.Models.Select(model => model with { Options = InForce(model.Options) })];
        IEnumerable<Place> PlacesOf(Model model, int m) =>
            model.Uses.DefaultIfEmpty(ValueDictionary<string>.Empty).Select(names => new Place(m, names));
        Place[] declared = [.. Models.SelectMany(PlacesOf)];
        Wiring.Part[] parts = Array.ConvertAll(declared, PartOf);
        hasPi = parts.Any(part => part.Inputs.Contains("pi") || part.Outputs.Contains("pi"));
        HashSet<string> listed = [.. network.Inputs.Keys, .. network.Listed];
        Couplings = new(
            network.Feedback,
            network.Steps is { } steps ? [Stepping(FieldLinks.Complete(steps, parts, listed), declared)] : [],
            []
        );
        fields = new(Array.ConvertAll(declared, Outside), listed);
        Couplings = Couplings with { Columns = fields.Links };
        places = declared.At([.. Wiring.Groups(parts, Couplings).SelectMany(group => group)]);
        placesOf = places.ToLookup(place => place.Model);
        topology = new(Array.ConvertAll(places, PartOf), Couplings);
        foreach (Place place in places)
        {
            foreach ((int o, string name) in Outputs(place).Index())
                producers[name] = (place, o);
        }

        Guard.That(
            parts.SelectMany(part => part.Inputs).Any(name => !producers.ContainsKey(Couplings.Whole(name))),
            "The network has no inputs, so nothing in it can vary. Let a model or a formula take one."
        );
        foreach ((string name, double guess) in network.Feedback)
            Guard.That(
                double.IsFinite(guess) && OutputNamed(name)!.Variable.IsNumber,
                $"'{name}' is fed back, so it must be a number, and so must its first guess."
            );
        foreach (Place place in places)
        {
            Models[place.Model] = Models[place.Model] with
            {
                Inputs = [.. Models[place.Model].Inputs.Select(input => Inherit(input, place))],
            };
        }

        foreach ((int m, Model model) in Models.Index().Where(pair => pair.Item.Fitted is null).ToArray())
            Models[m] =
                model.IsFormula ? model with { Fitted = FittedNetwork.Of(FormulaModel.Of(model)) }
                : network.Runs is null ? model
                : model with
                {
                    Runs = WholeRuns.Join(model, network.Runs, Couplings, input => Source(m, input) is not null),
                };
    }

    public Couplings Couplings { get; }

    /// <summary>What the user should know about names that may not mean what they seem to.</summary>
    public IEnumerable<string> Warnings =>
        fields.Warnings.Concat(
            Models.SelectMany((model, m) => WiringWarnings.OfFormulas(model, placesOf[m].Any(IsStepped), hasPi))
        );

    public IReadOnlyDictionary<string, Distribution> Distributions => network.Inputs;

    public IReadOnlyList<Correlation> Correlations => network.Correlations;

    /// <summary>A model's own names for those of its inputs that are declared to go with others.</summary>
    public string[] Correlated(int model)
    {
        HashSet<string> paired = [.. Correlations.SelectMany(pair => (string[])[pair.First, pair.Second])];
        return [.. Models[model].Inputs.Where(input => paired.Overlaps(NamesOf(model, input))).Select(one => one.Name)];
    }

    /// <summary>
    /// Every use, in an order in which they can be run, with its variables under the network's names.
    /// </summary>
    public ModelUse[] Uses => Array.ConvertAll(places, UseAt);

    public Model[] Models { get; }

    /// <summary>
    /// The models that must be fitted before this one: those whose fields feed it, and those that fill in its runs.
    /// </summary>
    public IEnumerable<int> FittedFirst(int model) =>
        Models[model]
            .Inputs.Where(input => input.IsField)
            .Select(input => Source(model, input)?.Model)
            .OfType<int>()
            .Union(Unrecorded(model).SelectMany(input => Behind(Source(model, input)!.Value.Model)))
            .Where(source => source != model);

    /// <summary>The inputs that an earlier model gives, and that a model's runs have no column for.</summary>
    public Input[] Unrecorded(int model)
    {
        Table runs = Models[model].Runs;
        bool IsLacking(Input input) => runs.Names.Count > 0 && !input.IsCategory && !input.TableColumns.Any(runs.Has);
        return [.. Models[model].Inputs.Where(input => IsLacking(input) && Source(model, input) is not null)];
    }

    /// <summary>A model and all that feed it, directly, round a loop or through time.</summary>
    public HashSet<int> Behind(int model)
    {
        // A model is linked with all its uses, and a stepped one with all that are stepped beside it.
        IEnumerable<string> Given(Place place) => IsStepped(place) ? Couplings.Steppings[0].Outputs : Outputs(place);
        HashSet<int> found = [];
        int[] added = [model];
        while (added.Length > 0)
        {
            found.UnionWith(added);
            HashSet<int> reached = topology.Behind(added.SelectMany(m => placesOf[m]).SelectMany(Given));
            added = [.. reached.Select(place => places[place].Model).Except(found)];
        }

        return found;
    }

    /// <summary>The network's names for the columns of a field, a stepped output or a series.</summary>
    public IReadOnlyList<string> ColumnsOf(string name) => fields.ColumnsOf(name)!;

    /// <summary>Whether a model is called again and again, round a loop or through time.</summary>
    public bool IsIterated(int model) =>
        placesOf[model].Any(IsStepped)
        || (
            Couplings.Feedback.Count > 0
            && Models[model]
                .Inputs.Any(input => Source(model, input) is (int source, _) && Behind(source).Contains(model))
        );

    /// <summary>The basis of the field that feeds an input, if that has been fitted.</summary>
    public FieldBasis? Sent(int model, Input input, FittedModel?[] fits)
    {
        if (!input.IsField || Source(model, input) is not (int source, int output))
            return null;
        return Models[source].Fitted?.Program.Outputs[output].Fitted.Basis
            ?? fits[source]?.Emulator.Outputs[output].Basis;
    }

    /// <summary>The network's names for an input, one for each use of its model.</summary>
    public IEnumerable<string> NamesOf(int model, Input input) =>
        placesOf[model].Select(place => place.Rename(input.Name));

    /// <summary>The model and output that feed an input, in the first use where any does.</summary>
    public (int Model, int Output)? Source(int model, Input input) =>
        FedName(model, input) is { } name && producers[Couplings.Whole(name)] is var (place, output)
            ? (place.Model, output)
            : null;

    /// <summary>The network's name for an input in that use.</summary>
    public string? FedName(int model, Input input) =>
        NamesOf(model, input).FirstOrDefault(name => producers.ContainsKey(Couplings.Whole(name)));

    /// <summary>
    /// Links the fits, which are null for the models that came fitted. With <paramref name="only"/>, it links just
    /// those models.
    /// </summary>
    public FittedNetwork Link(FittedModel?[] fits, HashSet<int>? only = null)
    {
        Place[] linked = Array.FindAll(places, place => only?.Contains(place.Model) != false);
        List<FittedNetwork> parts = [];
        foreach (Place place in linked)
        {
            Model model = Models[place.Model];
            FittedNetwork own = model.Fitted?.AsPartNamed(model.Name) ?? FittedNetwork.Of(fits[place.Model]!);
            parts.Add(place.Names.Count == 0 ? own : own.Renamed(place.Names));
        }

        NetworkSettings settings = new(network.Inputs, network.Outputs, [.. Warnings, .. Misspellings()])
        {
            Couplings = Couplings,
            Runs = network.Runs,
            Correlations = network.Correlations,
        };
        return FittedNetwork.Join(
            parts,
            only is null ? settings : settings.For(linked.SelectMany(Inputs), linked.SelectMany(Outputs))
        );
    }

    private static void Check(Model model)
    {
        string[] own = model.Names;
        Guard.That(
            (model.Inputs.Count > 0 || model.IsFormula) && model.Outputs.Count > 0,
            $"{model.Opening}model '{model.Name}' needs at least one input and one output."
        );
        string? twice = own.CountBy(name => name).FirstOrDefault(pair => pair.Value > 1).Key;
        Guard.That(
            twice is null,
            $"{model.Opening}model '{model.Name}' names '{twice}' twice. "
                + $"A model cannot feed itself, as that is a loop, and each input and output needs its own name."
        );
        string? unknown = model.Uses.SelectMany(map => map.Keys).FirstOrDefault(name => !own.Contains(name));
        Guard.That(
            unknown is null,
            $"{model.Opening}a use of model '{model.Name}' renames '{unknown}', which is not one of its "
                + $"inputs or outputs. {Spelling.Suggest(unknown!, own)}"
        );
    }

    /// <summary>Whether an input takes only whole numbers from the counts that feed it.</summary>
    private bool IsCounted(int model, Input input)
    {
        string Sent(Place place, string name) => Couplings.Whole(StepsOf(place)?.Carry.GetValueOrDefault(name) ?? name);
        return placesOf[model]
            .All(place => OutputNamed(Sent(place, place.Rename(input.Name)))?.Variable.IsWhole == true);
    }

    /// <summary>The output that the network knows by a name, under its model's own.</summary>
    private Output? OutputNamed(string name) =>
        producers.TryGetValue(name, out var source) ? Models[source.Place.Model].Outputs[source.Output] : null;

    private TimeSteps? StepsOf(Place place) => Couplings.StepsOf(place.Rename(Models[place.Model].Outputs[0].Name));

    private bool IsStepped(Place place) => StepsOf(place) is not null;

    private Wiring.Part PartOf(Place place) =>
        new(Models[place.Model].Name, Models[place.Model].Origin, Inputs(place), Outputs(place));

    /// <summary>A use as it is seen from outside any steps.</summary>
    private FieldLinks.Part Outside(Place place)
    {
        Model model = Placed(place);
        TimeSteps? steps = StepsOf(place);
        Input Seen(Input input) => steps?.Series.Contains(input.Name) == true ? steps.OverTime(input) : input;
        return new(
            [.. model.Inputs.Select(Seen)],
            [.. model.Outputs.Select(Couplings.Seen)],
            model.IsFormula,
            model.Opening
        );
    }

    private Stepping Stepping(TimeSteps steps, Place[] declared)
    {
        string[] names = Array.ConvertAll(Models, model => model.Name);
        foreach (string name in steps.Models)
            Guard.That(
                names.Contains(name),
                $"'steps' names a model '{name}' that the network does not have. {Spelling.Suggest(name, names)}"
            );
        Place[] stepped = Array.FindAll(declared, place => steps.Includes(names[place.Model]));
        string[] outputs = [.. stepped.SelectMany(Outputs)];
        IEnumerable<Input> taken = stepped.SelectMany(place => Placed(place).Inputs);
        string[] numbers =
        [
            .. taken.Where(input => input.Variable.IsNumber).Select(input => input.Name).Except(outputs),
        ];
        foreach (Output output in stepped.SelectMany(place => Models[place.Model].Outputs))
            Guard.That(
                output.Variable.IsNumber,
                $"'{output.Name}' is not a number, so it cannot be stepped through time. List the models to "
                    + "step under 'models' in 'steps'."
            );
        foreach (string name in steps.Carry.Keys.Concat(steps.Series))
            Guard.That(
                numbers.Contains(name),
                $"'steps' names '{name}', which is not a number that the stepped models take from outside. "
                    + $"{Spelling.Suggest(name, numbers)}"
            );
        foreach ((string input, string output) in steps.Carry)
        {
            Guard.That(
                outputs.Contains(output),
                $"'steps' carries '{output}' into '{input}', but no stepped model gives it. "
                    + $"{Spelling.Suggest(output, outputs)}"
            );
            Guard.That(!steps.Series.Contains(input), $"'{input}' is both carried and a series. Remove it from one.");
        }

        return new(steps, outputs);
    }

    private ModelUse UseAt(Place place)
    {
        Model model = Placed(place);
        return new(place.Model, [.. model.Inputs.Select(input => WithRange(input, input.Name))], [.. model.Outputs]);
    }

    private Model Placed(Place place) => Models[place.Model].Renamed(place.Names);

    private string[] Inputs(Place place) => [.. Models[place.Model].Inputs.Select(input => place.Rename(input.Name))];

    private string[] Outputs(Place place) =>
        [.. Models[place.Model].Outputs.Select(output => place.Rename(output.Name))];

    /// <summary>A range of columns is a field of those columns.</summary>
    private Input WithRange(Input input, string name) =>
        fields.Ranges.TryGetValue(name, out string[]? columns) ? input with { Columns = columns } : input;

    private Input Inherit(Input input, Place place)
    {
        Model model = Models[place.Model];
        string name = place.Rename(input.Name);
        bool isStep = Couplings.Columns.ContainsKey(name) && Couplings.StepsOf(Couplings.Whole(name)) is not null;
        Guard.That(
            !(isStep && IsStepped(place)),
            $"{model.Opening}model '{model.Name}' is stepped through time, so it cannot take '{name}', which is known "
                + $"only after the steps. List only the other models under 'models' in 'steps'."
        );
        if (model.Fitted is not null)
            return input;
        if (!model.IsFormula && IsCounted(place.Model, input) && input.Variable.IsNumber && !IsTrajectory(place, name))
            input = input with { IsInteger = true };
        bool isSeries = network.Steps?.Series.Contains(name) == true;
        if (isSeries && IsStepped(place))
            return input;
        if (OutputNamed(name) is not { } sent)
            return isSeries && input.Variable.IsNumber && model.IsFormula
                ? network.Steps!.OverTime(input)
                : WithRange(input, name);

        return input.FedBy(IsTrajectory(place, name) ? network.Steps!.OverTime(sent.Renamed(input.Name)) : sent);
    }

    /// <summary>Whether a use takes all the steps of an output at once.</summary>
    private bool IsTrajectory(Place place, string name) => !IsStepped(place) && Couplings.StepsOf(name) is not null;

    private IEnumerable<string> Misspellings()
    {
        HashSet<string> used =
        [
            .. places.SelectMany(Inputs).Select(Couplings.Whole),
            .. network.Outputs,
            .. network.Steps?.Carry.Values ?? [],
        ];
        bool IsOpen(string name) =>
            !producers.ContainsKey(name) && !Couplings.Columns.ContainsKey(name) && !network.Inputs.ContainsKey(name);
        return WiringWarnings.Misspellings(
            places.SelectMany(place => Inputs(place).Where(IsOpen).Select(name => (name, Models[place.Model]))),
            producers
                .Where(pair => !used.Contains(pair.Key))
                .ToDictionary(pair => pair.Key, pair => Models[pair.Value.Place.Model])
        );
    }

    /// <summary>One use of the model at a position.</summary>
    private sealed record Place(int Model, IReadOnlyDictionary<string, string> Names)
    {
        public string Rename(string name) => Names.GetValueOrDefault(name, name);
    }
}
