using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// The mean and covariance of a kernel's values at the runs, along one axis whose input is normal.
/// </summary>
internal sealed unsafe class QuadratureAxis<TShape, T>(Algebra algebra)
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    private readonly OffsetRule rule = new();
    private readonly NarrowAxis<T> narrow = new(TShape.MaternCoefficient ?? 0);
    private readonly Panels values = new();
    private double[] offsets = [],
        expected = [];

    /// <summary>I, with room for the padded rows.</summary>
    public ReadOnlySpan<double> Expected => expected;

    /// <summary>The lower triangle of -C.</summary>
    public Panels NegativeCovariance { get; } = new();

    /// <summary>Makes I that of 1 - w + w k.</summary>
    public void Weigh(double anovaWeight)
    {
        for (int i = 0; anovaWeight < 1 && i < expected.Length; i++)
            expected[i] = 1 - anovaWeight + (anovaWeight * expected[i]);
    }

    [MethodImpl(Lanes.Hot)]
    public void Expect(Panels runs, int axis, double mean, double sd, bool withCovariance)
    {
        Span<double> s = Arrays.Room(ref offsets, runs.PaddedRows),
            result = Arrays.Room(ref expected, runs.PaddedRows);
        for (int i = 0; i < s.Length; i++)
            s[i] = i < runs.Rows ? runs[i, axis] - mean : double.MaxValue;
        if (TShape.IsSmooth)
            rule.LaySmooth(sd);
        else
            rule.Lay<T>(s[..runs.Rows], sd);
        if (TShape.MaternCoefficient is not null && sd <= NarrowAxis<T>.WidestSd)
        {
            narrow.Expect(rule, s, runs.Rows, result, withCovariance ? NegativeCovariance : null);
            return;
        }

        int count = rule.Nodes.Length;
        fixed (
            double* x = s,
                z = rule.Nodes,
                w = rule.Weights,
                all = values.Resize(runs.Rows, count),
                target = result
        )
        {
            for (int row = 0; row < runs.PaddedRows; row += T.Count)
            {
                double* f = all + values.Offset(row);
                T offset = T.Load(x + row),
                    sum = default;
                for (int k = 0; k < count; k++)
                {
                    T distance = default,
                        factor = T.All(1);
                    TShape.Include(offset - T.All(z[k]), ref distance, ref factor);
                    T value = Lanes.Exp(default(T) - distance, factor);
                    T.Store(value, f + (k * Step));
                    sum = T.MultiplyAdd(value, T.All(w[k]), sum);
                }

                T.Store(sum, target + row);
                for (int k = 0; withCovariance && k < count; k++)
                    T.Store((T.Load(f + (k * Step)) - sum) * T.All(Math.Sqrt(w[k])), f + (k * Step));
            }
        }

        if (withCovariance)
            algebra.NegativeGram(values, NegativeCovariance, upperTriangular: false);
    }
}
