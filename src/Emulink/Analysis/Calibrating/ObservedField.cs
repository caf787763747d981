using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;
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

    /// <summary>A normal with the covariance Id + A V A'.</summary>
    public override double LogLikelihood(MomentPass pass, MomentPass noiseFree, int point)
    {
        Summary summary = pass.Read(NetworkOutput, point);
        int size = targets.Length;
        Span<double> scaled = stackalloc double[summary.Factors.Length];
        Span<double> covariance = stackalloc double[size * size];
        Span<double> misses = stackalloc double[size];
        for (int i = 0; i < size; i++)
        {
            for (int k = 0; k < scaled.Length; k++)
                scaled[k] = Vectors.Dot(loadings[i], summary.CovariancesOf(k));
            for (int j = 0; j <= i; j++)
                covariance[(i * size) + j] = Vectors.Dot(scaled, loadings[j]) + (i == j ? 1 : 0);
            misses[i] = targets[i] - Vectors.Dot(loadings[i], summary.Factors);
        }

        return LogNormalDensity(covariance, misses);
    }

    public override double Implausibility(MomentPass pass, MomentPass noiseFree, int point)
    {
        Summary summary = pass.Read(NetworkOutput, point);
        return columns.Max(one =>
            summary.Column(one.Column) is var (mean, variance) ? Gap(one.Value - mean, one.Variance + variance) : 0
        );
    }
}
