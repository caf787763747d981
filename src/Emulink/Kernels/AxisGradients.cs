using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A kernel's values at the runs along one axis, and their slopes, at the nodes of a rule for that axis's normal input.
/// Reusable.
/// </summary>
internal sealed class AxisGradients
{
    private const int MostNodes = 2000;

    private static readonly Quadrature Certain = new([0], [1]),
        Narrow = Quadrature.Normal(5);

    private readonly KinkedRule kinked = new();
    private double[] values = [],
        slopes = [],
        expected = [],
        rise = [],
        widening = [];
    private int runs;

    /// <summary>In standard deviations.</summary>
    public Quadrature Rule { get; private set; } = Certain;

    /// <summary>I, the mean of each run's kernel.</summary>
    public ReadOnlySpan<double> Expected => expected.AsSpan(0, runs);

    /// <summary>∂I / ∂mean.</summary>
    public ReadOnlySpan<double> ByMean => rise.AsSpan(0, runs);

    /// <summary>∂I / ∂sd.</summary>
    public ReadOnlySpan<double> BySd => widening.AsSpan(0, runs);

    /// <summary>The kernels at a node, less <see cref="Expected"/>.</summary>
    public Span<double> Values(int node) => values.AsSpan(node * runs, runs);

    /// <summary>Their slopes there, less <see cref="ByMean"/>.</summary>
    public Span<double> Gradients(int node) => slopes.AsSpan(node * runs, runs);

    [MethodImpl(Lanes.Hot)]
    public void Lay(KernelFamily family, Panels points, int axis, double mean, double sd)
    {
        runs = points.Rows;
        double[] offsets = new double[runs];
        for (int i = 0; i < runs; i++)
            offsets[i] = points[i, axis] - mean;
        Rule =
            sd == 0 ? Certain
            : family.IsSmooth ? SmoothRule(sd)
            : KinkedRuleFor(offsets, sd);
        (double[] nodes, double[] weights) = Rule;
        // Each node's padding runs into the next node's place, before that is filled.
        Arrays.Room(ref values, (nodes.Length * runs) + Panels.Height);
        Arrays.Room(ref slopes, (nodes.Length * runs) + Panels.Height);
        double[] differences = new double[points.PaddedRows];
        Span<double> average = Arrays.Room(ref expected, runs),
            byMean = Arrays.Room(ref rise, runs),
            bySd = Arrays.Room(ref widening, runs);
        average.Clear();
        byMean.Clear();
        bySd.Clear();
        for (int node = 0; node < nodes.Length; node++)
        {
            Span<double> value = Values(node),
                slope = Gradients(node);
            for (int i = 0; i < runs; i++)
                differences[i] = (sd * nodes[node]) - offsets[i];
            family.Kernel.Along(differences, values.AsSpan(node * runs), slopes.AsSpan(node * runs));
            Statistics.AddScaled(average, weights[node], value);
            Statistics.AddScaled(byMean, weights[node], slope);
        }

        for (int node = 0; node < nodes.Length; node++)
        {
            Statistics.AddScaled(Values(node), -1, average);
            Statistics.AddScaled(Gradients(node), -1, byMean);
            Statistics.AddScaled(bySd, weights[node] * nodes[node], Gradients(node));
        }
    }

    /// <summary>Sets <paramref name="row"/> to the start of a row of C, the covariance of the runs' kernels.</summary>
    public void Covariance(int run, Span<double> row)
    {
        row.Clear();
        for (int node = 0; node < Rule.Nodes.Length; node++)
            Statistics.AddScaled(row, Rule.Weights[node] * Values(node)[run], Values(node));
    }

    /// <summary>
    /// An even grid is exact to rounding for a normal times two bells, once its step is 3/4 of their joint width.
    /// </summary>
    private static Quadrature SmoothRule(double sd)
    {
        if (sd < 0.01)
            return Narrow;
        int side = (int)Math.Min(Math.Ceiling(KinkedRule.Span * Math.Sqrt(1 + (4 * sd * sd)) / 0.75), MostNodes);
        double[] nodes = [.. Enumerable.Range(-side, (2 * side) + 1).Select(k => (double)KinkedRule.Span * k / side)];
        double total = nodes.Sum(Statistics.NormalDensity);
        return new(nodes, Array.ConvertAll(nodes, node => Statistics.NormalDensity(node) / total));
    }

    private Quadrature KinkedRuleFor(double[] offsets, double sd)
    {
        kinked.Lay<Lanes128>(offsets, sd);
        return new(Array.ConvertAll(kinked.Nodes.ToArray(), offset => offset / sd), kinked.Weights.ToArray());
    }
}
