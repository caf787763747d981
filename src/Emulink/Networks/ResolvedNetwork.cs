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
        places = declared.At(
            Wiring.Order([
                .. declared.Select(place => new Wiring.Part(
                    Models[place.Model].Name,
                    Models[place.Model].Origin,
                    Inputs(place),
                    Outputs(place)
                )),
            ])
        );
        foreach (Place place in places)
        {
            foreach ((int o, string name) in Outputs(place).Index())
                producers[name] = (place, o);
            Models[place.Model] = Models[place.Model] with
            {
                Inputs = [.. Models[place.Model].Inputs.Select(input => Inherit(input, place))],
            };
        }
    }

    public Model[] Models { get; }

    /// <summary>The models whose fields feed this one, and so must be fitted before it.</summary>
    public IEnumerable<int> FieldSources(int model) =>
        Models[model]
            .Inputs.Where(input => input.IsField)
            .Select(input => Source(model, input))
            .OfType<(int Model, int)>()
            .Select(source => source.Model)
            .Where(source => source != model);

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

    /// <summary>Links the fits, which are null for the models that came fitted.</summary>
    public FittedNetwork Link(FittedModel?[] fits)
    {
        List<FittedNetwork> parts = [];
        foreach (Place place in places)
        {
            Model model = Models[place.Model];
            FittedNetwork own = model.Fitted?.AsPartNamed(model.Name) ?? FittedNetwork.Of(fits[place.Model]!);
            parts.Add(place.Names.Count == 0 ? own : own.Renamed(place.Names));
        }

        return FittedNetwork.Join(parts, new(network.Inputs, network.Outputs, [.. Misspellings()]));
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

    private string[] Inputs(Place place) => [.. Models[place.Model].Inputs.Select(input => place.Rename(input.Name))];

    private string[] Outputs(Place place) =>
        [.. Models[place.Model].Outputs.Select(output => place.Rename(output.Name))];

    private Input Inherit(Input input, Place place)
    {
        if (Models[place.Model].Fitted is not null || !producers.TryGetValue(place.Rename(input.Name), out var source))
            return input;
        return input.FedBy(Models[source.Place.Model].Outputs[source.Output]);
    }

    /// <summary>
    /// An input that nothing feeds, whose name is close to that of an output that feeds nothing, was probably meant to
    /// be it.
    /// </summary>
    private IEnumerable<string> Misspellings()
    {
        HashSet<string> used = [.. places.SelectMany(Inputs), .. network.Outputs];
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
