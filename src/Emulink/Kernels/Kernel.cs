using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// A product kernel on one width of vector. Points are the rows of <see cref="Panels"/>, each axis multiplied by
/// <see cref="KernelConstant"/> over its lengthscale.
/// </summary>
internal abstract class Kernel
{
    public abstract double KernelConstant { get; }

    public abstract Algebra Algebra { get; }

    /// <summary>
    /// After <see cref="Gradients"/>, half the same sums for each axis's w. Empty if the kernel has no such weights.
    /// </summary>
    public virtual ReadOnlySpan<double> ByAnovaWeights => [];

    /// <summary>
    /// result[i, j] = k(a[i], b[j]), or its lower triangle if a is b. With <paramref name="held"/>, only the first
    /// <paramref name="axes"/> axes are computed, and it holds the product over the rest.
    /// </summary>
    public abstract void Fill(Panels a, Panels b, Panels result, Panels? held = null, int axes = 0);

    /// <summary>result[i, d] = Σ_j weights[i, j] ∂ log k(a[i], b[j]) / ∂ a[i, d].</summary>
    public abstract void Gradients(Panels a, Panels b, Panels weights, Panels result);

    public abstract KernelRows Rows { get; }

    /// <summary>A reusable factoriser of the small blocks of the Vecchia approximation.</summary>
    public abstract VecchiaBlocks NewBlocks();
}

/// <inheritdoc/>
internal unsafe class Kernel<TShape, T> : Kernel
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    public override double KernelConstant => TShape.KernelConstant;

    public override Algebra Algebra { get; } = new Algebra<T>();

    public override KernelRows Rows { get; } = new KernelRows<TShape, T>(null);

    public override VecchiaBlocks NewBlocks() => new VecchiaBlocks<TShape, T>();

    [MethodImpl(Lanes.Hot)]
    public override void Fill(Panels a, Panels b, Panels result, Panels? held = null, int axes = 0)
    {
        result.Resize(a.Rows, b.Rows);
        int depth = (held is null ? a.Columns : axes) * Step;
        fixed (
            double* left = a,
                right = b,
                all = result,
                rest = held
        )
        {
            for (int row = 0, rows = a == b ? a.PaddedRows : a.Rows; row < rows; row += T.Count)
            {
                double* x = left + a.Offset(row),
                    target = all + result.Offset(row),
                    start = rest + result.Offset(row);
                int columns = a == b ? Math.Min(row + T.Count, b.Rows) : b.Rows;
                for (int j = 0; j < columns; j += 4, target += 4 * Step, start += 4 * Step)
                {
                    double* y = right + b.Offset(j);
                    T d0 = default,
                        d1 = default,
                        d2 = default,
                        d3 = default,
                        f0 = T.All(1),
                        f1 = f0,
                        f2 = f0,
                        f3 = f0;
                    if (rest != null)
                    {
                        f0 = T.Load(start);
                        f1 = T.Load(start + Step);
                        f2 = T.Load(start + (2 * Step));
                        f3 = T.Load(start + (3 * Step));
                    }
                    for (nint k = 0; k < depth; k += Step)
                    {
                        T along = T.Load(x + k);
                        TShape.Include(along - T.All(y[k]), ref d0, ref f0);
                        TShape.Include(along - T.All(y[k + 1]), ref d1, ref f1);
                        TShape.Include(along - T.All(y[k + 2]), ref d2, ref f2);
                        TShape.Include(along - T.All(y[k + 3]), ref d3, ref f3);
                    }

                    T.Store(Lanes.Exp(default(T) - d0, f0), target);
                    T.Store(Lanes.Exp(default(T) - d1, f1), target + Step);
                    T.Store(Lanes.Exp(default(T) - d2, f2), target + (2 * Step));
                    T.Store(Lanes.Exp(default(T) - d3, f3), target + (3 * Step));
                }
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void Gradients(Panels a, Panels b, Panels weights, Panels result)
    {
        result.Resize(a.Rows, a.Columns);
        fixed (
            double* left = a,
                right = b,
                all = weights,
                target = result
        )
        {
            for (int row = 0; row < a.Rows; row += T.Count)
            {
                for (int d = 0; d < a.Columns; d++)
                {
                    T x = T.Load(left + a.Offset(row) + (d * Step)),
                        s0 = default,
                        s1 = default,
                        s2 = default,
                        s3 = default;
                    double* w = all + weights.Offset(row),
                        axis = right + (d * Step);
                    int j = 0;
                    for (; j + 3 < b.Rows; j += 4, w += 4 * Step)
                    {
                        double* y = axis + b.Offset(j);
                        s0 = T.MultiplyAdd(T.Load(w), TShape.LogDerivative(x - T.All(y[0])), s0);
                        s1 = T.MultiplyAdd(T.Load(w + Step), TShape.LogDerivative(x - T.All(y[1])), s1);
                        s2 = T.MultiplyAdd(T.Load(w + (2 * Step)), TShape.LogDerivative(x - T.All(y[2])), s2);
                        s3 = T.MultiplyAdd(T.Load(w + (3 * Step)), TShape.LogDerivative(x - T.All(y[3])), s3);
                    }

                    for (; j < b.Rows; j++, w += Step)
                        s0 = T.MultiplyAdd(T.Load(w), TShape.LogDerivative(x - T.All(axis[b.Offset(j)])), s0);
                    T.Store(s0 + s1 + (s2 + s3), target + result.Offset(row) + (d * Step));
                }
            }
        }
    }
}
