using Emulink.Numerics;

namespace Emulink.Regressors;

/// <summary>
/// A regressor's place in an imputation. Its inputs are the values of its parents, and then these features of the
/// model.
/// </summary>
internal sealed class Node(IRegressor regressor, Node[] parents, int[] features)
{
    public IRegressor Regressor => regressor;

    public Node[] Parents => parents;

    public int[] Features => features;

    /// <summary>The means of its inputs, at columns of the model's features.</summary>
    public double[][] InputsAt(double[][] columns) =>
        [.. parents.Select(parent => parent.At(columns).Mean), .. columns.At(features)];

    /// <summary>Its own moments there, in closed form.</summary>
    public ColumnMoments At(double[][] columns)
    {
        ColumnMoments[] hidden = Array.ConvertAll(parents, parent => parent.At(columns));
        ColumnMoments result = new(columns[0].Length);
        double[][] means = [.. hidden.Select(one => one.Mean), .. columns.At(features)];
        double[]?[] variances = [.. hidden.Select(one => one.Variance), .. new double[]?[features.Length]];
        regressor.Predict(new(means, variances), result.Mean, result.Variance, new());
        return result;
    }
}
