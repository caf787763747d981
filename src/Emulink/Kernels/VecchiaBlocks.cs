using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// The runs from Start up to End, each with a set of this size: its neighbours and then itself, with -1 for none.
/// </summary>
internal readonly record struct VecchiaSets(
    Panels Points,
    double[] Diagonal,
    int[] Members,
    int Size,
    int Start,
    int End
)
{
    [MethodImpl(Lanes.Inline)]
    public int Member(int set, int place) => set < End ? Members[(set * Size) + place] : -1;
}

/// <summary>
/// The small systems of the Vecchia approximation. Each lane of a vector solves a different set, so no lane is idle
/// however small the sets are. Each thread needs its own.
/// </summary>
internal abstract class VecchiaBlocks
{
    /// <summary>For each set, the last row of the inverse factor. False if one has no factor.</summary>
    public abstract bool Factor(VecchiaSets sets, Span<double> rows);

    /// <summary>
    /// Adds the sets' share of the log-likelihood's derivatives by the points and, in one more column, by the diagonal.
    /// </summary>
    public abstract void AddGradient(VecchiaSets sets, double[] values, double signalVariance, Span<double> gradient);
}

/// <inheritdoc/>
internal sealed unsafe class VecchiaBlocks<TShape, T> : VecchiaBlocks
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private readonly Panels scratch = new();

    [MethodImpl(Lanes.Hot)]
    public override bool Factor(VecchiaSets sets, Span<double> rows)
    {
        (int size, int axes) = (sets.Size, sets.Points.Columns);
        fixed (double* memory = Reserve(size, axes))
        {
            Space s = new((T*)memory, size, axes);
            for (int first = sets.Start; first < sets.End; first += T.Count)
            {
                Solve(s, sets, first, keepKernel: false);
                for (int lane = 0; lane < Math.Min(T.Count, sets.End - first); lane++)
                {
                    Span<double> row = rows.Slice((first + lane) * size, size);
                    for (int k = 0; k < row.Length; k++)
                        row[k] = ((double*)(s.Last + k))[lane];
                    if (!double.IsFinite(row[^1]))
                        return false;
                }
            }
        }

        return true;
    }

    /// <summary>
    /// With b that last row, z = b'y and a = R⁻¹y among the neighbours alone, ∂/∂R = (b c' + c b') / 2 for c = z a /
    /// scale + (z² / scale - 1) b / 2.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public override void AddGradient(VecchiaSets sets, double[] values, double signalVariance, Span<double> gradient)
    {
        (int size, int axes) = (sets.Size, sets.Points.Columns);
        fixed (double* memory = Reserve(size, axes))
        {
            Space s = new((T*)memory, size, axes);
            T* b = s.Last,
                c = s.Other;
            for (int first = sets.Start; first < sets.End; first += T.Count)
            {
                Solve(s, sets, first, keepKernel: true);
                for (int i = 0; i < size; i++)
                {
                    for (int lane = 0; lane < T.Count; lane++)
                        ((double*)(c + i))[lane] = sets.Member(first + lane, i) is >= 0 and int run ? values[run] : 0;
                    T* row = s.Factor + Triangle(i);
                    c[i] = (c[i] - Dot(row, c, i)) * row[i];
                }

                T z = c[size - 1],
                    pull = z * T.All(1 / signalVariance),
                    push = T.MultiplyAdd(z, pull, T.All(-1)) * T.All(0.5);
                c[size - 1] = default;
                Backward(s, c);
                new Span<T>(s.Gradients, size * (axes + 1)).Clear();
                for (int i = 0; i < size; i++)
                {
                    c[i] = T.MultiplyAdd(pull, c[i], push * b[i]);
                    T* mine = s.Gradients + (i * (axes + 1));
                    mine[axes] = b[i] * c[i];
                    for (int j = 0; j < i; j++)
                    {
                        T weight = T.MultiplyAdd(b[i], c[j], c[i] * b[j]) * s.Kernel[Triangle(i) + j];
                        T* theirs = s.Gradients + (j * (axes + 1));
                        for (int d = 0; d < axes; d++)
                        {
                            T slope =
                                weight * TShape.LogDerivative(s.Points[(i * axes) + d] - s.Points[(j * axes) + d]);
                            mine[d] += slope;
                            theirs[d] -= slope;
                        }
                    }
                }

                for (int lane = 0; lane < T.Count; lane++)
                {
                    for (int i = 0; i < size; i++)
                    {
                        int run = sets.Member(first + lane, i);
                        for (int d = 0; run >= 0 && d <= axes; d++)
                            gradient[(run * (axes + 1)) + d] += ((double*)(s.Gradients + (i * (axes + 1)) + d))[lane];
                    }
                }
            }
        }
    }

    private static int Triangle(int rows) => rows * (rows + 1) / 2;

    [MethodImpl(Lanes.Inline)]
    private static T Dot(T* a, T* b, int count)
    {
        T sum = default;
        for (int k = 0; k < count; k++)
            sum = T.MultiplyAdd(a[k], b[k], sum);
        return sum;
    }

    [MethodImpl(Lanes.Inline)]
    private static void Backward(in Space s, T* x)
    {
        for (int i = s.Size - 1; i >= 0; i--)
        {
            T* row = s.Factor + Triangle(i);
            T solved = x[i] *= row[i];
            for (int k = 0; k < i; k++)
                x[k] -= row[k] * solved;
        }
    }

    /// <summary>
    /// Gathers the sets, builds and factorises their matrices, keeping each diagonal inverted, and finds the last rows.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private static void Solve(in Space s, VecchiaSets sets, int first, bool keepKernel)
    {
        Panels points = sets.Points;
        (int size, int axes) = (sets.Size, points.Columns);
        T* l = s.Factor,
            x = s.Points;
        fixed (double* all = points)
        {
            for (int lane = 0; lane < T.Count; lane++)
            {
                for (int i = 0; i < size; i++)
                {
                    // A missing neighbour is put so far away that it has no effect.
                    int run = sets.Member(first + lane, i);
                    double* source = all + points.Offset(Math.Max(run, 0)),
                        target = (double*)(x + (i * axes)) + lane;
                    for (int d = 0; d < axes; d++)
                        target[d * T.Count] = run >= 0 ? source[d * Panels.Height] : -1e9 * (i + 1);
                    ((double*)(l + Triangle(i) + i))[lane] = run >= 0 ? 1 + sets.Diagonal[run] : 1;
                }
            }
        }

        for (int i = 1; i < size; i++)
        {
            T* row = l + Triangle(i),
                mine = x + (i * axes),
                other = x;
            for (int j = 0; j < i; j++, other += axes)
            {
                T distance = default,
                    factor = T.All(1);
                for (int d = 0; d < axes; d++)
                    TShape.Include(mine[d] - other[d], ref distance, ref factor);
                row[j] = Lanes.Exp(default(T) - distance, factor);
            }
        }

        if (keepKernel)
            new Span<T>(l, Triangle(size)).CopyTo(new Span<T>(s.Kernel, Triangle(size)));
        for (int j = 0; j < size; j++)
        {
            T* pivot = l + Triangle(j);
            T inverse = pivot[j] = T.All(1) / T.Sqrt(pivot[j] - Dot(pivot, pivot, j));
            int i = j + 1;
            for (; i + 3 < size; i += 4)
            {
                T* r0 = l + Triangle(i),
                    r1 = r0 + i + 1,
                    r2 = r1 + i + 2,
                    r3 = r2 + i + 3;
                T s0 = default,
                    s1 = default,
                    s2 = default,
                    s3 = default;
                for (nint k = 0; k < j; k++)
                {
                    T p = pivot[k];
                    s0 = T.MultiplyAdd(r0[k], p, s0);
                    s1 = T.MultiplyAdd(r1[k], p, s1);
                    s2 = T.MultiplyAdd(r2[k], p, s2);
                    s3 = T.MultiplyAdd(r3[k], p, s3);
                }

                r0[j] = (r0[j] - s0) * inverse;
                r1[j] = (r1[j] - s1) * inverse;
                r2[j] = (r2[j] - s2) * inverse;
                r3[j] = (r3[j] - s3) * inverse;
            }

            for (; i < size; i++)
                l[Triangle(i) + j] = (l[Triangle(i) + j] - Dot(l + Triangle(i), pivot, j)) * inverse;
        }

        new Span<T>(s.Last, size).Clear();
        s.Last[size - 1] = T.All(1);
        Backward(s, s.Last);
    }

    private Panels Reserve(int size, int axes) =>
        scratch.Resize(Panels.Height, (2 * Triangle(size)) + (size * ((2 * axes) + 3)));

    /// <summary>The parts of the scratch space, each an array of vectors.</summary>
    private readonly struct Space(T* start, int size, int axes)
    {
        public int Size => size;

        public T* Factor => start;

        public T* Points => start + Triangle(size);

        public T* Last => Points + (size * axes);

        public T* Other => Last + size;

        public T* Gradients => Other + size;

        public T* Kernel => Gradients + (size * (axes + 1));
    }
}
