using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// The factor L of a positive definite matrix R = L L'. Reusable, and safe to solve with from many threads.
/// </summary>
internal abstract class Cholesky
{
    /// <summary>The lower triangle of R before <see cref="Factor"/>, and L after it.</summary>
    public Panels Matrix { get; } = new();

    public double LogDeterminant { get; protected set; }

    /// <summary>Adds to the diagonal and factorises in place. False if the matrix is not positive definite.</summary>
    public abstract bool Factor(ReadOnlySpan<double> diagonal);

    /// <summary>Replaces x by L⁻¹ x.</summary>
    public abstract void Forward(Span<double> x);

    /// <summary>Replaces x by L⁻ᵀ x.</summary>
    public abstract void Backward(Span<double> x);

    /// <summary>Replaces x by L x.</summary>
    public abstract void Multiply(Span<double> x);

    /// <summary>Replaces each row x by L⁻¹ x.</summary>
    public abstract void Forward(Panels rows, bool upperTriangular = false);

    /// <summary>Sets <paramref name="result"/> to U = L⁻ᵀ, so that R⁻¹ = U U'.</summary>
    public Panels InverseRoot(Panels result)
    {
        result.Resize(Matrix.Rows, Matrix.Rows).Clear();
        for (int i = 0; i < Matrix.Rows; i++)
            result[i, i] = 1;
        Forward(result, upperTriangular: true);
        return result;
    }

    /// <summary>The diagonal of R⁻¹.</summary>
    public double[] Precisions(Algebra algebra, Panels scratch)
    {
        double[] result = new double[Matrix.PaddedRows];
        algebra.RowDots(InverseRoot(scratch), scratch, result);
        return result[..Matrix.Rows];
    }
}

