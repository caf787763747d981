using Emulink.GaussianProcesses;
using Emulink.Numerics;
using Emulink.Regressors;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Deep;

/// <summary>The values at which hidden layers start.</summary>
internal static class HiddenStart
{
    /// <summary>
    /// The inputs as the GPs see them: repeated for a wider layer, and for a narrower one the heaviest or, without
    /// weights, the leading principal components.
    /// </summary>
    public static double[][] FromInputs(GpSpecification specification, double[][] inputs, int width)
    {
        double[][] seen = new double[inputs.Length][];
        for (int d = 0; d < inputs.Length; d++)
            seen[d] = Array.ConvertAll(inputs[d], x =>
                (specification.Weights?[d] ?? 1) * (specification.Warps?[d] ?? default).Apply(x)
            );
        if (width >= inputs.Length)
            return [.. Enumerable.Range(0, width).Select(k => seen[k % seen.Length].ToArray())];
        return specification.Weights is { } weights
            ? seen.At([.. Arrays.Indices(seen.Length).OrderByDescending(d => weights[d]).Take(width)])
            : Components(seen, width);
    }

    /// <summary>
    /// What an earlier imputation's layer gives at these inputs. Runs that it knew keep their values exactly.
    /// </summary>
    public static double[][] FromEarlier(Node[] layer, double[][] inputs)
    {
        double[][] before = layer[0].Parents.Length == 0 ? [] : FromEarlier(layer[0].Parents, inputs);
        double[][] known = GpRegressor.Of(layer[0]).Gp.Inputs[^inputs.Length..];
        Dictionary<double, int> rows = [];
        for (int i = 0; i < known[0].Length; i++)
            rows[Fingerprint(known, i)] = i;
        Workspace workspace = new();
        return Array.ConvertAll(layer, node =>
        {
            double[] values = node.Regressor.At(new([.. before, .. inputs]), Need.Mean, null, workspace).Means;
            for (int i = 0; i < values.Length; i++)
                values[i] = rows.TryGetValue(Fingerprint(inputs, i), out int row)
                    ? GpRegressor.Of(node).Gp.Values[row]
                    : values[i];
            return values;
        });
    }

    private static double Fingerprint(double[][] columns, int row) =>
        columns.Aggregate(0.0, (sum, column) => (sum * Math.E) + column[row]);

    private static double[][] Components(double[][] columns, int count)
    {
        Matrix<double> centred = Matrix<double>.Build.DenseOfColumnArrays(
            columns.Select(column =>
                Statistics.MeanAndSd(column).Mean is var mean ? Array.ConvertAll(column, x => x - mean) : []
            )
        );
        Matrix<double> directions = centred.TransposeThisAndMultiply(centred).Evd(Symmetricity.Symmetric).EigenVectors;
        return [.. Enumerable.Range(1, count).Select(k => (centred * directions.Column(columns.Length - k)).ToArray())];
    }
}
