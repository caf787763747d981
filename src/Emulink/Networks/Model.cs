using Emulink.Formulas;
using Emulink.Networks;

namespace Emulink;

/// <summary>One simulator: its named inputs and outputs, its runs so far, and how to fit them.</summary>
public sealed record Model
{
    /// <summary>A model to be fitted to its <see cref="Runs"/>.</summary>
    public Model(string name, IEnumerable<Input> inputs, IEnumerable<Output> outputs)
    {
        Name = Guard.Name(name, "A model");
        Inputs = Guard.Copy(inputs);
        Outputs = Guard.Copy(outputs);
    }

    /// <summary>A model that is fitted already, and stays as it is. The emulator may itself be a network.</summary>
    public Model(string name, Emulator fitted)
        : this(name, Guard.NotNull(fitted).Inputs, fitted.Outputs) => Fitted = fitted.Network;

    /// <summary>The text of each output's formula, if it is a model of formulas.</summary>
    public IReadOnlyDictionary<string, string> Formulas { get; private init; } = ValueDictionary<string>.Empty;

    /// <summary>The name by which messages and results know it.</summary>
    public string Name { get; internal init; }

    /// <summary>Its inputs, in the order in which a simulator takes them.</summary>
    public IReadOnlyList<Input> Inputs { get; internal init; }

    /// <summary>Its outputs, in the order in which a simulator gives them.</summary>
    public IReadOnlyList<Output> Outputs { get; internal init; }

    /// <summary>The runs so far: a column for each input and output. A failed run has missing outputs.</summary>
    public Table Runs
    {
        get;
        init => field = Guard.NotNull(value);
    } = new();

    /// <summary>Further runs that are not fitted, but decide between candidates and between restarts.</summary>
    public Table? Validation { get; init; }

    /// <summary>How to fit it.</summary>
    public FitOptions Options
    {
        get;
        init => field = Guard.NotNull(value);
    } = new();

    /// <summary>
    /// The places where one fit is used. Each maps the model's own names to the network's; names left out stay.
    /// Default: one use.
    /// </summary>
    public IReadOnlyList<IReadOnlyDictionary<string, string>> Uses
    {
        get;
        init => field = Guard.Copy(Guard.Copy(value).Select(names => Guard.Copy(names, nameof(value))));
    } = ValueList<IReadOnlyDictionary<string, string>>.Empty;

    /// <summary>What design calls for new runs.</summary>
    public Simulator? Simulator { get; init; }

    /// <summary>The cost of one run, relative to the other models. Default: 1.</summary>
    public double Cost
    {
        get;
        init => field = Guard.Positive(value, $"The cost of model '{Name}'");
    } = 1;

    internal FittedNetwork? Fitted { get; init; }

    internal bool IsFormula => Formulas.Count > 0;

    internal string[] InputColumns => [.. Inputs.SelectMany(input => input.TableColumns)];

    internal string[] OutputColumns => [.. Outputs.SelectMany(output => output.TableColumns)];

    /// <summary>The columns of its table of runs.</summary>
    internal string[] Columns => [.. InputColumns, .. OutputColumns];

    /// <summary>The names of its inputs, and then of its outputs.</summary>
    internal string[] Names => [.. Inputs.Select(input => input.Name), .. Outputs.Select(output => output.Name)];

    /// <summary>Where it was declared, such as "network.yaml, line 4", to open messages with.</summary>
    internal string? Origin { get; init; }

    internal string Opening => Origin is null ? "" : $"{Origin}: ";

    /// <summary>The inputs that its runs lack, which are filled in for its emulator and not given to its simulator.</summary>
    internal IReadOnlyList<Input> FilledIn { get; init; } = ValueList<Input>.Empty;

    /// <summary>
    /// A model that is exact and needs no runs. Its outputs are the keys, and its inputs the names that the formulas
    /// use.
    /// </summary>
    public static Model Formula(string name, IReadOnlyDictionary<string, string> formulas)
    {
        OrderedDictionary<string, Term> terms = FormulaParser.Parse(Guard.Copy(formulas));
        return new(
            name,
            terms.Values.SelectMany(term => term.Names).Distinct().Select(input => new Input(input)),
            terms.Keys.Select(output => new Output(output))
        )
        {
            Formulas = Guard.Copy(formulas),
        };
    }

    /// <summary>The same, where <paramref name="outputs"/> gives some of its outputs bounds or a unit.</summary>
    public static Model Formula(string name, IReadOnlyDictionary<string, string> formulas, IEnumerable<Output> outputs)
    {
        Model model = Formula(name, formulas);
        Dictionary<string, Output> declared = [];
        foreach (Output output in Guard.Copy(outputs))
        {
            Guard.That(
                formulas.ContainsKey(output.Name),
                $"Model '{name}' has no formula for '{output.Name}'. {Spelling.Suggest(output.Name, [.. formulas.Keys])}"
            );
            Guard.That(declared.TryAdd(output.Name, output), $"Model '{name}' declares '{output.Name}' twice.");
            Guard.That(
                output is { Kind: OutputKind.Smooth, IsLogScaled: false },
                $"A formula gives a plain number, so '{output.Name}' can have bounds and a unit, but no type or scale."
            );
            Guard.That(
                !(output.Least >= output.Most)
                    && double.IsFinite(output.Least ?? 0)
                    && double.IsFinite(output.Most ?? 0),
                $"The bounds of '{output.Name}' must be finite, with the low one below the high one."
            );
        }

        return model with
        {
            Outputs = Guard.Copy(model.Outputs.Select(one => declared.GetValueOrDefault(one.Name, one))),
        };
    }

    /// <summary>The model as one of its uses knows it.</summary>
    internal Model Renamed(IReadOnlyDictionary<string, string> use) =>
        this with
        {
            Inputs = [.. Inputs.Select(input => input.Renamed(use.GetValueOrDefault(input.Name, input.Name)))],
            Outputs = [.. Outputs.Select(output => output.Renamed(use.GetValueOrDefault(output.Name, output.Name)))],
        };

    /// <summary>The model as its simulator knows it.</summary>
    internal Model Without(Input[] unrecorded) =>
        this with
        {
            Inputs = [.. Inputs.Except(unrecorded)],
            FilledIn = unrecorded,
        };
}
