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
                $"{Opening(model)}two models are named '{model.Name}'. "
                    + $"Rename one, or list its places under one model's uses."
            );
            Check(model);
        }

        Models =
        [
            .. network.Models.Select(model =>
                model with
                {
                    Options = (overrides?.Over(model.Options) ?? model.Options) with { Threads = null },
                }
            ),
        ];
        Place[] declared =
        [
            .. Models.SelectMany(
                (model, m) =>
                    model.Uses.DefaultIfEmpty(new Dictionary<string, string>()).Select(map => new Place(m, map))
            ),
        ];
        Couplings = new(network.Feedback, network.Steps is { } steps ? [Stepping(steps, declared)] : [], []);
        places = declared.At([
            .. Wiring
                .Groups(
                    [
                        .. declared.Select(place => new Wiring.Part(
                            Models[place.Model].Name,
                            Models[place.Model].Origin,
                            Inputs(place),
                            Outputs(place)
                        )),
                    ],
                    Couplings
                )
                .SelectMany(group => group),
        ]);
        foreach (Place place in places)
        {
            foreach ((int o, string name) in Outputs(place).Index())
                producers[name] = (place, o);
        }

        foreach ((string name, double guess) in network.Feedback)
            Guard.That(
                double.IsFinite(guess)
                    && Models[producers[name].Place.Model].Outputs[producers[name].Output].Variable.IsNumber,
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
                : model with { Runs = WholeRuns.Join(model, network.Runs, input => Source(m, input) is not null) };
    }

    public Couplings Couplings { get; }

    public IReadOnlyDictionary<string, Distribution> Distributions => network.Inputs;

    public IReadOnlyList<Correlation> Correlations => network.Correlations;

    /// <summary>A model's own names for those of its inputs that are declared to go with others.</summary>
    public string[] Correlated(int model) =>
        [
            .. Models[model]
                .Inputs.Where(input =>
                    NamesOf(model, input)
                        .Any(name => Correlations.Any(pair => pair.First == name || pair.Second == name))
                )
                .Select(input => input.Name),
        ];

    /// <summary>
    /// Every use, in an order in which they can be run, with its variables under the network's names.
    /// </summary>
    public ModelUse[] Uses =>
        Array.ConvertAll(places, place => new ModelUse(
            place.Model,
            [.. Models[place.Model].Inputs.Select(input => input.Renamed(place.Rename(input.Name)))],
            [.. Models[place.Model].Outputs.Select(output => output.Renamed(place.Rename(output.Name)))]
        ));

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
    public Input[] Unrecorded(int model) =>
        [
            .. Models[model]
                .Inputs.Where(input =>
                    Models[model].Runs.Names.Count > 0
                    && !input.TableColumns.Any(Models[model].Runs.Has)
                    && !input.IsCategory
                    && Source(model, input) is not null
                ),
        ];

    /// <summary>A model and all that feed it, directly, round a loop or through time.</summary>
    public HashSet<int> Behind(int model)
    {
        HashSet<int> found = [];
        Stack<int> waiting = new([model]);
        while (waiting.TryPop(out int next))
        {
            foreach (Place place in found.Add(next) ? places.Where(one => one.Model == next) : [])
            {
                string[] stepped = IsStepped(place) ? Couplings.Steppings[0].Outputs : [];
                foreach (string name in Inputs(place).Concat(stepped).Where(producers.ContainsKey))
                    waiting.Push(producers[name].Place.Model);
            }
        }

        return found;
    }

    /// <summary>Whether a model is called again and again, round a loop or through time.</summary>
    public bool IsIterated(int model) =>
        places.Any(place => place.Model == model && IsStepped(place))
        || (
            Couplings.Feedback.Count > 0
            && Models[model]
                .Inputs.Any(input => Source(model, input) is (int source, _) && Behind(source).Contains(model))
        );

    /// <summary>The basis of the field that feeds an input, if that has been fitted.</summary>
    public FieldBasis? Sent(int model, Input input, FittedModel?[] fits)
    {
        if (Source(model, input) is not (int source, int output))
            return null;
        return Models[source].Fitted?.Plan(Linking.Moments).Outputs[output].Fitted.Basis
            ?? fits[source]?.Emulator.Outputs[output].Basis;
    }

    /// <summary>The network's names for an input, one for each use of its model.</summary>
    public IEnumerable<string> NamesOf(int model, Input input) =>
        places.Where(place => place.Model == model).Select(place => place.Rename(input.Name));

    /// <summary>The model and output that feed an input, in the first use where any does.</summary>
    public (int Model, int Output)? Source(int model, Input input) =>
        NamesOf(model, input).FirstOrDefault(producers.ContainsKey) is { } name
            ? (producers[name].Place.Model, producers[name].Output)
            : null;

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

        NetworkSettings settings = new(network.Inputs, network.Outputs, [.. Misspellings()])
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

    private static string Opening(Model model) => model.Origin is null ? "" : $"{model.Origin}: ";

    private static void Check(Model model)
    {
        string[] own = [.. model.Inputs.Select(input => input.Name), .. model.Outputs.Select(output => output.Name)];
        Guard.That(
            model.Inputs.Count > 0 && model.Outputs.Count > 0,
            $"{Opening(model)}model '{model.Name}' needs at least one input and one output."
        );
        string? twice = own.CountBy(name => name).FirstOrDefault(pair => pair.Value > 1).Key;
        Guard.That(
            twice is null,
            $"{Opening(model)}model '{model.Name}' names '{twice}' twice. "
                + $"A model cannot feed itself, as that is a loop, and each input and output needs its own name."
        );
        string? unknown = model.Uses.SelectMany(map => map.Keys).FirstOrDefault(name => !own.Contains(name));
        Guard.That(
            unknown is null,
            $"{Opening(model)}a use of model '{model.Name}' renames '{unknown}', which is not one of its "
                + $"inputs or outputs. {Spelling.Suggest(unknown!, own)}"
        );
    }

    private bool IsStepped(Place place) => Couplings.StepsOf(Outputs(place)[0]) is not null;

    private Stepping Stepping(TimeSteps steps, Place[] declared)
    {
        string[] names = Array.ConvertAll(Models, model => model.Name);
        foreach (string name in steps.Models)
            Guard.That(
                names.Contains(name),
                $"'steps' names a model '{name}' that the network does not have. {Spelling.Suggest(name, names)}"
            );
        Place[] stepped = Array.FindAll(declared, place =>
            steps.Models.Count == 0 || steps.Models.Contains(names[place.Model])
        );
        string[] outputs = [.. stepped.SelectMany(Outputs)];
        string[] numbers =
        [
            .. stepped
                .SelectMany(place =>
                    Models[place.Model]
                        .Inputs.Where(input => input.Variable.IsNumber)
                        .Select(input => place.Rename(input.Name))
                )
                .Except(outputs),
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

    private string[] Inputs(Place place) => [.. Models[place.Model].Inputs.Select(input => place.Rename(input.Name))];

    private string[] Outputs(Place place) =>
        [.. Models[place.Model].Outputs.Select(output => place.Rename(output.Name))];

    private Input Inherit(Input input, Place place)
    {
        if (Models[place.Model].Fitted is not null || !producers.TryGetValue(place.Rename(input.Name), out var source))
            return input;
        if (IsStepped(place) && network.Steps!.Series.Contains(place.Rename(input.Name)))
            return input;
        Output sent = Models[source.Place.Model].Outputs[source.Output];
        return input.FedBy(
            IsStepped(source.Place) && !IsStepped(place) ? network.Steps!.OverTime(sent.Renamed(input.Name)) : sent
        );
    }

    /// <summary>
    /// An input that nothing feeds, whose name is close to that of an output that feeds nothing, was probably meant to
    /// be it.
    /// </summary>
    private IEnumerable<string> Misspellings()
    {
        HashSet<string> used = [.. places.SelectMany(Inputs), .. network.Outputs, .. network.Steps?.Carry.Values ?? []];
        foreach (Place place in places)
        {
            Model model = Models[place.Model];
            foreach (
                string name in Inputs(place)
                    .Where(name => !producers.ContainsKey(name) && !network.Inputs.ContainsKey(name))
            )
            {
                IEnumerable<string> idle = producers
                    .Where(pair => pair.Value.Place.Model != place.Model && !used.Contains(pair.Key))
                    .Select(pair => pair.Key);
                if (Spelling.Nearest(name, idle) is { } nearest)
                    yield return $"{Opening(model)}no model gives '{name}', so model '{model.Name}' takes it as an "
                        + $"input "
                        + $"of the network. Did you mean '{nearest}', from model "
                        + $"'{Models[producers[nearest].Place.Model].Name}'?";
            }
        }
    }

    /// <summary>One use of the model at a position.</summary>
    private sealed record Place(int Model, IReadOnlyDictionary<string, string> Names)
    {
        public string Rename(string name) => Names.GetValueOrDefault(name, name);
    }
}
