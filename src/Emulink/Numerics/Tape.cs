using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// The partial derivatives of a computation, recorded as it runs (a Wengert list). Each number is a node, and a run of
/// numbers has consecutive nodes. The chain rule is then one sweep: in reverse for one result by all the inputs, or
/// forward for all the results by one input. All edges into a node must be added before any that leave it. Reusable.
/// </summary>
internal sealed class Tape
{
    /// <summary>The first node of any run of numbers that depend on no input.</summary>
    public const int Constant = 0;

    private Edge[] edges = new Edge[64];
    private double[] partials = new double[1024];
    private double[] derivatives = [];
    private int constants;
    private int used;
    private int cleaned;

    private enum Shape
    {
        Each,
        Gather,
        Spread,
    }

    public int Edges { get; private set; }

    public int Nodes { get; private set; }

    /// <summary>A number for each node. They are all 0 between sweeps.</summary>
    public Span<double> Derivatives => Arrays.Room(ref derivatives, Nodes);

    /// <summary>Empties it. No run of constants may be longer than <paramref name="longest"/>.</summary>
    public void Reset(int longest)
    {
        Nodes = constants = longest;
        Edges = used = cleaned = 0;
    }

    /// <summary>The first of so many new nodes.</summary>
    public int New(int count = 1) => (Nodes += count) - count;

    public void Add(int target, int source, double partial)
    {
        if (partial != 0)
            Add(Shape.Each, target, source, 1)[0] = partial;
    }

    /// <summary>The nodes of a mean and a variance, from those of another pair.</summary>
    public void Add((int Mean, int Variance) target, (int Mean, int Variance) source, MomentJacobian jacobian)
    {
        Add(target.Mean, source.Mean, jacobian.MeanByMean);
        Add(target.Mean, source.Variance, jacobian.MeanByVariance);
        Add(target.Variance, source.Mean, jacobian.VarianceByMean);
        Add(target.Variance, source.Variance, jacobian.VarianceByVariance);
    }

    /// <summary>Room for the derivative of each target by its own source, to be filled before the next edge.</summary>
    public Span<double> Each(int targets, int sources, int count) => Add(Shape.Each, targets, sources, count);

    /// <summary>The same for one target, by many sources.</summary>
    public Span<double> Gather(int target, int sources, int count) => Add(Shape.Gather, target, sources, count);

    /// <summary>The same for many targets, by one source.</summary>
    public Span<double> Spread(int targets, int source, int count) => Add(Shape.Spread, targets, source, count);

    /// <summary>Carries the <see cref="Derivatives"/> from sources to targets, along the edges from this one on.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Forward(int first = 0)
    {
        Span<double> all = Prepare();
        foreach (ref readonly Edge edge in edges.AsSpan(first, Edges - first))
            Carry(edge.Shape, all, edge.Target, edge.Source, partials.AsSpan(edge.First, edge.Count));
    }

    /// <summary>Carries them from targets to sources: the adjoint.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Reverse()
    {
        Span<double> all = Prepare();
        for (int e = Edges - 1; e >= 0; e--)
        {
            ref readonly Edge edge = ref edges[e];
            Shape transposed = edge.Shape switch
            {
                Shape.Gather => Shape.Spread,
                Shape.Spread => Shape.Gather,
                _ => Shape.Each,
            };
            Carry(transposed, all, edge.Source, edge.Target, partials.AsSpan(edge.First, edge.Count));
        }
    }

    [MethodImpl(Lanes.Inline)]
    private static void Carry(Shape shape, Span<double> all, int to, int from, ReadOnlySpan<double> partials)
    {
        if (partials.Length == 1)
            all[to] += partials[0] * all[from];
        else if (shape == Shape.Each)
            Vectors.AddProducts(all.Slice(to, partials.Length), partials, all[from..]);
        else if (shape == Shape.Gather)
            all[to] += Vectors.Dot(partials, all[from..]);
        else if (all[from] != 0)
            Vectors.AddScaled(all.Slice(to, partials.Length), all[from], partials);
    }

    /// <summary>An undefined number has no weight in any result, so its derivatives must not spoil one.</summary>
    private Span<double> Prepare()
    {
        Vectors.ZeroUndefined(partials.AsSpan(cleaned, used - cleaned));
        cleaned = used;
        return Derivatives;
    }

    [MethodImpl(Lanes.Inline)]
    private Span<double> Add(Shape shape, int target, int source, int count)
    {
        if (Edges == edges.Length || used + count > partials.Length)
            Grow(count);
        if (source < constants)
            return partials.AsSpan(used, count);
        edges[Edges++] = new(shape, target, source, count, used);
        used += count;
        return partials.AsSpan(used - count, count);
    }

    private void Grow(int count)
    {
        Guard.That(
            used + count <= Limits.Cells,
            $"The gradient at one point takes over {Limits.Cells:N0} numbers. Use fewer steps or columns."
        );
        if (Edges == edges.Length)
            Array.Resize(ref edges, 2 * Edges);
        if (used + count > partials.Length)
            Array.Resize(ref partials, 2 * (used + count));
    }

    private readonly record struct Edge(Shape Shape, int Target, int Source, int Count, int First);
}
