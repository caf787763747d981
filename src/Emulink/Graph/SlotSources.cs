using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>
/// While a plan is laid out, the slots that hold each name, and the steps that turn them into a model's features.
/// </summary>
internal sealed class SlotSources(StepList steps)
{
    /// <summary>
    /// A model with more combinations of uncertain classes than this has no closed form worth computing.
    /// </summary>
    private const int MostCases = 64;

    private readonly Dictionary<string, Source> sources = [];

    public Source this[string name]
    {
        get => sources[name];
        set => sources[name] = value;
    }

    public bool Has(string name) => sources.ContainsKey(name);

    /// <summary>Whether the moments of its outputs can be had, as far as the uses before it go too.</summary>
    public bool HasClosedForm(Use use) =>
        Combinations(use) <= MostCases && use.Inputs.All(name => sources[name].HasClosedForm);

    /// <summary>
    /// A name's slots in one imputation as a network's input has them: a field's columns, or these classes.
    /// </summary>
    public int[] AsInput(Input input, int imputation)
    {
        Source source = sources[input.Name];
        int[] slots = source.Slots[imputation];
        if (source.Basis is not { } basis)
            return Translate(new(input, [], 1, [], []), source, slots);
        return
        [
            .. basis.Mean.Select(
                (mean, column) =>
                    steps
                        .Add((basis, column), slots, () =>
                            new LinearStep(
                                slots,
                                Array.ConvertAll(basis.Components, component => component[column]),
                                new double[slots.Length],
                                mean
                            )
                        )
                        .Output
            ),
        ];
    }

    /// <summary>
    /// The slots of a use's features: once, or once for each combination of classes that earlier models may send it.
    /// </summary>
    public Case[] CasesOf(Use use, int imputation)
    {
        Case[] cases = [new([], [])];
        for (int k = 0; k < use.Inputs.Length; k++)
        {
            InputEncoding encoding = use.Model.Inputs[k];
            Source source = sources[use.Inputs[k]];
            int[] slots = source.Slots[imputation];
            Case OfClass(int probability, int c) =>
                new(
                    [.. encoding.Input.Classes.Select(name => steps.Constant(name == source.Classes[c] ? 1 : 0))],
                    [probability]
                );
            Case[] options =
                IsUncertainClass(use, k) && cases.Length * slots.Length <= MostCases
                    ? [.. slots.Select(OfClass)]
                    : [new(Scale(encoding, Translate(encoding, source, slots)), [])];
            cases = [.. cases.SelectMany(one => options.Select(one.And))];
        }

        return cases;
    }

    /// <summary>
    /// From a source's slots to an input's own: its classes in its own order, or its coefficients on its own basis.
    /// </summary>
    public int[] Translate(InputEncoding encoding, Source source, int[] slots)
    {
        if (encoding.Input.Variable.IsText)
            return
            [
                .. encoding.Input.Classes.Select(name =>
                    source.Classes.ToList().IndexOf(name) is >= 0 and int c ? slots[c] : steps.Constant(0)
                ),
            ];
        if (encoding.Basis is not { } basis)
            return slots;
        // A field on the very basis that it was sent on keeps its coefficients, which so stay independent.
        if (
            source.Basis is { } same
            && same.Mean.SequenceEqual(basis.Mean)
            && basis.Components.Length <= same.Components.Length
            && basis.Components.Zip(same.Components).All(pair => pair.First.SequenceEqual(pair.Second))
        )
            return slots[..basis.Components.Length];
        LinearStep Project(int k) =>
            source.Basis is { } sent
                ? new(
                    slots,
                    Array.ConvertAll(sent.Components, other => Statistics.Dot(other, basis.Components[k])),
                    new double[slots.Length],
                    basis.Coefficient(sent.Mean, k)
                )
                : new(slots, basis.Components[k], basis.Mean, 0);
        return [.. basis.Components.Select((component, k) => steps.Add(component, slots, () => Project(k)).Output)];
    }

    private bool IsUncertainClass(Use use, int input) =>
        use.Model.Inputs[input].Input.Variable.IsText && !sources[use.Inputs[input]].IsGiven;

    private double Combinations(Use use) =>
        Enumerable
            .Range(0, use.Inputs.Length)
            .Where(k => IsUncertainClass(use, k))
            .Aggregate(1.0, (count, k) => count * sources[use.Inputs[k]].Classes.Count);

    private int[] Scale(InputEncoding encoding, int[] slots)
    {
        int[] warped = encoding.IsLog
            ? [steps.Add(encoding, slots, () => new LogStep(slots[0], encoding.Floor)).Output]
            : slots;
        return
        [
            .. warped.Select(
                (slot, f) =>
                    steps
                        .Add((encoding, f), [slot], () =>
                            new LinearStep([slot], [1 / encoding.Span], [encoding.Low[f]], 0)
                        )
                        .Output
            ),
        ];
    }
}

/// <summary>
/// A name's slots in each imputation. A given category is one class for sure, and not a probability for each.
/// </summary>
internal sealed record Source(
    int[][] Slots,
    IReadOnlyList<string> Classes,
    FieldBasis? Basis,
    bool IsGiven,
    bool HasClosedForm = true
)
{
    /// <summary>The output that gives it, if any.</summary>
    public Output? Output { get; init; }
}

/// <summary>The slots of a model's features, and of the probabilities of the classes that they stand for.</summary>
internal sealed record Case(int[] Features, int[] Probabilities)
{
    public Case And(Case other) => new([.. Features, .. other.Features], [.. Probabilities, .. other.Probabilities]);
}
