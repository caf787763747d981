using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// Seeded random numbers (SplitMix64) that are the same on every machine and runtime.
/// Each piece of parallel work takes its own <see cref="Branch(long)"/>, so that results do not depend on the threads.
/// </summary>
internal sealed class Rng(long seed)
{
    private const int Strips = 256;
    private const double TailStart = 3.6541528853610088,
        StripArea = 0.004928673233974655;
    private static readonly double[] Edges = MakeEdges();

    private readonly ulong origin = Mix((ulong)seed);
    private ulong state = Mix((ulong)seed);

    /// <summary>An independent stream that depends on the seed and the label, and not on what has been drawn.</summary>
    public Rng Branch(long label) => new((long)(origin ^ Mix((ulong)label + 0x632BE59BD9B4E019)));

    /// <summary>
    /// The same for a label that is text. <see cref="string.GetHashCode()"/> would differ from one process to the next.
    /// </summary>
    public Rng Branch(string label) => label.Aggregate(Branch(label.Length), (stream, letter) => stream.Branch(letter));

    /// <summary>
    /// Goes to a place in the stream that depends on the seed and the index, and not on what has been drawn.
    /// </summary>
    public Rng Seek(long index)
    {
        state = Mix(origin ^ Mix((ulong)index + 0x2545F4914F6CDD1D));
        return this;
    }

    /// <summary>Random bits that depend on a label alone.</summary>
    public static ulong Hash(long label) => Mix((ulong)label + 0x632BE59BD9B4E019);

    /// <summary>Uniform on (0, 1), never either end.</summary>
    public double Uniform() => ((long)(Next() >> 12) + 0.5) * (1.0 / (1L << 52));

    public int Below(int count) => (int)Math.BigMul(Next(), (ulong)count, out _);

    /// <summary>A position, with probability in proportion to its weight.</summary>
    public int Choose(ReadOnlySpan<double> weights)
    {
        double left = 0;
        foreach (double weight in weights)
            left += weight;
        left *= Uniform();
        int chosen = 0;
        while (chosen < weights.Length - 1 && (left -= weights[chosen]) > 0)
            chosen++;
        return chosen;
    }

    /// <summary>A standard normal, by Marsaglia and Tsang's ziggurat.</summary>
    [MethodImpl(Lanes.Inline)]
    public double Normal()
    {
        ulong bits = Next();
        int strip = (int)(bits & (Strips - 1));
        double x = ((long)bits >> 11) * (1.0 / (1L << 52)) * Edges[strip];
        return Math.Abs(x) < Edges[strip + 1] ? x : NormalAtEdge(x, strip);
    }

    [MethodImpl(Lanes.Hot)]
    public void Normals(Span<double> target)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] = Normal();
    }

    public int[] Permutation(int count)
    {
        int[] order = new int[count];
        for (int i = 0; i < count; i++)
        {
            int j = Below(i + 1);
            order[i] = order[j];
            order[j] = i;
        }

        return order;
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    private static double Bell(double x) => Math.Exp(-0.5 * x * x);

    private static double[] MakeEdges()
    {
        double[] edges = new double[Strips + 1];
        edges[0] = StripArea / Bell(TailStart);
        edges[1] = TailStart;
        for (int i = 2; i < Strips; i++)
            edges[i] = Math.Sqrt(-2 * Math.Log((StripArea / edges[i - 1]) + Bell(edges[i - 1])));
        return edges;
    }

    private ulong Next() => Mix(state += 0x9E3779B97F4A7C15);

    private double NormalAtEdge(double x, int strip)
    {
        if (strip > 0)
            return double.Lerp(Bell(Edges[strip]), Bell(Edges[strip + 1]), Uniform()) < Bell(x) ? x : Normal();
        while (true)
        {
            double beyond = -Math.Log(Uniform()) / TailStart;
            if (-2 * Math.Log(Uniform()) > beyond * beyond)
                return Math.CopySign(TailStart + beyond, x);
        }
    }
}
