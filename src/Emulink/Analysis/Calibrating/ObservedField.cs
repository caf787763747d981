using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Emulink.Analysis;

/// <summary>
/// Columns of a field, whose emulator errors go together through its coefficients c. Divided by their own errors, the
/// observations are t = A c + unit noise, and a QR decomposition cuts those to at most one for each coefficient.
/// </summary>
internal sealed class ObservedField : Observed
{
    private readonly (int Column, double Value, double Variance)[] columns;
    private readonly double[][] loadings = [];
    private readonly double[] targets = [];

    public ObservedField(NetworkOutput networkOutput, Readings[] readings)
        : base(networkOutput)
    {
        FieldBasis basis = networkOutput.Fitted.Basis!;
        columns = Array.ConvertAll(readings, one =>
            (one.Column, one.Merge(0).Value, one.Merge(0).Variance + one.Discrepancy)
        );
        if (basis.Components.Length == 0)
            return;
        double floor =
            1e-14
            * columns.Average(one =>
                one.Variance + basis.LeftOut[one.Column] + Statistics.Square(one.Value - basis.Mean[one.Column])
            );
        double[] sds = Array.ConvertAll(columns, one => Math.Sqrt(one.Variance + basis.LeftOut[one.Column] + floor));
        Matrix<double> a = Matrix<double>.Build.Dense(columns.Length, basis.Components.Length, (j, k) =>
            basis.Components[k][columns[j].Column] / sds[j]
        );
        Vector<double> t = Vector<double>.Build.Dense(columns.Length, j =>
            (columns[j].Value - basis.Mean[columns[j].Column]) / sds[j]
        );
        QR<double>? cut = a.RowCount > a.ColumnCount ? a.QR(QRMethod.Thin) : null;
        loadings = (cut?.R ?? a).ToRowArrays();
        targets = (cut?.Q.TransposeThisAndMultiply(t) ?? t).ToArray();
    }

    public override int Comparisons => columns.Length;

    /// <summary>A normal with the covariance Id + A V A', whose Cholesky factor is built a row at a time.</summary>
    public override double LogLikelihood(Batch batch, Batch noiseFree, int imputation, int point)
    {
        int[] slots = NetworkOutput.Slots[imputation];
        int size = targets.Length;
        CorrelatedPair[] pairs = batch.PairsAmong(slots);
        Span<double> means = stackalloc double[slots.Length],
            variances = stackalloc double[slots.Length],
            scaled = stackalloc double[slots.Length];
        Span<double> factor = stackalloc double[size * size],
            whitened = stackalloc double[size];
        batch.Read(slots, point, means, variances);
        double sum = 0;
        for (int i = 0; i < size; i++)
        {
            Span<double> row = factor.Slice(i * size, i + 1);
            for (int k = 0; k < slots.Length; k++)
                scaled[k] = loadings[i][k] * variances[k];
            foreach ((int k, int l, Column covariance) in pairs)
            {
                scaled[k] += loadings[i][l] * batch[covariance][point];
                scaled[l] += loadings[i][k] * batch[covariance][point];
            }

            for (int j = 0; j <= i; j++)
            {
                double left = Statistics.Dot(scaled, loadings[j]) - Statistics.Dot(row[..j], factor[(j * size)..]);
                row[j] = j < i ? left / factor[(j * size) + j] : Math.Sqrt(1 + Math.Max(left, 0));
            }

            whitened[i] =
                (targets[i] - Statistics.Dot(means, loadings[i]) - Statistics.Dot(row[..i], whitened)) / row[i];
            sum -= Math.Log(row[i]) + (0.5 * whitened[i] * whitened[i]);
        }

        return sum;
    }

    public override double Implausibility(Batch batch, Batch noiseFree, int point) =>
        columns.Max(one =>
        {
            (double mean, double variance) = NetworkOutput.Read(batch, NetworkOutput.Pooled, one.Column, point);
            return Gap(one.Value - mean, one.Variance + variance);
        });
}
