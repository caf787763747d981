using System.Runtime.CompilerServices;
using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Deep;

/// <summary>
/// The likelihood of a hidden layer: how well the GPs that it feeds explain their values, with their parameters held.
/// </summary>
internal sealed class NextLayerLikelihood(MarginalPosterior[] nodes, int width) : ILayerLikelihood
{
    /// <summary>With fewer unchanging axes than this, computing them again is as quick as reading them.</summary>
    private const int FewestHeld = 4;

    private readonly Solver[] solvers = Array.ConvertAll(nodes, node => node.Solver.Twin());
    private readonly Panels[] points = Array.ConvertAll(nodes, node => new Panels(
        node.Points.Rows,
        node.Points.Columns
    ));
    private readonly Panels?[] held = Array.ConvertAll(nodes, node =>
        node.Solver.IsExact && node.Points.Columns - width >= FewestHeld ? new Panels() : null
    );
    private readonly double[] whitened = new double[nodes[0].Residuals.Length];
    private bool stale = true;

    /// <summary>To be called when the nodes' parameters have changed.</summary>
    public void Invalidate() => stale = true;

    [MethodImpl(Lanes.Hot)]
    public double At(double[][] layer)
    {
        double sum = 0;
        for (int k = 0; k < nodes.Length; k++)
        {
            MarginalPosterior node = nodes[k];
            if (stale)
                Hold(k);
            for (int d = 0; d < width; d++)
                points[k].SetColumn(d, layer[d], node.InverseLengthscales[d]);
            bool factored = solvers[k].Factor(points[k], node.Diagonal, held[k], width);
            node.Residuals.CopyTo(whitened, 0);
            solvers[k].Whiten(whitened);
            sum -= factored
                ? 0.5 * (solvers[k].LogDeterminant + (Vectors.Dot(whitened, whitened) / node.SignalVariance))
                : double.PositiveInfinity;
        }

        stale = false;
        return sum;
    }

    /// <summary>Keeps the kernel along the model's own inputs, which no proposal changes.</summary>
    private void Hold(int k)
    {
        nodes[k].Points.Span.CopyTo(points[k].Span);
        if (held[k] is not { } kernel)
            return;
        Array.Clear(whitened);
        for (int d = 0; d < width; d++)
            points[k].SetColumn(d, whitened);
        nodes[k].Kernel.Fill(points[k], points[k], kernel);
    }
}
