using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A kernel between one point and all the runs. The vectors run across the runs, so one point fills them. It holds no
/// state.
/// </summary>
internal abstract class KernelRows
{
    /// <summary>Sets a row of the kernel, as long as the padded runs, and returns its product with some weights.</summary>
    /// <param name="runs">The runs.</param>
    /// <param name="point">The point, stretched like the runs.</param>
    /// <param name="weights">One for each padded run.</param>
    /// <param name="row">Receives the kernel.</param>
    /// <param name="logs">Unless empty, receives a row of D = ∂ log k / ∂ point for each axis.</param>
    /// <param name="bends">Unless empty, receives the rows of ∂D / ∂ point likewise.</param>
    public abstract double Fill(
        Panels runs,
        ReadOnlySpan<double> point,
        ReadOnlySpan<double> weights,
        Span<double> row,
        Span<double> logs = default,
        Span<double> bends = default
    );

    /// <summary>The kernel between two points, and unless they are empty its D by the first for each axis.</summary>
    public abstract double Pair(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> logs);
}

/// <summary>Without weights it is a product kernel, and with them an ANOVA kernel.</summary>
internal sealed unsafe class KernelRows<TShape, T>(double[]? anovaWeights) : KernelRows
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    /// <summary>Keeps a weight of 1 from dividing 0 by 0.</summary>
    private const double Tiny = 1e-100;

    [MethodImpl(Lanes.Hot)]
    public override double Fill(
        Panels runs,
        ReadOnlySpan<double> point,
        ReadOnlySpan<double> weights,
        Span<double> row,
        Span<double> logs = default,
        Span<double> bends = default
    )
    {
        int length = runs.PaddedRows;
        fixed (
            double* all = runs,
                x = point[..runs.Columns],
                a = weights[..length],
                k = row[..length],
                first = logs.IsEmpty ? default : logs[..(length * runs.Columns)],
                second = bends.IsEmpty ? default : bends[..(length * runs.Columns)]
        )
        {
            if (anovaWeights is null)
                Product(all, runs.Stride, runs.Columns, length, x, k);
            for (int d = 0; d < runs.Columns && (anovaWeights is not null || first != null); d++)
            {
                double* own = first == null ? null : first + (d * length);
                double* bend = second == null ? null : second + (d * length);
                if (anovaWeights is null)
                    Factor(all + (d * Step), runs.Stride, length, x[d], own, bend);
                else if (own == null)
                    Term(all + (d * Step), runs.Stride, length, x[d], anovaWeights[d], d == 0, k);
                else
                    Term(all + (d * Step), runs.Stride, length, x[d], anovaWeights[d], d == 0, k, own, bend);
            }

            T sum = default;
            for (int j = 0; j < length; j += T.Count)
                sum = T.MultiplyAdd(T.Load(a + j), T.Load(k + j), sum);
            return T.Sum(sum);
        }
    }

    /// <summary>Here the vectors run across the axes.</summary>
    [MethodImpl(Lanes.Hot)]
    public override double Pair(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> logs)
    {
        double* cells = stackalloc double[2 * Step];
        double product = 1;
        for (int start = 0; start < a.Length; start += T.Count)
        {
            int count = Math.Min(T.Count, a.Length - start);
            for (int d = 0; d < count; d++)
                cells[d] = a[start + d] - b[start + d];
            T difference = T.Load(cells);
            T.Store(Weighted(difference, T.All(1)), cells);
            T.Store(TShape.LogDerivative(difference), cells + Step);
            for (int d = 0; d < count; d++)
            {
                double weight = anovaWeights?[start + d] ?? 1;
                double term = 1 - weight + (weight * cells[d]);
                product *= term;
                if (!logs.IsEmpty)
                    logs[start + d] = weight * cells[d] / (term + Tiny) * cells[Step + d];
            }
        }

        return product;
    }

    [MethodImpl(Lanes.Inline)]
    private static double* Next(double* runs, int stride, nint j) =>
        T.Count == Step ? runs + stride : runs + ((j & T.Count) == 0 ? T.Count : stride - T.Count);

    [MethodImpl(Lanes.Hot)]
    private static void Product(double* runs, int stride, int axes, int length, double* x, double* k)
    {
        for (nint j = 0; j < length; runs = Next(runs, stride, j), j += T.Count)
        {
            T distance = default;
            T factor = T.All(1);
            for (nint d = 0; d < axes; d++)
                TShape.Include(T.All(x[d]) - T.Load(runs + (d * Step)), ref distance, ref factor);
            T.Store(Lanes.Exp(default(T) - distance, factor), k + j);
        }
    }

    /// <summary>The derivatives along one axis of a product kernel.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void Factor(double* runs, int stride, int length, double x, double* logs, double* bends)
    {
        for (nint j = 0; j < length; runs = Next(runs, stride, j), j += T.Count)
        {
            T difference = T.All(x) - T.Load(runs);
            T slope = TShape.LogDerivative(difference);
            T.Store(slope, logs + j);
            if (bends != null)
                T.Store(TShape.Curvature(difference) - (slope * slope), bends + j);
        }
    }

    /// <summary>One axis of an ANOVA kernel.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void Term(double* runs, int stride, int length, double x, double weight, bool isFirst, double* k)
    {
        for (nint j = 0; j < length; runs = Next(runs, stride, j), j += T.Count)
        {
            T term = T.All(1 - weight) + Weighted(T.All(x) - T.Load(runs), T.All(weight));
            T.Store(isFirst ? term : term * T.Load(k + j), k + j);
        }
    }

    /// <summary>The same with its derivatives.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void Term(
        double* runs,
        int stride,
        int length,
        double x,
        double weight,
        bool isFirst,
        double* k,
        double* logs,
        double* bends
    )
    {
        for (nint j = 0; j < length; runs = Next(runs, stride, j), j += T.Count)
        {
            T difference = T.All(x) - T.Load(runs);
            T own = Weighted(difference, T.All(weight));
            T term = T.All(1 - weight) + own;
            T.Store(isFirst ? term : term * T.Load(k + j), k + j);
            T share = own / (term + T.All(Tiny));
            T slope = share * TShape.LogDerivative(difference);
            T.Store(slope, logs + j);
            if (bends != null)
                T.Store((share * TShape.Curvature(difference)) - (slope * slope), bends + j);
        }
    }

    [MethodImpl(Lanes.Inline)]
    private static T Weighted(T difference, T weight)
    {
        T distance = default;
        TShape.Include(difference, ref distance, ref weight);
        return Lanes.Exp(default(T) - distance, weight);
    }
}
