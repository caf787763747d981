using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>What a <see cref="Plan"/> passes from one model to the next.</summary>
internal enum Linking
{
    /// <summary>Each imputation's mean and variance.</summary>
    Moments,

    /// <summary>Drawn values.</summary>
    Draws,

    /// <summary>Only the mean over all imputations, so that each use's variance is its own.</summary>
    PlugIn,
}

/// <summary>Lays out a <see cref="Plan"/>.</summary>
internal sealed class Planner
{
    /// <summary>
    /// A model with more combinations of uncertain classes than this has no closed form worth computing.
    /// </summary>
    private const int MostCases = 64;

    private readonly Dictionary<string, Source> sources = [];
    private readonly Linking linking;
    private readonly Pairing pairing;
    private readonly NetworkInput[] inputs;
    private readonly StepList steps;

    private Planner(IReadOnlyList<Input> declared, IReadOnlyList<Use> uses, Linking linking)
    {
        this.linking = linking;
        pairing = new(uses.SelectMany(use => use.Model.Components));
        inputs = new NetworkInput[declared.Count];
        int slots = 0;
        for (int k = 0; k < inputs.Length; k++)
        {
            inputs[k] = new(declared[k], slots);
            int[] own = [.. Enumerable.Range(slots, inputs[k].Width)];
            sources[declared[k].Name] = new(
                Arrays.Filled(pairing.Count, own),
                declared[k].Classes,
                null,
                IsGiven: true
            );
            slots += own.Length;
        }

        steps = new(slots);
    }

    /// <summary>The uses must come in an order in which they can be computed.</summary>
    public static Plan Lay(IReadOnlyList<Input> inputs, IReadOnlyList<Use> uses, Linking linking) =>
        new Planner(inputs, uses, linking).Lay(uses);

    private Plan Lay(IReadOnlyList<Use> uses)
    {
        List<NetworkOutput> outputs = [];
        List<ModelInput> modelInputs = [];
        foreach ((int position, Use use) in uses.Index())
        {
            steps.Begin(use.Outputs[0]);
            foreach ((string name, InputEncoding encoding) in use.Inputs.Zip(use.Model.Inputs))
                modelInputs.Add(
                    new(
                        position,
                        encoding,
                        Translate(encoding, sources[name], steps.Pool(sources[name].Slots, pairing.Weights))
                    )
                );
            Case[][] cases = [.. Enumerable.Range(0, pairing.Count).Select(imputation => CasesOf(use, imputation))];
            for (int o = 0; o < use.Outputs.Length; o++)
                outputs.Add(LayOutput(position, use, o, cases));
        }

        return new(steps)
        {
            Inputs = inputs,
            Outputs = [.. outputs],
            ModelInputs = [.. modelInputs],
            Imputations = pairing,
        };
    }

    private NetworkOutput LayOutput(int position, Use use, int index, Case[][] cases)
    {
        FittedOutput fitted = use.Model.Outputs[index];
        int[][] slots = new int[pairing.Count][];
        MixturePart[][] parts = new MixturePart[pairing.Count][];
        for (int i = 0; i < pairing.Count; i++)
        {
            MixturePart[][] byComponent = Array.ConvertAll(fitted.Components, component =>
                Array.ConvertAll(cases[i], one => new MixturePart(
                    steps.Add(component.At(pairing.Levels[i]), one.Features),
                    one.Probabilities,
                    1
                ))
            );
            slots[i] = [.. byComponent.SelectMany(SumOverCases)];
            parts[i] = fitted.Output.Variable.IsNumber ? byComponent[0] : [];
        }

        int[] pooled = steps.Pool(slots, pairing.Weights);
        int[] passed =
            linking == Linking.PlugIn
                ? Array.ConvertAll(pooled, slot => steps.Add(use, [slot], () => new CertainStep(slot)).Output)
                : [];
        bool hasClosedForm = Combinations(use) <= MostCases && use.Inputs.All(name => sources[name].HasClosedForm);
        sources[use.Outputs[index]] = new(
            linking == Linking.PlugIn ? Arrays.Filled(pairing.Count, passed) : slots,
            fitted.Classes,
            fitted.Basis,
            linking == Linking.Draws,
            hasClosedForm
        );
        return new(position, use.Output(index), fitted)
        {
            Slots = slots,
            Pooled = pooled,
            Passed = passed,
            PartsByImputation = parts,
            Parts = Merge(parts),
            HasClosedForm = hasClosedForm,
        };
    }

    private IEnumerable<int> SumOverCases(MixturePart[] cases) =>
        Enumerable
            .Range(0, cases[0].Step.Width)
            .Select(k =>
            {
                int[] values = Array.ConvertAll(cases, one => one.Step.Output + k);
                int[][] probabilities = Array.ConvertAll(cases, one => one.Probabilities);
                return values.Length == 1
                    ? values[0]
                    : steps
                        .Add(typeof(CaseStep), [.. values, .. probabilities.SelectMany(slots => slots)], () =>
                            new CaseStep(values, probabilities)
                        )
                        .Output;
            });

    private MixturePart[] Merge(MixturePart[][] parts) =>
        [
            .. parts
                .SelectMany((own, i) => own.Select(part => part with { Weight = pairing.Weights[i] }))
                .GroupBy(part => (part.Step, string.Join(' ', part.Probabilities)))
                .Select(same => same.First() with { Weight = same.Sum(part => part.Weight) }),
        ];

    private bool IsUncertainClass(Use use, int input) =>
        use.Model.Inputs[input].Input.Variable.IsText && !sources[use.Inputs[input]].IsGiven;

    private double Combinations(Use use) =>
        Enumerable
            .Range(0, use.Inputs.Length)
            .Where(k => IsUncertainClass(use, k))
            .Aggregate(1.0, (count, k) => count * sources[use.Inputs[k]].Classes.Count);

    /// <summary>
    /// The slots of a use's features: once, or once for each combination of classes that earlier models may send it.
    /// </summary>
    private Case[] CasesOf(Use use, int imputation)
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

    private int[] Scale(InputEncoding encoding, int[] slots) =>
        [
            .. slots.Select(
                (slot, f) =>
                    steps
                        .Add((encoding, f), [slot], () =>
                            new LinearStep([slot], [1 / encoding.Span], [encoding.Low[f]], 0)
                        )
                        .Output
            ),
        ];

    /// <summary>
    /// From a source's slots to an input's own: its classes in its own order, or its coefficients on its own basis.
    /// </summary>
    private int[] Translate(InputEncoding encoding, Source source, int[] slots)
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

    /// <summary>
    /// A name's slots in each imputation. A given category is one class for sure, and not a probability for each.
    /// </summary>
    private sealed record Source(
        int[][] Slots,
        IReadOnlyList<string> Classes,
        FieldBasis? Basis,
        bool IsGiven,
        bool HasClosedForm = true
    );

    /// <summary>The slots of a model's features, and of the probabilities of the classes that they stand for.</summary>
    private sealed record Case(int[] Features, int[] Probabilities)
    {
        public Case And(Case other) =>
            new([.. Features, .. other.Features], [.. Probabilities, .. other.Probabilities]);
    }
}
