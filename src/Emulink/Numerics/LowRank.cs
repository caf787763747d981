namespace Emulink.Numerics;

/// <summary>The pivoted Cholesky factorisation, which reads only as many columns of a covariance as its rank.</summary>
internal static class LowRank
{
    /// <summary>
    /// A row of loadings for each variable. It stops at the most columns, or when no variable has more than the
    /// tolerance left, as a share of its variance.
    /// </summary>
    public static double[][] Factor(int count, Func<int, int, double> covariance, int most, double tolerance)
    {
        double[] variances = Array.ConvertAll(Arrays.Indices(count), i => covariance(i, i));
        double[] left = variances[..];
        double[][] rows = Arrays.Zeros(count, Math.Min(most, count));
        int rank = 0;
        for (; rank < rows[0].Length; rank++)
        {
            (int pivot, double share) = (-1, tolerance);
            for (int i = 0; i < count; i++)
                (pivot, share) =
                    left[i] > 0 && left[i] / variances[i] > share ? (i, left[i] / variances[i]) : (pivot, share);
            if (pivot < 0)
                break;
            double sd = Math.Sqrt(left[pivot]);
            for (int i = 0; i < count; i++)
            {
                rows[i][rank] = (covariance(i, pivot) - Vectors.Dot(rows[pivot].AsSpan(0, rank), rows[i])) / sd;
                left[i] -= rows[i][rank] * rows[i][rank];
            }

            left[pivot] = 0;
        }

        return Array.ConvertAll(rows, row => row[..rank]);
    }
}
