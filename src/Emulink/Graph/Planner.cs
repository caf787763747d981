using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;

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

/// <summary>Lays out a <see cref="Plan"/>. The i-th imputation of the network joins the i-th of every model.</summary>
internal sealed class Planner
{
    /// <summary>
    /// A model with more combinations of uncertain classes than this has no closed form worth computing.
    /// </summary>
    private const int MostCases = 64;

    private readonly List<Step> steps = [];
    private readonly Dictionary<Key, Step> made = [];
    private readonly Dictionary<string, Source> sources = [];
    private readonly Linking linking;
    private readonly int imputations;
    private int slots;
    private bool exact = true;

    private Planner(Linking linking, int imputations)
    {
        this.linking = linking;
        this.imputations = imputations;
    }

    /// <summary>The uses must come in an order in which they can be computed.</summary>
    public static Plan Lay(IReadOnlyList<Input> inputs, IReadOnlyList<Use> uses, Linking linking)
    {
        Planner planner = new(linking, uses.Max(use => use.Model.Imputations));
        List<NetworkInput> networkInputs = [];
        foreach (Input input in inputs)
        {
            networkInputs.Add(new(input, planner.slots));
            planner.sources[input.Name] = new(
                Statistics.Filled(
                    planner.imputations,
                    Enumerable.Range(planner.slots, networkInputs[^1].Width).ToArray()
                ),
                input.Classes,
                null,
                IsGiven: true
            );
            planner.slots += networkInputs[^1].Width;
        }

        List<NetworkOutput> networkOutputs = [];
        List<ModelInput> modelInputs = [];
        Dictionary<ModelEmulator, int[]> shuffles = [];
        for (int u = 0; u < uses.Count; u++)
        {
            // Each model is shuffled its own way, so that one model's candidate does not always meet another's.
            Use use = uses[u];
            if (!shuffles.TryGetValue(use.Model, out int[]? shuffle))
                shuffles[use.Model] = shuffle =
                    shuffles.Count == 0
                        ? [.. Enumerable.Range(0, planner.imputations)]
                        : new Rng(shuffles.Count).Permutation(planner.imputations);
            for (int k = 0; k < use.Inputs.Length; k++)
            {
                Source origin = planner.sources[use.Inputs[k]];
                int[] pooled = planner.Pool(origin.Slots);
                modelInputs.Add(new(u, use.Model.Inputs[k], planner.Translate(use.Model.Inputs[k], origin, pooled)));
            }

            networkOutputs.AddRange(planner.LayUse(u, use, shuffle));
        }

        return new(
            [.. planner.steps],
            planner.slots,
            [.. networkInputs],
            [.. networkOutputs],
            [.. modelInputs],
            planner.imputations
        )
        {
            IsExact = planner.exact,
        };
    }

    private NetworkOutput[] LayUse(int position, Use use, int[] shuffle)
    {
        (int[] Features, int[] Probabilities)[][] cases =
        [
            .. Enumerable.Range(0, imputations).Select(i => CasesOf(use, i)),
        ];
        NetworkOutput[] networkOutputs = new NetworkOutput[use.Outputs.Length];
        for (int o = 0; o < networkOutputs.Length; o++)
        {
            FittedOutput code = use.Model.Outputs[o];
            List<(LikelihoodStep Step, int[] Probabilities)> parts = [];
            int[][] each = new int[imputations][];
            for (int i = 0; i < imputations; i++)
            {
                List<int> own = [];
                int[][] probabilities = Array.ConvertAll(cases[i], one => one.Probabilities);
                foreach (Imputation[] component in code.Components)
                {
                    LikelihoodStep[] likelihoods = Array.ConvertAll(cases[i], one =>
                        LayImputation(component[shuffle[i] % component.Length], one.Features, position)
                    );
                    parts.AddRange(likelihoods.Zip(probabilities));
                    for (int k = 0; k < likelihoods[0].Width; k++)
                    {
                        int[] values = Array.ConvertAll(likelihoods, likelihood => likelihood.Output + k);
                        own.Add(
                            values.Length == 1
                                ? values[0]
                                : Add(typeof(CaseStep), [.. values, .. probabilities.SelectMany(slots => slots)], () =>
                                    new CaseStep(values, probabilities)
                                ).Output
                        );
                    }
                }

                each[i] = [.. own];
            }

            int[] pooled = Pool(each),
                passed = linking == Linking.PlugIn
                    ? Array.ConvertAll(pooled, slot => Add(use, [slot], () => new CertainStep(slot)).Output)
                    : [];
            sources[use.Outputs[o]] = new(
                linking == Linking.PlugIn ? Statistics.Filled(imputations, passed) : each,
                code.Classes,
                code.Basis,
                IsGiven: linking == Linking.Draws
            );
            networkOutputs[o] = new(
                position,
                use.Output(o),
                code,
                each,
                pooled,
                passed,
                code.Output.Kind is OutputKind.Field or OutputKind.Category
                    ? []
                    :
                    [
                        .. parts
                            .GroupBy(part => new Key(part.Step, part.Probabilities))
                            .Select(same => new NetworkOutput.Part(
                                same.First().Step,
                                same.Key.Slots,
                                (double)same.Count() / imputations
                            )),
                    ]
            );
        }

        return networkOutputs;
    }

