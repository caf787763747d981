using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// Π (1 - w + w k) over the axes. Small weights w give a sum of one-input effects, weights of 1 the usual product, and
/// a weight of 0 switches its input off. The weights are read afresh each time, so a fit may change them in place.
/// </summary>
internal sealed unsafe class AnovaKernel<TShape, T>(double[] anovaWeights) : Kernel<TShape, T>
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    private double[] byWeights = [];
    private double[] byColumns = [];

    public override ReadOnlySpan<double> ByAnovaWeights => byWeights;

    public override KernelRows Rows => field ??= new KernelRows<TShape, T>(anovaWeights);

    public override VecchiaBlocks NewBlocks() =>
        throw new NotSupportedException("Near runs do not screen far ones under an ANOVA kernel.");

    [MethodImpl(Lanes.Hot)]
    public override void Fill(Panels a, Panels b, Panels result, Panels? held = null, int axes = 0)
    {
        result.Resize(a.Rows, b.Rows);
        fixed (
            double* left = a,
                right = b,
                all = result,
                w = anovaWeights
        )
        {
            for (int row = 0, rows = a == b ? a.PaddedRows : a.Rows; row < rows; row += T.Count)
            {
                double* x = left + a.Offset(row);
                double* target = all + result.Offset(row);
                int columns = a == b ? Math.Min(row + T.Count, b.Rows) : b.Rows;
                for (int j = 0; j < columns; j += 2, target += 2 * Step)
                {
                    double* y = right + b.Offset(j);
                    T first = T.All(1);
                    T second = first;
                    for (nint d = 0; d < a.Columns; d++)
                    {
                        T along = T.Load(x + (d * Step));
                        T weight = T.All(w[d]);
                        first *= T.All(1) - weight + Weighted(along - T.All(y[d * Step]), weight);
                        second *= T.All(1) - weight + Weighted(along - T.All(y[(d * Step) + 1]), weight);
                    }

                    T.Store(first, target);
                    T.Store(second, target + Step);
                }
            }
        }
    }

    /// <summary>Only for one set of points and symmetric weights, so that each pair is visited once.</summary>
    [MethodImpl(Lanes.Hot)]
    public override void Gradients(Panels a, Panels b, Panels weights, Panels result)
    {
        int n = a.Rows;
        result.Resize(n, a.Columns);
        Arrays.Room(ref byWeights, a.Columns);
        double* ranks = stackalloc double[] { 0, 1, 2, 3, 4, 5, 6, 7 };
        fixed (
            double* points = a,
                all = weights,
                target = result,
                mirrored = Arrays.Room(ref byColumns, n * T.Count)
        )
        {
            for (int d = 0; d < a.Columns; d++)
            {
                Array.Clear(byColumns);
                double* axis = points + (d * Step);
                T weight = T.All(anovaWeights[d]);
                T byWeight = default;
                for (int row = 0; row < n; row += T.Count)
                {
                    T x = T.Load(axis + a.Offset(row));
                    T rank = T.Load(ranks) + T.All(row);
                    T below = T.IfLess(rank, T.All(n), rank, default);
                    T byRow = default;
                    double* pair = all + weights.Offset(row);
                    for (int j = 0, columns = Math.Min(row + T.Count, n); j < columns; j++, pair += Step)
                    {
                        T difference = x - T.All(axis[a.Offset(j)]);
                        T own = Weighted(difference, weight);
                        T share = T.IfLess(T.All(j), below, T.Load(pair) / (T.All(1) - weight + own), default);
                        T byPoint = share * own * TShape.LogDerivative(difference);
                        byWeight = T.MultiplyAdd(share, own - weight, byWeight);
                        byRow += byPoint;
                        T.Store(T.Load(mirrored + (j * T.Count)) + byPoint, mirrored + (j * T.Count));
                    }

                    T.Store(byRow, target + result.Offset(row) + (d * Step));
                }

                byWeights[d] = T.Sum(byWeight) / anovaWeights[d];
                for (int j = 0; j < n; j++)
                    result[j, d] -= T.Sum(T.Load(mirrored + (j * T.Count)));
            }
        }
    }

    /// <summary>w k along one axis.</summary>
    [MethodImpl(Lanes.Inline)]
    private static T Weighted(T difference, T weight)
    {
        T distance = default;
        TShape.Include(difference, ref distance, ref weight);
        return Lanes.Exp(default(T) - distance, weight);
    }
}
