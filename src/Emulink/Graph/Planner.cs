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
    private readonly Use[] uses;
    private readonly Couplings couplings;
    private readonly Linking linking;
    private readonly Pairing pairing;
    private readonly NetworkInput[] inputs;
    private readonly StepList steps;
    private readonly SlotSources sources;
    private readonly List<NetworkOutput> outputs = [];
    private readonly List<ModelInput> modelInputs = [];

    private Planner(IReadOnlyList<Input> declared, Use[] uses, Couplings couplings, Linking linking)
    {
        this.uses = uses;
        this.linking = linking;

        // Design asks which model to run, and a composite emulator is none of them.
        this.couplings = couplings with
        {
            Blends = linking == Linking.PlugIn ? [] : Array.FindAll(couplings.Blends, blend => blend.Weight > 0),
        };
        pairing = new(
            uses.Concat(this.couplings.Blends.Select(blend => blend.Composite)).SelectMany(use => use.Model.Components),
            couplings.Feedback.Count + couplings.Steppings.Length > 0 ? Block.Members : 1
        );
        inputs = new NetworkInput[declared.Count];
        int slots = 0;
        for (int k = 0; k < inputs.Length; k++)
            slots += (inputs[k] = new(declared[k], slots)).Width;
        steps = new(slots);
        sources = new(steps);
        foreach (NetworkInput input in inputs)
            sources[input.Input.Name] = new(
                Arrays.Filled(pairing.Count, Enumerable.Range(input.Slot, input.Width).ToArray()),
                input.Input.Classes,
                null,
                IsGiven: true
            );
    }

    /// <summary>
    /// The uses must come in an order in which they can be computed, with each loop or stepping together.
    /// </summary>
    public static Plan Lay(IReadOnlyList<Input> inputs, Use[] uses, Couplings couplings, Linking linking) =>
        new Planner(inputs, uses, couplings, linking).Lay();

    private Plan Lay()
    {
        bool isCoupled = couplings.Feedback.Count + couplings.Steppings.Length > 0;
        int position = 0;
        foreach (
            int size in isCoupled
                ? Wiring
                    .Groups(
                        Array.ConvertAll(uses, use => new Wiring.Part("", null, use.Inputs, use.Outputs)),
                        couplings
                    )
                    .OrderBy(group => group.Min())
                    .Select(group => group.Length)
                : uses.Select(_ => 1)
        )
        {
            Use[] group = uses[position..(position + size)];
            steps.Begin(group[0].Outputs[0]);
            foreach (Input input in group.SelectMany(use => use.Inputs.Select((_, k) => use.Input(k))))
            {
                if (couplings.Columns.TryGetValue(input.Name, out var link) && sources.Has(link.Output))
                    sources[input.Name] = sources[link.Output] with
                    {
                        Slots = ByImputation(i =>
                            sources.AsInput(link.Output, i)[link.Column..(link.Column + input.TableColumns.Count)]
                        ),
                        Basis = null,
                    };
            }

            if (
                group
                    .SelectMany(use => use.Outputs)
                    .Any(name => couplings.Feedback.ContainsKey(name) || couplings.StepsOf(name) is not null)
            )
                LayBlock(position, new(group, couplings));
            else if (group[0].Model.IsFormula)
                LayFormulas(position, group[0]);
            else
                LayModel(position, group[0]);
            position += size;
        }

        return new(steps)
        {
            Inputs = inputs,
            Outputs = [.. outputs],
            ModelInputs = [.. modelInputs],
            Imputations = pairing,
        };
    }

    private T[] ByImputation<T>(Func<int, T> of) => [.. Enumerable.Range(0, pairing.Count).Select(of)];

    private void LayModel(int position, Use use)
    {
        foreach ((string name, InputEncoding encoding) in use.Inputs.Zip(use.Model.Inputs))
        {
            Source source = sources[name];
            modelInputs.Add(
                new(position, encoding, sources.Translate(encoding, source, steps.Pool(source.Slots, pairing.Weights)))
                {
                    ByImputation =
                        linking == Linking.Draws
                            ? ByImputation(i => sources.Translate(encoding, source, source.Slots[i]))
                            : [],
                }
            );
        }

        bool hasClosedForm = sources.HasClosedForm(use);
        foreach ((int o, Laid[] laid) in Predict(use).Index())
            Publish(position, o, laid, hasClosedForm);
    }

    /// <summary>By output and imputation.</summary>
    private IEnumerable<Laid[]> Predict(Use use)
    {
        Case[][] cases = ByImputation(i => sources.CasesOf(use, i));
        return use.Model.Outputs.Select(fitted =>
            ByImputation(i =>
            {
                MixturePart[][] byComponent = Array.ConvertAll(fitted.Components, component =>
                    Array.ConvertAll(cases[i], one => new MixturePart(
                        steps.Add(component.At(pairing.Levels[i]), one.Features),
                        one.Probabilities,
                        1
                    ))
                );
                return new Laid(
                    [.. byComponent.SelectMany(SumOverCases)],
                    fitted.Output.Variable.IsNumber ? byComponent[0] : []
                );
            })
        );
    }

    private void LayFormulas(int position, Use use)
    {
        foreach ((int o, FittedOutput fitted) in use.Model.Outputs.Index())
        {
            Laid At(int imputation)
            {
                Argument[] arguments =
                [
                    .. use
                        .Model.Inputs.Zip(use.Inputs, (own, name) =>
                            new Argument(
                                own.Input.Name,
                                sources[name].Slots[imputation],
                                sources[name].Basis,
                                sources[name].Output
                            )
                        )
                        .Where(argument => fitted.Formula!.Names.Contains(argument.Name)),
                ];
                return Number(
                    steps
                        .Add((use, o), [.. arguments.SelectMany(argument => argument.Slots)], () =>
                            new FormulaStep(fitted.Formula!, arguments)
                        )
                        .Output
                );
            }

            Publish(position, o, ByImputation(At), sources.HasClosedForm(use));
        }
    }

    private void LayBlock(int position, BlockLayout layout)
    {
        int[] firsts = ByImputation(i =>
        {
            int member = (int)(pairing.Levels[i] * Block.Members);
            int[] slots = [.. layout.Inputs.SelectMany(input => sources.AsInput(input, i))];
            return steps.Add((layout, member), slots, () => layout.NewStep(slots, member)).Output;
        });
        int used = 0;
        int[][] Next(int count)
        {
            used += count;
            return Array.ConvertAll(firsts, first => Enumerable.Range(first + used - count, count).ToArray());
        }

        // Members have no variance of their own, so their mixture is taken as a normal.
        foreach (IGrouping<int, NetworkOutput> own in layout.Inner.Outputs.GroupBy(output => output.Use))
        {
            foreach ((int o, NetworkOutput output) in own.Index())
                Publish(
                    position + own.Key,
                    o,
                    Array.ConvertAll(Next(output.Pooled.Length * layout.Passes), slots => new Laid(slots, [])),
                    hasClosedForm: true
                );
        }

        // Members leave the runs at different steps, so the mean of their typical passes would be no pass at all.
        foreach (ModelInput input in layout.Inner.ModelInputs)
        {
            int[][] slots = Next(input.Slots.Length);
            modelInputs.Add(
                new(
                    position + input.Use,
                    input.Encoding,
                    layout.Passes > 1 ? slots[0] : steps.Pool(slots, pairing.Weights)
                )
                {
                    ByImputation = slots,
                }
            );
        }
    }

    private Laid Number(int slot) => new([slot], [steps.PartOf(slot)]);

    /// <summary>Makes an output known to the uses after it.</summary>
    private void Publish(int position, int index, Laid[] laid, bool hasClosedForm)
    {
        Use use = uses[position];
        FittedOutput fitted = use.Model.Outputs[index];
        if (Array.Find(couplings.Blends, one => one.Output == use.Outputs[index]) is { } blend)
        {
            int[][] pairs =
            [
                .. laid.Zip(Predict(blend.Composite).Single(), (linked, composite) =>
                    new[] { linked.Slots[0], composite.Slots[0] }
                ),
            ];
            laid = Array.ConvertAll(pairs, pair =>
                Number(steps.Add(blend, pair, () => new BlendStep(pair[0], pair[1], blend)).Output)
            );
        }

        // The parts stay uncensored, since a censored quantile is just the bounded one.
        bool isCensored = fitted.Output.IsBounded && fitted.Basis is null;
        (double least, double most) = fitted.Output.Support;
        int Censored(int slot) => steps.Add((least, most), [slot], () => new BoundStep(slot, least, most)).Output;
        int[][] slots = Array.ConvertAll(laid, one => isCensored ? Array.ConvertAll(one.Slots, Censored) : one.Slots);
        MixturePart[][] parts = Array.ConvertAll(laid, one => one.Parts);
        int[] pooled = steps.Pool(slots, pairing.Weights);
        int[] passed =
            linking == Linking.PlugIn
                ? Array.ConvertAll(pooled, slot => steps.Add(use, [slot], () => new CertainStep(slot)).Output)
                : [];
        sources[use.Outputs[index]] = new(
            linking == Linking.PlugIn ? Arrays.Filled(pairing.Count, passed) : slots,
            fitted.Classes,
            fitted.Basis,
            linking == Linking.Draws,
            hasClosedForm
        )
        {
            Output = fitted.Output,
        };
        outputs.Add(
            new(position, couplings.Seen(use.Output(index)), fitted)
            {
                Slots = slots,
                Pooled = pooled,
                Passed = passed,
                PartsByImputation = parts,
                Parts = Merge(parts),
                HasClosedForm = hasClosedForm,
            }
        );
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

    /// <summary>An output in one imputation.</summary>
    private sealed record Laid(int[] Slots, MixturePart[] Parts);
}
