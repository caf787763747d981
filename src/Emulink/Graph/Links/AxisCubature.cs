using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// A regressor's moments at one point whose inputs are normal and perhaps correlated. The inputs are m + L z, for a
/// Cholesky factor L, and a Gauss-Hermite rule runs along each z in turn. Each thread needs its own.
/// </summary>
internal sealed class AxisCubature
{
    private readonly InputFactor factor = new();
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
        factor.Find(link, batch, point);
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

        factor.ToInputs(slopes);

        // Dips along several axes can add up to more than there is.
        own = Math.Max(own, variances[0] / 2);
        return new(mean, own + Math.Max(0, spread), own);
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
                    nodes.Mean[link.Uncertain[l]][node] += factor[l, k] * rule.Nodes[j];
                node++;
            }
        }
    }
}
