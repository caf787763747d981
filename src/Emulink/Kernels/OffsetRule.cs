using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>Quadrature for a kernel at a normal offset from a point, along one stretched axis.</summary>
internal static class OffsetRule
{
    /// <summary>The rule reaches this many standard deviations to each side.</summary>
    private const int Reach = 8;

    /// <summary>A kernel is negligible beyond this stretched distance.</summary>
    private const int Tail = 30;

    private const int MostSmoothNodes = 2000;

    private static readonly Quadrature Certain = new([0], [1]);
    private static readonly Quadrature Piece = Quadrature.Uniform(8);
    private static readonly Quadrature Narrow = Quadrature.Normal(5);
    private static readonly Quadrature Moderate = Quadrature.Normal(10);

    /// <summary>The nodes are in standard deviations. The runs lie at these offsets from the mean.</summary>
    public static Quadrature For(KernelFamily family, Panels offsets, double sd) =>
        sd == 0 ? Certain
        : !family.IsSmooth ? CutAtRuns(offsets, sd)
        : sd < 0.01 ? Narrow
        : sd < 0.12 ? Moderate
        : EvenGrid(sd);

    /// <summary>It is exact to rounding for any normal times two bells, once its step is 3/4 of their joint width.</summary>
    private static Quadrature EvenGrid(double sd)
    {
        int side = (int)Math.Min(Math.Ceiling(Reach * Math.Sqrt(1 + (4 * sd * sd)) / 0.75), MostSmoothNodes);
        double[] nodes = new double[(2 * side) + 1];
        for (int k = -side; k <= side; k++)
            nodes[side + k] = (double)Reach * k / side;
        return Quadrature.Normalised(nodes, Array.ConvertAll(nodes, Statistics.NormalDensity));
    }

    /// <summary>
    /// Matérn kernels are not smooth at the runs, which Gauss-Hermite would ignore. So the line is cut there, and each
    /// piece gets Gauss-Legendre nodes.
    /// </summary>
    private static Quadrature CutAtRuns(Panels offsets, double sd)
    {
        HashSet<double> wanted = [.. Enumerable.Range(0, Reach + 1).Select(k => (2.0 * k) - Reach)];
        for (int run = 0; run < offsets.Rows; run++)
        {
            double offset = offsets[run, 0];
            wanted.Add(offset / sd);

            // A wide normal needs pieces no longer than the kernel's own scale, near the runs.
            for (int k = 0; sd > 1 && k <= Tail + 1; k++)
                wanted.Add(2 * (Math.Floor((offset - Tail) / 2) + k) / sd);
        }

        double[] cuts = [.. wanted.Where(cut => Math.Abs(cut) <= Reach).Order()];
        double[] nodes = new double[(cuts.Length - 1) * Piece.Nodes.Length];
        double[] weights = new double[nodes.Length];
        for (int i = 0; i < nodes.Length; i++)
        {
            (int piece, int k) = Math.DivRem(i, Piece.Nodes.Length);
            nodes[i] = double.Lerp(cuts[piece], cuts[piece + 1], Piece.Nodes[k]);
            weights[i] = (cuts[piece + 1] - cuts[piece]) * Piece.Weights[k] * Statistics.NormalDensity(nodes[i]);
        }

        return Quadrature.Normalised(nodes, weights);
    }
}
