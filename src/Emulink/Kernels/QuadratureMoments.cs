using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// Moments under any kernel: I and C for each uncertain axis, from centred values so that no digits are lost, and
/// then their product.
/// </summary>
internal sealed unsafe class QuadratureMoments<TShape, T>(Kernel kernel) : Moments(kernel)
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    private readonly QuadratureAxis<TShape, T> axis = new(kernel.Algebra);
    private readonly Panels covariance = new(),
        inverseRoot = new();
    private readonly double[] spread = new double[TileRows];
    private double[] scratch = [];

    [MethodImpl(Lanes.Hot)]
    public override void AtUncertain(GpPosterior gp, ReadOnlySpan<int> axes, Span<double> mean, Span<double> variance)
    {
        Panels runs = gp.Points;
        Span<double> expected = Arrays.Room(ref scratch, runs.PaddedRows);
        Cross.Resize(Means.Rows, runs.Rows).Clear();
        for (int point = 0; point < Means.Rows; point++)
        {
            ExpectCertain(gp, point, expected);
            for (int a = 0; a < axes.Length; a++)
            {
                axis.Expect(
                    runs,
                    axes[a],
                    Means[point, axes[a]],
                    Math.Sqrt(Variances[point, axes[a]]),
                    withCovariance: !variance.IsEmpty
                );
                double weight = gp.Kernel.AnovaWeight(axes[a]);
                axis.Weigh(weight);
                if (!variance.IsEmpty)
                    spread[point] = Include(gp.PairWeights(inverseRoot), expected, weight, first: a == 0);
                ReadOnlySpan<double> along = axis.Expected;
                for (int i = 0; i < runs.Rows; i++)
                    expected[i] *= along[i];
            }

            for (int i = 0; i < runs.Rows; i++)
                Cross[point, i] = expected[i];
        }

        Project(gp, Cross, mean, variance);
        for (int i = 0; i < variance.Length; i++)
            variance[i] = Unexplained(gp, variance[i], spread[i]);
    }

    [MethodImpl(Lanes.Hot)]
    private void ExpectCertain(GpPosterior gp, int point, Span<double> expected)
    {
        Panels runs = gp.Points;
        expected.Fill(1);
        fixed (
            double* x = runs,
                target = expected
        )
        {
            for (int d = 0; d < runs.Columns; d++)
            {
                T weight = T.All(gp.Kernel.AnovaWeight(d));
                for (int row = 0; !(Variances[point, d] > 0) && row < runs.PaddedRows; row += T.Count)
                {
                    T distance = default;
                    T factor = weight;
                    TShape.Include(
                        T.Load(x + runs.Offset(row) + (d * Step)) - T.All(Means[point, d]),
                        ref distance,
                        ref factor
                    );
                    T.Store(
                        T.Load(target + row) * (T.All(1) - weight + Lanes.Exp(default(T) - distance, factor)),
                        target + row
                    );
                }
            }
        }
    }

    /// <summary>C ← C (I_d I_d' + C_d) + I I' C_d for the latest axis d. Returns Σ Q C.</summary>
    [MethodImpl(Lanes.Hot)]
    private double Include(Panels weights, ReadOnlySpan<double> expected, double anovaWeight, bool first)
    {
        int n = weights.Rows;
        T total = default;
        fixed (
            double* q = weights,
                c = covariance.Resize(n, n),
                negated = axis.NegativeCovariance,
                soFar = expected,
                along = axis.Expected
        )
        {
            for (int row = 0; row < n; row += T.Count)
            {
                T mine = T.Load(soFar + row),
                    mineAlong = T.Load(along + row),
                    sum = default;
                for (
                    int j = 0, cell = weights.Offset(row), columns = Math.Min(row + T.Count, n);
                    j < columns;
                    j++, cell += Step
                )
                {
                    T own = T.Load(negated + cell) * T.All(anovaWeight * anovaWeight),
                        next = mine * T.All(-soFar[j]) * own;
                    if (!first)
                        next = T.MultiplyAdd(T.Load(c + cell), (mineAlong * T.All(along[j])) - own, next);
                    T.Store(next, c + cell);
                    sum = T.MultiplyAdd(next, T.Load(q + cell), sum);
                }

                total += sum;
            }
        }

        return T.Sum(total);
    }
}
