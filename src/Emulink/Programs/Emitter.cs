using Emulink.Formulas;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Programs;

/// <summary>Writes operations, and numbers their registers, sources and functions.</summary>
internal sealed class Emitter(Pairing pairing)
{
    private readonly Dictionary<Node?[], Function> functions = new(new SameNodes());
    private readonly Dictionary<Function, Regress> called = [];
    private string owner = "";
    private int position;

    public List<Op> Ops { get; set; } = [];

    public List<Source> Sources { get; } = [];

    public IEnumerable<Function> Functions => functions.Values;

    public int Registers { get; private set; }

    public int Calls { get; private set; }

    /// <summary>How many time steps the operations from now on run for, or null outside any.</summary>
    public int? Steps { get; set; }

    private int Use { get; set; }

    /// <summary>The operations from now on belong to this use, whose random numbers are labelled by this name.</summary>
    public void Begin(int use, string name)
    {
        (Use, owner, position) = (use, name, 0);
        called.Clear();
    }

    public int Register() => Registers++;

    public int[] Register(int count) => [.. Enumerable.Range(0, count).Select(_ => Register())];

    public Source Source(string label, SourceKind kind, int count = 1)
    {
        Sources.Add(new(label, kind, count));
        return Sources[^1];
    }

    public T Add<T>(T op)
        where T : Op
    {
        op.Use = Use;
        Ops.Add(op);
        return op;
    }

    public int Affine(int[] inputs, double[] weights, double[]? centres = null, double offset = 0) =>
        Add(new Affine(inputs, Register(), weights, centres, offset)).Output;

    public int Constant(double value) => Affine([], [], null, value);

    public int Apply(string name, params int[] inputs) => Apply(Operator.Named(name), inputs);

    public int Apply(Operator function, int[] inputs) => Add(new Elementwise(function, inputs, Register())).Output;

    public int Clamp(int input, Censor bounds) =>
        bounds.IsNone ? input : Add(new Clamp(input, Register(), bounds)).Output;

    public int Normal(Source source, int index = 0) => Add(new Normal(index, Register()) { Source = source }).Output;

    /// <summary>A component at some features: with its noise averaged out, and as the simulator gives it.</summary>
    public (Observe Expected, Observe Drawn) Component(Component component, int[] features, bool isBounded)
    {
        Imputation[] imputations = Array.ConvertAll(pairing.Levels, component.At);
        Likelihood[] likelihoods = Array.ConvertAll(imputations, one => one.Likelihood);
        Regress[] latents = Array.ConvertAll(Arrays.Indices(imputations.Max(one => one.Latents.Length)), k =>
            Regress(
                Array.ConvertAll(imputations, one => one.Latents.ElementAtOrDefault(k)),
                features,
                isBounded ? null : likelihoods
            )
        );
        Observe With(Source? noise) =>
            Add(new Observe(likelihoods, latents, Register(likelihoods[0].Width)) { Source = noise });
        Observe expected = With(null);
        return (expected, component.IsRandom ? With(Own(SourceKind.Noise)) : expected);
    }

    private Source Own(SourceKind kind) => Source(Invariant($"{owner} {position++}"), kind, Steps ?? 1);

    /// <summary>The call of one node for each imputation. A hidden node that outputs share is called once in a use.</summary>
    private Regress Regress(Node?[] nodes, int[] features, Likelihood[]? readBy = null)
    {
        if (!functions.TryGetValue(nodes, out Function? function))
            function = functions[nodes] = new(
                Source(Invariant($"{owner} {position++}"), SourceKind.SharedError, IRegressor.MostAnchors),
                functions.Count
            );
        if (called.TryGetValue(function, out Regress? known))
            return known;
        int[] parents = Array.ConvertAll(Arrays.Indices(nodes.Max(node => node?.Parents.Length ?? 0)), k =>
            Regress(Array.ConvertAll(nodes, node => node?.Parents.ElementAtOrDefault(k)), features).Output
        );
        Call? CallOf(Node? node, int imputation) =>
            node is null
                ? null
                : new(
                    node.Regressor,
                    [.. parents[..node.Parents.Length], .. features.At(node.Features)],
                    readBy?[imputation].IsLinear == true
                );
        function.Calls += Steps ?? 1;
        function.IsStepped |= Steps > 1;
        Source error = Own(SourceKind.Error);
        Regress op = new(function, [.. nodes.Select(CallOf)], features, Register()) { Id = Calls++, Source = error };
        return called[function] = Add(op);
    }

    private sealed class SameNodes : IEqualityComparer<Node?[]>
    {
        public bool Equals(Node?[]? x, Node?[]? y) => x!.SequenceEqual(y!);

        public int GetHashCode(Node?[] nodes) => nodes.Aggregate(0, HashCode.Combine);
    }
}
