using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// A regressor's moments at one point whose inputs are normal and perhaps correlated. The inputs are m + L z, for a
/// Cholesky factor L, and a Gauss-Hermite rule runs along each z in turn. Each thread needs its own.
/// </summary>
internal sealed class AxisCubature
{
    /// <summary>A direction with less than this share of its input's variance left is rounding.</summary>
    private const double Rounding = 1e-10;

    private double[] factor = [];
    private Batch nodes = new(0, 0);

    public static Quadrature Narrow { get; } = Quadrature.Normal(3);

    public static Quadrature Middling { get; } = Quadrature.Normal(5);

    public static Quadrature Wide { get; } = Quadrature.Normal(9);

    /// <summary>The calls that it makes where the inputs are not wide.</summary>
    public static int Calls(int uncertainInputs) => Panels.Pad(1 + (2 * uncertainInputs));

    /// <summary>It also sets the expected slopes.</summary>
    [MethodImpl(Lanes.Hot)]
    public LinkedMoments At(Link link, Batch batch, int point, Span<double> slopes, Quadrature rule)
    {
        int size = slopes.Length;
        int middle = rule.Nodes.Length / 2;
        int result = link.Step.Inputs.Length;
        Factor(link, batch, point);
        Place(link, batch, point, rule);
        link.Step.Regressor!.Predict(
            new(nodes.Mean.AsSpan(0, result)),
            nodes.MeanIn(result),
            nodes.VarianceIn(result),
            batch.Workspace
        );
        double[] means = nodes.Mean[result];
        double[] variances = nodes.Variance[result];
        double mean = means[0];
        double own = variances[0];
        double spread = 0;
        for (int k = 0, node = 1; k < size; k++)
        {
            double shift = 0;
            double squares = 0;
            slopes[k] = 0;
            for (int j = 0; j < rule.Nodes.Length; j++)
            {
                if (j == middle)
                    continue;
                double change = means[node] - means[0];
                shift += rule.Weights[j] * change;
                squares += rule.Weights[j] * change * change;
                slopes[k] += rule.Weights[j] * rule.Nodes[j] * change;
                own += rule.Weights[j] * (variances[node++] - variances[0]);
            }

            mean += shift;
            spread += squares - (shift * shift);
        }

        // From the slopes along z back to those along the inputs.
        for (int k = size - 1; k >= 0; k--)
        {
            for (int l = k + 1; l < size; l++)
                slopes[k] -= factor[(l * size) + k] * slopes[l];
            slopes[k] = factor[(k * size) + k] > 0 ? slopes[k] / factor[(k * size) + k] : 0;
        }

        // Dips along several axes can add up to more than there is.
        own = Math.Max(own, variances[0] / 2);
        return new(mean, own + Math.Max(0, spread), own);
    }

    private void Factor(Link link, Batch batch, int point)
    {
        int size = link.Uncertain.Length;
        Arrays.Room(ref factor, size * size).Clear();
        foreach ((int k, int l, Column covariance) in link.Pairs)
            factor[(k * size) + l] = batch[covariance][point];
        for (int k = 0; k < size; k++)
        {
            double variance = batch.Variance[link.SlotOf(k)][point];
            double left = variance;
            for (int l = 0; link.Pairs.Length > 0 && l < k; l++)
            {
                double rest =
                    factor[(k * size) + l] - Statistics.Dot(factor.AsSpan(k * size, l), factor.AsSpan(l * size, l));
                double most = Math.Sqrt(Math.Max(0, left));
                factor[(k * size) + l] =
                    factor[(l * size) + l] > 0 ? Math.Clamp(rest / factor[(l * size) + l], -most, most) : 0;
                left -= Statistics.Square(factor[(k * size) + l]);
            }

            factor[(k * size) + k] = left > Rounding * variance ? Math.Sqrt(left) : 0;
        }
    }

    private void Place(Link link, Batch batch, int point, Quadrature rule)
    {
        int[] inputs = link.Step.Inputs;
        int size = link.Uncertain.Length;
        int count = 1 + (size * (rule.Nodes.Length - 1));
        if (nodes.Mean.Length <= inputs.Length || nodes.Mean[0].Length < count)
            nodes = new(
                Math.Max(nodes.Mean.Length, inputs.Length + 1),
                1 + (Math.Max(nodes.Mean.Length, inputs.Length) * Wide.Nodes.Length)
            );
        nodes.Count = count;
        for (int axis = 0; axis < inputs.Length; axis++)
            nodes.MeanIn(axis).Fill(batch.Mean[inputs[axis]][point]);
        for (int k = 0, node = 1; k < size; k++)
        {
            for (int j = 0; j < rule.Nodes.Length; j++)
            {
                if (j == rule.Nodes.Length / 2)
                    continue;
                for (int l = k; l < (link.Pairs.Length > 0 ? size : k + 1); l++)
                    nodes.Mean[link.Uncertain[l]][node] += factor[(l * size) + k] * rule.Nodes[j];
                node++;
            }
        }
    }
}
