using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// The first and second derivatives of a GP's mean along some axes, for a tile of points. Each thread needs its own.
/// </summary>
internal abstract class MeanDerivatives
{
    /// <summary>A row for each point, and a column for each axis that was asked for.</summary>
    public Panels First { get; } = new();

    public Panels Second { get; } = new();

    /// <summary>
    /// It also fills the tile's <see cref="Moments.Cross"/> with the kernel, which costs nothing more.
    /// </summary>
    /// <param name="gp">The GP.</param>
    /// <param name="tile">Holds the points.</param>
    /// <param name="axes">The axes to move along.</param>
    /// <param name="ridges">For each of those, how far each of the kernel's last axes moves with it.</param>
    /// <param name="anovaWeights">Empty for a product kernel.</param>
    public abstract void Find(
        GpPosterior gp,
        Moments tile,
        ReadOnlySpan<int> axes,
        ReadOnlySpan<double> ridges,
        ReadOnlySpan<double> anovaWeights
    );
}

/// <summary>With D = ∂ log k, the derivatives are Σ a k D and Σ a k (D² + ∂D) over the runs.</summary>
internal sealed unsafe class MeanDerivatives<TShape, T> : MeanDerivatives
    where TShape : struct, IKernelShape
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height;

    /// <summary>The runs go through in blocks, so that each inner loop is a stream of independent vectors.</summary>
    private const int Block = 32;

    private double[] scratch = [];

    [MethodImpl(Lanes.Hot)]
    public override void Find(
        GpPosterior gp,
        Moments tile,
        ReadOnlySpan<int> axes,
        ReadOnlySpan<double> ridges,
        ReadOnlySpan<double> anovaWeights
    )
    {
        Panels points = tile.Means;
        Panels runs = gp.Points;
        int ridgeCount = ridges.Length / axes.Length;
        int firstRidge = points.Columns - ridgeCount;
        First.Resize(points.Rows, axes.Length).Clear();
        Second.Resize(points.Rows, axes.Length).Clear();
        tile.Cross.Resize(points.Rows, runs.Rows);
        fixed (
            double* x = points,
                y = runs,
                cross = tile.Cross,
                first = First,
                second = Second,
                weights = gp.Weights,
                room = Arrays.Room(ref scratch, ((2 * points.Columns) + 2) * Block * T.Count)
        )
        {
            T* product = (T*)room;
            T* distance = product + Block;
            T* logs = distance + Block;
            for (int row = 0; row < points.Rows; row += T.Count)
            {
                for (int start = 0; start < runs.Rows; start += Block)
                {
                    int count = Math.Min(Block, runs.Rows - start);
                    for (int j = 0; j < count; j++)
                    {
                        product[j] = T.All(1);
                        distance[j] = default;
                    }

                    for (int d = 0; d < points.Columns; d++)
                    {
                        T at = T.Load(x + points.Offset(row) + (d * Step));
                        double* along = y + runs.Offset(start) + (d * Step);
                        T* own = d >= firstRidge || axes.Contains(d) ? logs + (2 * d * Block) : null;
                        if (anovaWeights.IsEmpty)
                            IncludeFactor(at, along, runs.Stride, count, product, own);
                        else
                            IncludeTerm(at, along, runs.Stride, count, product, own, T.All(anovaWeights[d]));
                    }

                    for (int j = 0; j < count; j++)
                    {
                        T kernel = anovaWeights.IsEmpty ? Lanes.Exp(default(T) - distance[j], product[j]) : product[j];
                        T.Store(kernel, cross + tile.Cross.Offset(row) + ((start + j) * Step));
                        product[j] = kernel * T.All(weights[start + j]);
                    }

                    for (int k = 0; k < axes.Length; k++)
                    {
                        T* own = logs + (2 * axes[k] * Block);
                        for (int r = 0; r < ridgeCount; r++)
                            AddRidge(
                                own,
                                logs + (2 * (firstRidge + r) * Block),
                                T.All(ridges[(k * ridgeCount) + r]),
                                count
                            );
                        int cell = First.Offset(row) + (k * Step);
                        Accumulate(product, own, count, first + cell, second + cell);
                    }
                }
            }
        }
    }

    /// <summary>
    /// One axis of a product kernel. The distances follow the product, and each ∂D follows its D, by a block.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private static void IncludeFactor(T at, double* along, int stride, int count, T* product, T* logs)
    {
        for (nint j = 0; j < count; j++)
        {
            T difference = at - T.All(along[((j >> 3) * stride) + (j & 7)]);
            T distance = product[Block + j];
            T factor = product[j];
            TShape.Include(difference, ref distance, ref factor);
            product[Block + j] = distance;
            product[j] = factor;
            if (logs == null)
                continue;
            T slope = logs[j] = TShape.LogDerivative(difference);
            logs[Block + j] = TShape.Curvature(difference) - (slope * slope);
        }
    }

    /// <summary>One axis of an ANOVA kernel.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void IncludeTerm(T at, double* along, int stride, int count, T* product, T* logs, T weight)
    {
        // The tiny part keeps a weight of 1 from dividing 0 by 0.
        T rest = T.All(1) - weight + T.All(1e-100);
        for (nint j = 0; j < count; j++)
        {
            T difference = at - T.All(along[((j >> 3) * stride) + (j & 7)]);
            T distance = default;
            T factor = weight;
            TShape.Include(difference, ref distance, ref factor);
            T own = Lanes.Exp(default(T) - distance, factor);
            product[j] *= rest + own;
            if (logs == null)
                continue;
            T share = own / (rest + own);
            T slope = logs[j] = share * TShape.LogDerivative(difference);
            logs[Block + j] = (share * TShape.Curvature(difference)) - (slope * slope);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private static void AddRidge(T* logs, T* ridge, T rate, int count)
    {
        for (nint j = 0; j < count; j++)
        {
            logs[j] = T.MultiplyAdd(rate, ridge[j], logs[j]);
            logs[Block + j] = T.MultiplyAdd(rate * rate, ridge[Block + j], logs[Block + j]);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private static void Accumulate(T* weighted, T* logs, int count, double* first, double* second)
    {
        T slope = T.Load(first);
        T curvature = T.Load(second);
        for (nint j = 0; j < count; j++)
        {
            slope += weighted[j] * logs[j];
            curvature += weighted[j] * T.MultiplyAdd(logs[j], logs[j], logs[Block + j]);
        }

        T.Store(slope, first);
        T.Store(curvature, second);
    }
}