    /// <summary>
    /// The slots of a use's features: once, or once for each combination of classes that earlier models may send it.
    /// </summary>
    private (int[] Features, int[] Probabilities)[] CasesOf(Use use, int imputation)
    {
        (int[] Features, int[] Probabilities)[] cases = [([], [])];
        for (int k = 0; k < use.Inputs.Length; k++)
        {
            InputEncoding code = use.Model.Inputs[k];
            Source origin = sources[use.Inputs[k]];
            int[] source = origin.Slots[imputation];
            bool uncertain = code.Input.IsCategory && !origin.IsGiven;
            exact &= !uncertain || cases.Length * source.Length <= MostCases;
            (int[] Features, int[] Probabilities)[] options =
                uncertain && cases.Length * source.Length <= MostCases
                    ?
                    [
                        .. source.Select(
                            (probability, c) =>
                                (
                                    code.Input.Classes.Select(name => Constant(name == origin.Classes[c] ? 1 : 0))
                                        .ToArray(),
                                    new[] { probability }
                                )
                        ),
                    ]
                    :
                    [
                        (
                            [
                                .. Translate(code, origin, source)
                                    .Select(
                                        (slot, f) =>
                                            Add((code, f), [slot], () =>
                                                new LinearStep([slot], [1 / code.Span], [code.Low[f]], 0)
                                            ).Output
                                    ),
                            ],
                            []
                        ),
                    ];
            cases =
            [
                .. cases.SelectMany(one =>
                    options.Select(option =>
                        (
                            (int[])[.. one.Features, .. option.Features],
                            (int[])[.. one.Probabilities, .. option.Probabilities]
                        )
                    )
                ),
            ];
        }

        return cases;
    }

    /// <summary>
    /// From a wire's slots to an input's own: its classes in its own order, or its coefficients on its own basis.
    /// </summary>
    private int[] Translate(InputEncoding code, Source origin, int[] source)
    {
        if (code.Input.IsCategory)
            return
            [
                .. code.Input.Classes.Select(name =>
                    origin.Classes.ToList().IndexOf(name) is >= 0 and int c ? source[c] : Constant(0)
                ),
            ];
        if (code.Basis is not { } basis)
            return source;
        return
        [
            .. basis.Components.Select(
                (component, k) =>
                    Add(component, source, () =>
                        origin.Basis is not { } sent
                            ? new LinearStep(source, component, basis.Mean, 0)
                            : new LinearStep(
                                source,
                                Array.ConvertAll(sent.Components, other => Statistics.Dot(other, component)),
                                new double[source.Length],
                                basis.Coefficient(sent.Mean, k)
                            )
                    ).Output
            ),
        ];
    }

    private LikelihoodStep LayImputation(Imputation imputation, int[] features, int use)
    {
        // Two calls of a noisy simulator draw their own noise, even at one point.
        int[] latents = Array.ConvertAll(imputation.Latents, node => LayNode(node, features));
        return (LikelihoodStep)Add((imputation, imputation.Likelihood.IsRandom ? use : -1), latents, () =>
            new LikelihoodStep(latents, imputation.Likelihood)
        );
    }

    private int LayNode(Node node, int[] features)
    {
        // The node and its features settle its parents' slots too, so those need not be visited again.
        return Add(node, features, () =>
            new RegressorStep(
                [.. node.Parents.Select(parent => LayNode(parent, features)), .. features.At(node.Features)],
                node.Gp
            )
        ).Output;
    }

    private int[] Pool(int[][] each) =>
        [
            .. each[0]
                .Select(
                    (_, k) =>
                    {
                        int[] all = Array.ConvertAll(each, slots => slots[k]);
                        return all.AsSpan().ContainsAnyExcept(all[0]) ? Add(typeof(PoolStep), all, () =>
                            {
                                int[] distinct = [.. all.Distinct()];
                                return new PoolStep(
                                    distinct,
                                    Array.ConvertAll(distinct, slot => (double)all.AsSpan().Count(slot) / all.Length)
                                );
                            }).Output : all[0];
                    }
                ),
        ];

    private int Constant(double value) => Add(value, [], () => new LinearStep([], [], [], value)).Output;

    private Step Add(object what, int[] from, Func<Step> make)
    {
        if (made.TryGetValue(new(what, from), out Step? step))
            return step;
        step = made[new(what, from)] = make();
        step.Output = slots;
        slots += step.Width;
        steps.Add(step);
        return step;
    }

    /// <summary>
    /// A name's slots in each imputation. A given category is one class for sure, and not a probability for each.
    /// </summary>
    private sealed record Source(int[][] Slots, IReadOnlyList<string> Classes, FieldBasis? Basis, bool IsGiven);

    private sealed record Key(object What, int[] Slots)
    {
        public bool Equals(Key? other) =>
            other is not null && What.Equals(other.What) && Slots.AsSpan().SequenceEqual(other.Slots);

        public override int GetHashCode()
        {
            int hash = What.GetHashCode();
            foreach (int slot in Slots)
                hash = (31 * hash) + slot;
            return hash;
        }
    }
}
