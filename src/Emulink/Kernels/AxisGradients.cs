using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A kernel's values at the runs along one axis, and their slopes, at the nodes of a rule for that axis's normal input.
/// Reusable.
/// </summary>
internal sealed class AxisGradients
{
    private static readonly Quadrature Certain = new([0], [1]);

    private readonly OffsetRule rule = new();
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
    public void Lay(KernelFamily family, GpPosterior gp, int axis, double mean, double sd)
    {
        Panels points = gp.Points;
        double anovaWeight = gp.Kernel.AnovaWeight(axis);
        runs = points.Rows;
        double[] offsets = new double[runs];
        for (int i = 0; i < runs; i++)
            offsets[i] = points[i, axis] - mean;
        Rule = sd == 0 ? Certain : RuleFor(family, offsets, sd);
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
            for (int i = 0; anovaWeight < 1 && i < runs; i++)
            {
                value[i] = 1 - anovaWeight + (anovaWeight * value[i]);
                slope[i] *= anovaWeight;
            }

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

    private Quadrature RuleFor(KernelFamily family, double[] offsets, double sd)
    {
        if (family.IsSmooth)
            rule.LaySmooth(sd);
        else
            rule.Lay<Lanes128>(offsets, sd);
        return new(Array.ConvertAll(rule.Nodes.ToArray(), offset => offset / sd), rule.Weights.ToArray());
    }
}