/// <summary>Works down the matrix a tile of rows at a time, so that the tile stays in the first cache.</summary>
internal sealed unsafe class Cholesky<T> : Cholesky
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    private double[] pivots = [];

    [MethodImpl(Lanes.Hot)]
    public override bool Factor(ReadOnlySpan<double> diagonal)
    {
        Panels m = Matrix;
        int n = m.Rows,
            padded = (n + 3) & -4,
            stride = m.Stride;
        if (pivots.Length < padded / 4 * Tile<T>.PivotSize)
            pivots = new double[padded / 4 * Tile<T>.PivotSize];
        double logarithm = 0,
            product = 1;
        fixed (
            double* l = m,
                allPivots = pivots
        )
        {
            for (int i = 0; i < n; i++)
                l[m.Offset(i) + (i * Step)] += diagonal[i];
            PadWithIdentity(l, padded);
            for (int row = 0; row < padded; row += Tile<T>.Rows)
            {
                int end = Math.Min(row + Tile<T>.Rows, padded);
                for (int j = 0; j < end; j += 4)
                {
                    double* column = l + (j * Step),
                        earlier = l + m.Offset(j),
                        p = allPivots + (j / 4 * Tile<T>.PivotSize);
                    if (j < row)
                    {
                        Tile<T>.Subtract(column, stride, l, stride, row, end, earlier, j, p);
                        continue;
                    }

                    Tile<T>.Subtract(column, stride, l, stride, j & -T.Count, end, earlier, j, null);
                    product *= FactorBlock(earlier + (j * Step), p);
                    if (!(product > 0))
                        return false;
                    if (product is < 1e-200 or > 1e200)
                    {
                        logarithm += Math.Log(product);
                        product = 1;
                    }
                    Tile<T>.Subtract(column, stride, l, stride, j & -T.Count, end, earlier, 0, p);
                }
            }

            // The vectors ran over the top of each diagonal block.
            for (int j = 0; j < padded; j++)
            {
                for (int i = j & -Step; i < j; i++)
                    l[m.Offset(i) + (j * Step)] = 0;
            }
        }

        LogDeterminant = logarithm + Math.Log(product);
        return true;
    }

    [MethodImpl(Lanes.Hot)]
    public override void Forward(Span<double> x)
    {
        int n = Matrix.Rows;
        double* sums = stackalloc double[Step];
        fixed (
            double* l = Matrix,
                v = x[..n]
        )
        {
            for (int row = 0; row < n; row += T.Count)
            {
                double* rows = l + Matrix.Offset(row);
                T.Store(Algebra<T>.Dot(rows, v, row), sums);
                rows += row * Step;
                for (int i = 0, count = Math.Min(T.Count, n - row); i < count; i++)
                {
                    double rest = v[row + i] - sums[i];
                    for (int k = 0; k < i; k++)
                        rest -= rows[i + (k * Step)] * v[row + k];
                    v[row + i] = rest * (1 / rows[i + (i * Step)]);
                }
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void Backward(Span<double> x)
    {
        int n = Matrix.Rows,
            whole = n & -T.Count;
        fixed (
            double* l = Matrix,
                v = x[..n]
        )
        {
            for (int j = n - 1; j >= 0; j--)
            {
                double* column = l + (j * Step);
                int aligned = Math.Min((j + T.Count) & -T.Count, n),
                    i = aligned;
                T sum = default;
                for (; i < whole; i += T.Count)
                    sum = T.MultiplyAdd(T.Load(column + Matrix.Offset(i)), T.Load(v + i), sum);
                double rest = v[j] - T.Sum(sum);
                for (; i < n; i++)
                    rest -= column[Matrix.Offset(i)] * v[i];
                for (i = j + 1; i < aligned; i++)
                    rest -= column[Matrix.Offset(i)] * v[i];
                v[j] = rest / column[Matrix.Offset(j)];
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void Multiply(Span<double> x)
    {
        int n = Matrix.Rows;
        double* sums = stackalloc double[Step];
        fixed (
            double* l = Matrix,
                v = x[..n]
        )
        {
            for (int row = (n - 1) & -T.Count; row >= 0; row -= T.Count)
            {
                int end = Math.Min(row + T.Count, n);
                T.Store(Algebra<T>.Dot(l + Matrix.Offset(row), v, end), sums);
                for (int i = row; i < end; i++)
                    v[i] = sums[i - row];
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void Forward(Panels rows, bool upperTriangular = false)
    {
        fixed (
            double* l = Matrix,
                x = rows,
                allPivots = pivots
        )
        {
            for (int row = 0; row < rows.Rows; row += Tile<T>.Rows)
            {
                int end = Math.Min(row + Tile<T>.Rows, rows.Rows),
                    skip = upperTriangular ? row : 0;
                for (int j = skip; j < Matrix.Rows; j += 4)
                {
                    Tile<T>.Subtract(
                        x + (j * Step),
                        rows.Stride,
                        x + (skip * Step),
                        rows.Stride,
                        row,
                        end,
                        l + Matrix.Offset(j) + (skip * Step),
                        j - skip,
                        allPivots + (j / 4 * Tile<T>.PivotSize)
                    );
                }
            }
        }
    }

    /// <summary>
    /// Factorises one 4 by 4 block into its pivots. Returns its determinant, or 0 if it has no factor.
    /// </summary>
    [MethodImpl(Lanes.Inline)]
    private static double FactorBlock(double* a, double* p)
    {
        // Eliminating with reciprocals keeps the slow square roots off the chain of dependent steps.
        double d0 = a[0],
            r0 = 1 / d0;
        double u1 = a[1],
            u2 = a[2],
            u3 = a[3];
        double d1 = a[Step + 1] - (u1 * u1 * r0),
            r1 = 1 / d1;
        double v2 = a[Step + 2] - (u2 * u1 * r0),
            v3 = a[Step + 3] - (u3 * u1 * r0);
        double d2 = a[(2 * Step) + 2] - (u2 * u2 * r0) - (v2 * v2 * r1),
            r2 = 1 / d2;
        double w3 = a[(2 * Step) + 3] - (u3 * u2 * r0) - (v3 * v2 * r1);
        double d3 = a[(3 * Step) + 3] - (u3 * u3 * r0) - (v3 * v3 * r1) - (w3 * w3 * r2);
        if (!(d0 > 0 && d1 > 0 && d2 > 0 && d3 > 0))
            return 0;
        p[0] = Math.Sqrt(r0);
        p[2] = Math.Sqrt(r1);
        p[5] = Math.Sqrt(r2);
        p[9] = Math.Sqrt(1 / d3);
        (p[1], p[3], p[6]) = (u1 * p[0], u2 * p[0], u3 * p[0]);
        (p[4], p[7], p[8]) = (v2 * p[2], v3 * p[2], w3 * p[5]);
        return d0 * d1 * d2 * d3;
    }

    [MethodImpl(Lanes.Inline)]
    private void PadWithIdentity(double* l, int columns)
    {
        for (int i = Matrix.Rows; i < Matrix.PaddedRows; i++)
        {
            double* row = l + Matrix.Offset(i);
            for (int j = 0; j < columns; j++)
                row[j * Step] = i == j ? 1 : 0;
        }
    }
}
