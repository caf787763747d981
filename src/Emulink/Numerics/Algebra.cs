using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// Products of <see cref="Panels"/>, on one width of vector. Each row's result never depends on the other rows.
/// </summary>
internal abstract class Algebra
{
    public abstract Cholesky NewCholesky();

    /// <summary>result[i] = Σ a[i, k] x[k]. The result needs room for the padded rows.</summary>
    public abstract void Multiply(Panels a, ReadOnlySpan<double> x, Span<double> result);

    /// <summary>result[i] = Σ a[i, k] b[i, k]. The result needs room for the padded rows.</summary>
    public abstract void RowDots(Panels a, Panels b, Span<double> result);

    /// <summary>
    /// The lower triangle of -a a'. An upper triangular <paramref name="a"/> takes a third of the work.
    /// </summary>
    public abstract void NegativeGram(Panels a, Panels result, bool upperTriangular);

    /// <summary>Adds v v' to the lower triangle of m. v needs the padded rows.</summary>
    public abstract void AddOuter(Panels m, ReadOnlySpan<double> v);

    /// <summary>
    /// From the lower triangles of m and k, makes m the whole symmetric matrix (m + factor v v') ∘ k. v needs the
    /// padded rows.
    /// </summary>
    public abstract void WeighSymmetric(Panels m, ReadOnlySpan<double> v, double factor, Panels k);
}

/// <inheritdoc/>
internal sealed unsafe class Algebra<T> : Algebra
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    public override Cholesky NewCholesky() => new Cholesky<T>();

    [MethodImpl(Lanes.Hot)]
    public override void Multiply(Panels a, ReadOnlySpan<double> x, Span<double> result)
    {
        fixed (
            double* matrix = a,
                vector = x[..a.Columns],
                target = result[..a.PaddedRows]
        )
        {
            for (int row = 0; row < a.Rows; row += T.Count)
                T.Store(Dot(matrix + a.Offset(row), vector, a.Columns), target + row);
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void RowDots(Panels a, Panels b, Span<double> result)
    {
        fixed (
            double* left = a,
                right = b,
                target = result[..a.PaddedRows]
        )
        {
            for (int row = 0; row < a.Rows; row += T.Count)
            {
                double* x = left + a.Offset(row),
                    y = right + b.Offset(row),
                    end = x + (a.Columns * Step);
                T even = default,
                    odd = default;
                for (; x + Step < end; x += 2 * Step, y += 2 * Step)
                {
                    even = T.MultiplyAdd(T.Load(x), T.Load(y), even);
                    odd = T.MultiplyAdd(T.Load(x + Step), T.Load(y + Step), odd);
                }

                T.Store((x < end ? T.MultiplyAdd(T.Load(x), T.Load(y), even) : even) + odd, target + row);
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void NegativeGram(Panels a, Panels result, bool upperTriangular)
    {
        result.Resize(a.Rows, a.Rows).Clear();
        fixed (
            double* source = a,
                target = result
        )
        {
            for (int row = 0; row < a.Rows; row += Tile<T>.Rows)
            {
                int end = Math.Min(row + Tile<T>.Rows, a.Rows),
                    skip = upperTriangular ? row : 0;
                for (int j = 0; j < end; j += 4)
                {
                    Tile<T>.Subtract(
                        target + (j * Step),
                        result.Stride,
                        source + (skip * Step),
                        a.Stride,
                        Math.Max(row, j & -T.Count),
                        end,
                        source + a.Offset(j) + (skip * Step),
                        a.Columns - skip,
                        null
                    );
                }
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void AddOuter(Panels m, ReadOnlySpan<double> v)
    {
        fixed (
            double* target = m,
                vector = v[..m.PaddedRows]
        )
        {
            for (int row = 0; row < m.Rows; row += T.Count)
            {
                T mine = T.Load(vector + row);
                double* cell = target + m.Offset(row);
                for (int j = 0, columns = Math.Min(row + T.Count, m.Rows); j < columns; j++, cell += Step)
                    T.Store(T.MultiplyAdd(mine, T.All(vector[j]), T.Load(cell)), cell);
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void WeighSymmetric(Panels m, ReadOnlySpan<double> v, double factor, Panels k)
    {
        fixed (
            double* target = m,
                vector = v[..m.PaddedRows],
                weights = k
        )
        {
            for (int row = 0; row < m.Rows; row += T.Count)
            {
                T mine = T.Load(vector + row) * T.All(factor);
                for (
                    int j = 0, cell = m.Offset(row), columns = Math.Min(row + T.Count, m.Rows);
                    j < columns;
                    j++, cell += Step
                )
                    T.Store(
                        T.MultiplyAdd(mine, T.All(vector[j]), T.Load(target + cell)) * T.Load(weights + cell),
                        target + cell
                    );
                for (int i = row; i < Math.Min(row + T.Count, m.Rows); i++)
                {
                    double* source = target + m.Offset(i),
                        mirror = target + (i * Step);
                    for (int j = 0; j < row; j += 4, source += 4 * Step)
                    {
                        double* four = mirror + m.Offset(j);
                        four[0] = source[0];
                        four[1] = source[Step];
                        four[2] = source[2 * Step];
                        four[3] = source[3 * Step];
                    }
                }
            }
        }
    }

    /// <summary>One vector of rows times x, in four sums so that no addition waits for the last.</summary>
    [MethodImpl(Lanes.Inline)]
    internal static T Dot(double* rows, double* x, int count)
    {
        T s0 = default,
            s1 = default,
            s2 = default,
            s3 = default;
        double* end = x + count;
        for (; x + 3 < end; x += 4, rows += 4 * Step)
        {
            s0 = T.MultiplyAdd(T.Load(rows), T.All(x[0]), s0);
            s1 = T.MultiplyAdd(T.Load(rows + Step), T.All(x[1]), s1);
            s2 = T.MultiplyAdd(T.Load(rows + (2 * Step)), T.All(x[2]), s2);
            s3 = T.MultiplyAdd(T.Load(rows + (3 * Step)), T.All(x[3]), s3);
        }

        for (; x < end; x++, rows += Step)
            s0 = T.MultiplyAdd(T.Load(rows), T.All(x[0]), s0);
        return s0 + s1 + (s2 + s3);
    }
}
