using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>Steps over numbered slots, as they are laid out. Equal steps on equal slots are made once.</summary>
internal sealed class StepList(int inputSlots)
{
    private readonly List<Step> steps = [];
    private readonly Dictionary<Key, Step> made = [];
    private readonly HashSet<int> undefined = [];
    private StreamLabel stream = new("", 0);

    public int Slots { get; private set; } = inputSlots;

    public Step[] ToArray() => [.. steps];

    /// <summary>The steps from now on belong to the use with this name.</summary>
    public void Begin(string owner) => stream = new(owner, 0);

    /// <summary>The step that does <paramref name="what"/> to these slots.</summary>
    public Step Add(object what, int[] from, Func<Step> make)
    {
        if (made.TryGetValue(new(what, from), out Step? step))
            return step;
        step = made[new(what, from)] = make();
        step.Output = Slots;
        Slots += step.Width;
        step.MayBeUndefined = step is FunctionStep || step.Inputs.Any(undefined.Contains);
        undefined.UnionWith(step.MayBeUndefined ? step.Outputs : []);
        if (step.Regressor is not null || step is LikelihoodStep or BlendStep)
            step.Stream = stream = stream with { Position = stream.Position + 1 };
        steps.Add(step);
        return step;
    }

    /// <summary>A slot that holds a number in the user's units, as the part of a mixture.</summary>
    public MixturePart PartOf(int slot) =>
        new(
            (LikelihoodStep)Add(typeof(MixturePart), [slot], () =>
                new LikelihoodStep([slot], new DeterministicLikelihood(0, 1))
            ),
            [],
            1
        );

    public int Constant(double value) => Add(value, [], () => new LinearStep([], [], [], value)).Output;

    /// <summary>The slots of a node's inputs, given those of its model's features.</summary>
    public int[] InputsOf(Node node, int[] features) =>
        [.. node.Parents.Select(parent => Add(parent, features)), .. features.At(node.Features)];

    public int Add(Node node, int[] features) =>
        Add(node, features, () => new RegressorStep(InputsOf(node, features), node.Regressor)).Output;

    public LikelihoodStep Add(Imputation imputation, int[] features)
    {
        // Two calls of a noisy simulator draw their own noise, even at one point.
        int[] latents = Array.ConvertAll(imputation.Latents, node => Add(node, features));
        object what = (imputation, imputation.Likelihood.IsRandom ? stream.Owner : null);
        return (LikelihoodStep)Add(what, latents, () => new LikelihoodStep(latents, imputation.Likelihood));
    }

    /// <summary>From the slots of some numbers in each imputation to the slots of their mixtures.</summary>
    public int[] Pool(int[][] slots, double[] weights) =>
        [
            .. slots[0]
                .Select(
                    (_, k) =>
                    {
                        int[] all = Array.ConvertAll(slots, own => own[k]);
                        IGrouping<int, double>[] parts =
                        [
                            .. all.Zip(weights).GroupBy(pair => pair.First, pair => pair.Second),
                        ];
                        Step Make() =>
                            new PoolStep(
                                Array.ConvertAll(parts, part => part.Key),
                                Array.ConvertAll(parts, part => part.Sum())
                            );
                        return parts.Length == 1 ? all[0] : Add(typeof(PoolStep), all, Make).Output;
                    }
                ),
        ];

    private sealed record Key(object What, int[] Slots)
    {
        public bool Equals(Key? other) =>
            other is not null && What.Equals(other.What) && Slots.AsSpan().SequenceEqual(other.Slots);

        public override int GetHashCode() => Slots.Aggregate(What.GetHashCode(), HashCode.Combine);
    }
}
