using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// The inverse of a Cholesky factor L. Multiplying by it has no chain of dependent steps, so unlike a triangular solve
/// it fills the vectors for a single point. A row's result does not depend on how many go through together.
/// </summary>
internal abstract class InverseFactor
{
    /// <summary>The most rows that share one pass through the matrix.</summary>
    public const int Together = 3;

    /// <summary>The cells that a result may write before its own first.</summary>
    public const int Margin = 16;

    public static InverseFactor Of(Cholesky factor, int width) =>
        width switch
        {
            512 => new InverseFactor<Lanes512>(factor.Matrix),
            256 => new InverseFactor<Lanes256>(factor.Matrix),
            _ => new InverseFactor<Lanes128>(factor.Matrix),
        };

    /// <summary>
    /// L⁻¹ times each of some rows that lie <paramref name="stride"/> apart. The results lie as far apart, each after a
    /// <see cref="Margin"/>. A row must be followed by at least one finite number.
    /// </summary>
    public abstract void Multiply(ReadOnlySpan<double> rows, int count, int stride, Span<double> results);
}

/// <summary>
/// It is stored in strips of two vectors of rows, column after column, up to the diagonal. The short strip is the
/// first, where it wastes least.
/// </summary>
internal sealed unsafe class InverseFactor<T> : InverseFactor
    where T : unmanaged, ILanes<T>
{
    private readonly Panels cells;
    private readonly int size;

    /// <summary>Solves X L = I, since X k is accurate only if the residual on that side is small (Higham 2002).</summary>
    [MethodImpl(Lanes.Hot)]
    public InverseFactor(Panels factor)
    {
        size = factor.Rows;
        int total = 0;
        for (int end = FirstEnd; end <= size; end += Strip)
            total += Even(end) * Strip;
        cells = new Panels(Panels.Height, total / Panels.Height).Clear();
        fixed (
            double* all = cells,
                l = factor
        )
        {
            double* strip = all;
            for (int end = FirstEnd; end <= size; strip += Even(end) * Strip, end += Strip)
            {
                for (int j = end - 1; j >= 0; j--)
                {
                    double* target = strip + (j * Strip);
                    double* column = l + (j * Panels.Height);
                    if (j >= end - Strip)
                        target[j - (end - Strip)] = 1;
                    T upper = default;
                    T lower = default;
                    for (int k = end - 1; k > j; k--)
                    {
                        T entry = T.All(column[factor.Offset(k)]);
                        upper = T.MultiplyAdd(T.Load(strip + (k * Strip)), entry, upper);
                        lower = T.MultiplyAdd(T.Load(strip + (k * Strip) + T.Count), entry, lower);
                    }

                    T pivot = T.All(column[factor.Offset(j)]);
                    T.Store((T.Load(target) - upper) / pivot, target);
                    T.Store((T.Load(target + T.Count) - lower) / pivot, target + T.Count);
                }
            }
        }
    }

    private interface IRows
    {
        static abstract bool AreThree { get; }
    }

    private static int Strip => 2 * T.Count;

    private int FirstEnd => ((size - 1) % Strip) + 1;

    public override void Multiply(ReadOnlySpan<double> rows, int count, int stride, Span<double> results)
    {
        fixed (
            double* all = cells,
                x = rows[..(((count - 1) * stride) + Even(size))],
                y = results[..(((count - 1) * stride) + Margin + size)]
        )
        {
            int row = 0;
            for (; row + Together <= count; row += Together)
                Multiply<Three>(all, x + (row * stride), stride, y + (row * stride) + Margin);
            for (; row < count; row++)
                Multiply<One>(all, x + (row * stride), stride, y + (row * stride) + Margin);
        }
    }

    private static int Even(int count) => (count + 1) & -2;

    [MethodImpl(Lanes.Inline)]
    private static void Add(T upper, T lower, double x, ref T upperSum, ref T lowerSum)
    {
        T all = T.All(x);
        upperSum = T.MultiplyAdd(upper, all, upperSum);
        lowerSum = T.MultiplyAdd(lower, all, lowerSum);
    }

    /// <summary>Even and odd columns have sums of their own, so that no addition waits for the last.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Multiply<TRows>(double* cell, double* x, nint stride, double* y)
        where TRows : struct, IRows
    {
        double* second = x + stride;
        double* third = second + stride;
        for (nint end = FirstEnd; end <= size; end += Strip)
        {
            T a0 = default,
                a1 = default,
                a2 = default,
                a3 = default,
                b0 = default,
                b1 = default,
                b2 = default,
                b3 = default,
                c0 = default,
                c1 = default,
                c2 = default,
                c3 = default;
            for (nint k = 0; k < end; k += 2, cell += 2 * Strip)
            {
                T upper = T.Load(cell);
                T lower = T.Load(cell + T.Count);
                Add(upper, lower, x[k], ref a0, ref a1);
                if (TRows.AreThree)
                {
                    Add(upper, lower, second[k], ref b0, ref b1);
                    Add(upper, lower, third[k], ref c0, ref c1);
                }

                upper = T.Load(cell + Strip);
                lower = T.Load(cell + Strip + T.Count);
                Add(upper, lower, x[k + 1], ref a2, ref a3);
                if (TRows.AreThree)
                {
                    Add(upper, lower, second[k + 1], ref b2, ref b3);
                    Add(upper, lower, third[k + 1], ref c2, ref c3);
                }
            }

            double* target = y + end - Strip;
            T.Store(a0 + a2, target);
            T.Store(a1 + a3, target + T.Count);
            if (!TRows.AreThree)
                continue;
            T.Store(b0 + b2, target + stride);
            T.Store(b1 + b3, target + stride + T.Count);
            T.Store(c0 + c2, target + (2 * stride));
            T.Store(c1 + c3, target + (2 * stride) + T.Count);
        }
    }

    private readonly struct One : IRows
    {
        public static bool AreThree => false;
    }

    private readonly struct Three : IRows
    {
        public static bool AreThree => true;
    }
}
