using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Variables;

/// <summary>
/// A field's mean, its leading principal components (orthonormal), and the variance that they leave in each column.
/// </summary>
internal sealed record FieldBasis(double[] Mean, double[][] Components, double[] LeftOut)
{
    public const int MostComponents = 64;

    /// <summary>All the components that the rows support, up to the limit, by subspace iteration.</summary>
    public static FieldBasis Of(double[][] rows, Workers workers)
    {
        int columns = rows[0].Length;
        double[] mean = [.. rows[0].Select((first, j) => first + rows.Sum(row => (row[j] - first) / rows.Length))];
        double[][] centred = Array.ConvertAll(rows, row => row.Select((value, j) => value - mean[j]).ToArray());
        Rng random = new(0);
        int size = Math.Min(Math.Min(rows.Length, columns), MostComponents + 16);
        double[][] scores = Arrays.Zeros(size, rows.Length);
        Array.ForEach(scores, column => random.Normals(column));
        double[][] directions = [];
        for (int pass = 0; pass < 3; pass++)
        {
            double[][] weights = pass == 0 ? scores : Orthonormal(scores);
            directions = Orthonormal(workers.Map(weights.Length, k => Combine(centred, weights[k], columns)));
            scores = workers.Map(directions.Length, k =>
                Array.ConvertAll(centred, row => Vectors.Dot(row, directions[k]))
            );
        }

        if (directions.Length == 0)
            return new(mean, [], new double[columns]);
        double unit = Vectors.Dot(scores[0], scores[0]);
        Matrix<double> turn = Matrix<double>
            .Build.Dense(scores.Length, scores.Length, (a, b) => Vectors.Dot(scores[a], scores[b]) / unit)
            .Evd(Symmetricity.Symmetric)
            .EigenVectors;
        double[][] components = workers.Map(Math.Min(directions.Length, MostComponents), k =>
        {
            double[] component = Combine(directions, turn.Column(directions.Length - 1 - k).ToArray(), columns);
            double sign = Math.Sign(component.MaxBy(Math.Abs));
            return Array.ConvertAll(component, value => sign * value);
        });
        return new(mean, components, new double[columns]);
    }

    public double Coefficient(double[] row, int component)
    {
        double sum = 0;
        for (int j = 0; j < row.Length; j++)
            sum += (row[j] - Mean[j]) * Components[component][j];
        return sum;
    }

    /// <summary>From a field's columns to a column for each coefficient.</summary>
    public double[][] Project(double[][] columns)
    {
        double[][] rows = Arrays.Transpose(columns);
        return [.. Components.Select((_, k) => Array.ConvertAll(rows, row => Coefficient(row, k)))];
    }

    /// <summary>From a column for each coefficient, of this many points, back to the field's columns.</summary>
    public double[][] Restore(double[][] coefficients, int count)
    {
        double[][] columns = Array.ConvertAll(Mean, mean => Arrays.Filled(count, mean));
        for (int k = 0; k < coefficients.Length; k++)
        {
            for (int j = 0; j < columns.Length; j++)
                Vectors.AddScaled(columns[j], Components[k][j], coefficients[k]);
        }

        return columns;
    }

    /// <summary>
    /// The first components alone. A new run lies further off them than the rows that made them, which the left-out
    /// variance allows for.
    /// </summary>
    public FieldBasis Truncated(int count, double[][] rows)
    {
        FieldBasis kept = this with { Components = Components[..count] };
        double allowance = Statistics.Square(rows.Length / Math.Max(rows.Length - count - 1, rows.Length / 3.0));
        return kept with { LeftOut = Array.ConvertAll(kept.Misfit(rows), misfit => allowance * misfit) };
    }

    /// <summary>For each column, the mean square of what the components miss in these rows.</summary>
    public double[] Misfit(double[][] rows)
    {
        double[] squares = new double[Mean.Length];
        foreach (double[] row in rows)
        {
            double[] rest = [.. row.Select((value, j) => value - Mean[j])];
            foreach (double[] component in Components)
                Vectors.AddScaled(rest, -Vectors.Dot(rest, component), component);
            for (int j = 0; j < rest.Length; j++)
                squares[j] += rest[j] * rest[j] / rows.Length;
        }

        return squares;
    }

    private static double[] Combine(double[][] vectors, double[] weights, int length)
    {
        double[] sum = new double[length];
        for (int i = 0; i < vectors.Length; i++)
            Vectors.AddScaled(sum, weights[i], vectors[i]);
        return sum;
    }

    /// <summary>Gram-Schmidt, twice over, dropping vectors of which only rounding is left.</summary>
    private static double[][] Orthonormal(double[][] vectors)
    {
        List<double[]> kept = [];
        double longest = vectors.Select(vector => Vectors.Dot(vector, vector)).DefaultIfEmpty().Max();
        foreach (double[] vector in vectors)
        {
            for (int k = 0; k < 2 * kept.Count; k++)
                Vectors.AddScaled(vector, -Vectors.Dot(vector, kept[k % kept.Count]), kept[k % kept.Count]);
            double length = Math.Sqrt(Vectors.Dot(vector, vector));
            if (length * length > 1e-20 * longest)
                kept.Add(Array.ConvertAll(vector, value => value / length));
        }

        return [.. kept];
    }
}
