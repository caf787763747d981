using System.Collections.Concurrent;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Graph;

/// <summary>
/// The moments of a known function at normal inputs. A ratio has none over the whole line, so the nodes cover only the
/// central part of the inputs' law, and those at which the function is undefined are left out. Each thread needs its
/// own.
/// </summary>
internal sealed class FunctionMoments
{
    /// <summary>These reach to about 2.3 standard deviations.</summary>
    private const int FewestNodes = 48;

    /// <summary>More directions than this share nodes, which is as if they were correlated.</summary>
    private const int MostDirections = 100;

    /// <summary>
    /// The function is undefined at a point if it is defined at no more than this share of the nodes.
    /// </summary>
    private const double LeastDefined = 0.1;

    /// <summary>
    /// With a twentieth of the variance not linear in the inputs, a normal's interval is a sixth of an sd out.
    /// </summary>
    private const double DoubtPerNonlinear = 7;

    private static readonly ConcurrentDictionary<int, double[][]> Rules = new();

    private readonly InputFactor factor = new();

    public void Find(Link link, Batch batch)
    {
        FunctionStep step = (FunctionStep)link.Step;
        double[][] nodes = step.InputNormals is { } normals
            ? [normals]
            : Rules.GetOrAdd(Math.Min(link.Uncertain.Length, MostDirections), Rule);
        double[][] values = Place(link, batch, nodes);
        if (nodes.Length == 1)
        {
            step.RunAt(values, batch);
            return;
        }

        double[][] results = [new double[batch.Count * nodes.Length]];
        step.Evaluate(values, results, results[0].Length);
        for (int i = 0; i < batch.Count; i++)
            Summarise(link, batch, i, nodes, results[0].AsSpan(i * nodes.Length, nodes.Length));
    }

    /// <summary>
    /// Mirrored quasi-random nodes, with a covariance of exactly the identity, so that a linear function is exact.
    /// </summary>
    private static double[][] Rule(int directions)
    {
        Matrix<double> nodes = Matrix<double>.Build.DenseOfRowArrays(
            NormalRules.QuasiRandom(Math.Max(FewestNodes, 6 * directions), directions).Nodes
        );
        return (
            nodes * (nodes.TransposeThisAndMultiply(nodes) / nodes.RowCount).Cholesky().Factor.Inverse().Transpose()
        ).ToRowArrays();
    }

    /// <summary>A column for each input, with the nodes of one point after those of the last.</summary>
    private double[][] Place(Link link, Batch batch, double[][] nodes)
    {
        double[][] values = Arrays.Zeros(link.Step.Inputs.Length, batch.Count * nodes.Length);
        for (int i = 0; i < batch.Count; i++)
        {
            for (int k = 0; k < values.Length; k++)
                values[k].AsSpan(i * nodes.Length, nodes.Length).Fill(batch.Mean[link.Step.Inputs[k]][i]);
            factor.Find(link, batch, i);
            for (int k = 0; k < link.Uncertain.Length; k++)
            {
                Span<double> own = values[link.Uncertain[k]].AsSpan(i * nodes.Length);
                for (int l = factor.First(k); l <= k; l++)
                {
                    for (int j = 0; j < nodes.Length; j++)
                        own[j] += factor[k, l] * nodes[j][l % nodes[j].Length];
                }
            }
        }

        return values;
    }

    private void Summarise(Link link, Batch batch, int point, double[][] nodes, Span<double> values)
    {
        Span<double> sorted = stackalloc double[values.Length];
        values.CopyTo(sorted);
        sorted.Sort();
        sorted = sorted[values.Count(double.NaN)..];
        int slot = link.Step.Output;
        if (sorted.Length <= LeastDefined * values.Length)
        {
            batch.Mean[slot][point] = double.NaN;
            return;
        }

        // A node beside a pole would decide the moments, so none may lie beyond the rest by more than their range.
        double reach = sorted[^3] - sorted[2];
        (double least, double most) = reach > 0 ? (sorted[2] - reach, sorted[^3] + reach) : (sorted[0], sorted[^1]);
        foreach (ref double value in sorted)
            value = Math.Clamp(value, least, most);
        (double mean, double sd) = Statistics.MeanAndSd(sorted);
        Span<double> slopes = stackalloc double[link.Uncertain.Length];
        for (int j = 0; j < values.Length; j++)
        {
            for (int k = 0; !double.IsNaN(values[j]) && k < slopes.Length; k++)
                slopes[k] +=
                    nodes[j][k % nodes[j].Length] * (Math.Clamp(values[j], least, most) - mean) / values.Length;
        }

        double nonlinear = Math.Max(0, (sd * sd) - Statistics.Dot(slopes, slopes));
        batch.Mean[slot][point] = mean;
        batch.Variance[slot][point] = sd * sd;
        if (link.Doubt is { } doubt)
            batch[doubt][point] = sd > 1e-9 * Math.Abs(mean) ? DoubtPerNonlinear * nonlinear / (sd * sd) : 0;
        if (link.Slopes.Length == 0)
            return;
        factor.Find(link, batch, point);
        factor.ToInputs(slopes);
        LinkedSchedule.Keep(link, batch, 0, point, slopes, nonlinear);
    }
}
