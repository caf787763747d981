using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// The one register-blocked loop under every factorisation, solve and product: up to three vectors of rows by four
/// columns. Its twelve sums and four operands fill the sixteen registers of AVX2.
/// </summary>
internal static unsafe class Tile<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// The numbers kept for each 4 by 4 diagonal block of a factor: 1/l00, l10, 1/l11, l20, l21, 1/l22, l30, l31, l32,
    /// 1/l33.
    /// </summary>
    public const int PivotSize = 10;

    private const int Step = Panels.Height;

    private interface IVectors
    {
        static abstract int Count { get; }
    }

    public static int Rows => 3 * T.Count;

    /// <summary>
    /// For the rows from <paramref name="row"/> up to <paramref name="end"/>, and j from 0 to 3: c[row, j] -= Σ a[row,
    /// k] b[j, k] over <paramref name="depth"/> values of k. With <paramref name="pivots"/>, the result is then divided
    /// by that triangular block.
    /// </summary>
    [MethodImpl(Lanes.Inline)]
    public static void Subtract(
        double* c,
        int cStride,
        double* a,
        int aStride,
        int row,
        int end,
        double* b,
        int depth,
        double* pivots
    )
    {
        if (end - row > 2 * T.Count)
            Subtract<Three>(c, cStride, a, aStride, row, b, depth, pivots);
        else if (end - row > T.Count)
            Subtract<Two>(c, cStride, a, aStride, row, b, depth, pivots);
        else
            Subtract<One>(c, cStride, a, aStride, row, b, depth, pivots);
    }

    [MethodImpl(Lanes.Inline)]
    private static double* At(double* matrix, int stride, int row) => matrix + ((row >> 3) * stride) + (row & 7);

    [MethodImpl(Lanes.Hot)]
    private static void Subtract<TVectors>(
        double* c,
        int cStride,
        double* a,
        int aStride,
        int row,
        double* b,
        int depth,
        double* pivots
    )
        where TVectors : struct, IVectors
    {
        double* a0 = At(a, aStride, row),
            a1 = At(a, aStride, row + T.Count),
            a2 = At(a, aStride, row + (2 * T.Count));
        T s00 = default,
            s01 = default,
            s02 = default,
            s03 = default;
        T s10 = default,
            s11 = default,
            s12 = default,
            s13 = default;
        T s20 = default,
            s21 = default,
            s22 = default,
            s23 = default;
        for (nint k = 0, stop = depth * Step; k < stop; k += Step)
        {
            T x0 = T.Load(a0 + k),
                x1 = TVectors.Count > 1 ? T.Load(a1 + k) : default,
                x2 = TVectors.Count > 2 ? T.Load(a2 + k) : default;
            Add<TVectors>(x0, x1, x2, T.All(b[k]), ref s00, ref s10, ref s20);
            Add<TVectors>(x0, x1, x2, T.All(b[k + 1]), ref s01, ref s11, ref s21);
            Add<TVectors>(x0, x1, x2, T.All(b[k + 2]), ref s02, ref s12, ref s22);
            Add<TVectors>(x0, x1, x2, T.All(b[k + 3]), ref s03, ref s13, ref s23);
        }

        Finish(At(c, cStride, row), s00, s01, s02, s03, pivots);
        if (TVectors.Count > 1)
            Finish(At(c, cStride, row + T.Count), s10, s11, s12, s13, pivots);
        if (TVectors.Count > 2)
            Finish(At(c, cStride, row + (2 * T.Count)), s20, s21, s22, s23, pivots);
    }

    [MethodImpl(Lanes.Inline)]
    private static void Add<TVectors>(T x0, T x1, T x2, T y, ref T s0, ref T s1, ref T s2)
        where TVectors : struct, IVectors
    {
        s0 = T.MultiplyAdd(x0, y, s0);
        if (TVectors.Count > 1)
            s1 = T.MultiplyAdd(x1, y, s1);
        if (TVectors.Count > 2)
            s2 = T.MultiplyAdd(x2, y, s2);
    }

    [MethodImpl(Lanes.Inline)]
    private static void Finish(double* c, T s0, T s1, T s2, T s3, double* p)
    {
        s0 = T.Load(c) - s0;
        s1 = T.Load(c + Step) - s1;
        s2 = T.Load(c + (2 * Step)) - s2;
        s3 = T.Load(c + (3 * Step)) - s3;
        if (p != null)
        {
            s0 *= T.All(p[0]);
            s1 = (s1 - (s0 * T.All(p[1]))) * T.All(p[2]);
            s2 = (s2 - T.MultiplyAdd(s1, T.All(p[4]), s0 * T.All(p[3]))) * T.All(p[5]);
            s3 = (s3 - T.MultiplyAdd(s2, T.All(p[8]), T.MultiplyAdd(s1, T.All(p[7]), s0 * T.All(p[6])))) * T.All(p[9]);
        }

        T.Store(s0, c);
        T.Store(s1, c + Step);
        T.Store(s2, c + (2 * Step));
        T.Store(s3, c + (3 * Step));
    }

    private readonly struct One : IVectors
    {
        public static int Count => 1;
    }

    private readonly struct Two : IVectors
    {
        public static int Count => 2;
    }

    private readonly struct Three : IVectors
    {
        public static int Count => 3;
    }
}
