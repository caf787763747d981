namespace Emulink.GaussianProcesses;

/// <summary>
/// A GP's place in an imputation. Its inputs are the values of its parents and then these features of the model.
/// </summary>
internal sealed class Node(GaussianProcess gp, Node[] parents, int[] features)
{
    public GaussianProcess Gp => gp;

    public Node[] Parents => parents;

    public int[] Features => features;

    /// <summary>The moments of this node's inputs, given a column for each of the model's features.</summary>
    public (double[][] Means, double[]?[] Variances) InputsAt(double[][] columns, GpPredictor predictor)
    {
        (double[] Mean, double[] Variance)[] hidden = Array.ConvertAll(parents, parent =>
            parent.At(columns, predictor)
        );
        return (
            [.. hidden.Select(parent => parent.Mean), .. features.Select(feature => columns[feature])],
            [.. hidden.Select(parent => parent.Variance), .. new double[]?[features.Length]]
        );
    }

    /// <summary>This node's own moments there.</summary>
    public (double[] Mean, double[] Variance) At(double[][] columns, GpPredictor predictor)
    {
        (double[][] means, double[]?[] variances) = InputsAt(columns, predictor);
        double[] mean = new double[means[0].Length];
        double[] variance = new double[means[0].Length];
        predictor.Predict(gp, means, variances, mean, variance);
        return (mean, variance);
    }
}
