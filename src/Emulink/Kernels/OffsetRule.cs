using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// Quadrature for a normal offset against a kernel. Matérn kernels are not smooth at the runs, which Gauss-Hermite
/// would ignore, so the line is cut there and each piece gets Gauss-Legendre nodes.
/// </summary>
internal sealed class OffsetRule
{
    /// <summary>The rule reaches this many standard deviations to each side.</summary>
    public const int Span = 8;

    public const int NodesPerPiece = 8;

    /// <summary>A kernel is negligible beyond this stretched distance.</summary>
    private const int Tail = 30;

    private const int MostSmoothNodes = 2000;

    private static readonly Quadrature Piece = Quadrature.Uniform(NodesPerPiece);
    private static readonly Quadrature Narrow = Quadrature.Normal(5);
    private static readonly Quadrature Moderate = Quadrature.Normal(10);

    private double[] cuts = [],
        nodes = [],
        weights = [];
    private int pieces;
    private int size;

    /// <summary>The pieces' ends, in rising order.</summary>
    public ReadOnlySpan<double> Cuts => cuts.AsSpan(0, pieces + 1);

    /// <summary>The offsets from the mean, in rising order.</summary>
    public ReadOnlySpan<double> Nodes => nodes.AsSpan(0, size);

    public ReadOnlySpan<double> Weights => weights.AsSpan(0, size);

    /// <summary>
    /// The rule for a smooth kernel, which needs no cuts. Gauss-Hermite suits a narrow normal. An even grid is exact to
    /// rounding for any normal times two bells, once its step is 3/4 of their joint width.
    /// </summary>
    public void LaySmooth(double sd)
    {
        Quadrature? hermite =
            sd < 0.01 ? Narrow
            : sd < 0.12 ? Moderate
            : null;
        int side = (int)Math.Min(Math.Ceiling(Span * Math.Sqrt(1 + (4 * sd * sd)) / 0.75), MostSmoothNodes);
        size = hermite?.Nodes.Length ?? ((2 * side) + 1);
        Arrays.Room(ref nodes, size);
        Arrays.Room(ref weights, size);
        double total = 0;
        for (int k = 0; k < size; k++)
        {
            double z = hermite?.Nodes[k] ?? ((double)Span * (k - side) / side);
            nodes[k] = sd * z;
            total += weights[k] = hermite?.Weights[k] ?? Statistics.NormalDensity(z);
        }

        for (int k = 0; k < size; k++)
            weights[k] /= total;
    }

    /// <summary>Lays the rule for the standard deviation <paramref name="sd"/> and runs at these offsets.</summary>
    [MethodImpl(Lanes.Hot)]
    public unsafe void Lay<T>(ReadOnlySpan<double> offsets, double sd)
        where T : unmanaged, ILanes<T>
    {
        double edge = Span * sd;
        int count = 0;
        Span<double> all = Arrays.Room(ref cuts, Span + 1 + (offsets.Length * (sd > 1 ? Tail + 3 : 1)));
        for (int i = -Span; i <= Span; i += 2)
            all[count++] = i * sd;
        foreach (double offset in offsets)
        {
            if (Math.Abs(offset) < edge)
                all[count++] = offset;

            // A wide normal needs pieces no longer than the kernel's own scale, near the runs.
            for (int i = 0; sd > 1 && i <= Tail + 1; i++)
            {
                double cut = 2 * (Math.Floor((offset - Tail) / 2) + i);
                if (Math.Abs(cut) < edge)
                    all[count++] = cut;
            }
        }

        all[..count].Sort();
        pieces = 0;
        for (int i = 1; i < count; i++)
        {
            if (all[i] > all[pieces])
                all[++pieces] = all[i];
        }

        size = pieces * NodesPerPiece;
        fixed (
            double* z = Arrays.Room(ref nodes, pieces * NodesPerPiece),
                w = Arrays.Room(ref weights, pieces * NodesPerPiece),
                at = Piece.Nodes,
                share = Piece.Weights
        )
        {
            T total = default;
            for (int i = 0; i < pieces * NodesPerPiece; i += T.Count)
            {
                double start = all[i / NodesPerPiece],
                    length = all[(i / NodesPerPiece) + 1] - start;
                T node = T.MultiplyAdd(T.Load(at + (i % NodesPerPiece)), T.All(length), T.All(start)),
                    t = node * T.All(1 / sd);
                T weight = Lanes.Exp(t * t * T.All(-0.5), T.Load(share + (i % NodesPerPiece)) * T.All(length / sd));
                T.Store(node, z + i);
                T.Store(weight, w + i);
                total += weight;
            }

            T inverse = T.All(1 / T.Sum(total));
            for (int i = 0; i < pieces * NodesPerPiece; i += T.Count)
                T.Store(T.Load(w + i) * inverse, w + i);
        }
    }
}
