using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// One fitted GP: its runs and parameters, which never change, and the factor or index that is made from them on first
/// use.
/// </summary>
internal sealed class GaussianProcess
{
    private readonly Lock gate = new();
    private volatile GpPosterior? whole;
    private volatile Tuple<Panels, KdTree>? index;

    public required KernelKind Kernel { get; init; }

    /// <summary>The runs' inputs, a column for each axis, before they are bent.</summary>
    public required double[][] Inputs { get; init; }

    public required double[] Values { get; init; }

    public required double[] Lengthscales { get; init; }

    public required Warp[] Warps { get; init; }

    public required double SignalVariance { get; init; }

    public required double Nugget { get; init; }

    public double Mean { get; init; }

    /// <summary>The variance of each value's own error, if the values are estimates.</summary>
    public double[]? Noise { get; init; }

    /// <summary>How many of the nearest runs each prediction uses, or 0 for all.</summary>
    public int Neighbours { get; init; }

    /// <summary>The GP given all its runs.</summary>
    public GpPosterior Exact => whole ?? MakeExact();

    /// <summary>The factor by which an axis is stretched for the kernel.</summary>
    public double InverseLengthscale(int axis) => Kernels.Kernel.Of(Kernel).KernelConstant / Lengthscales[axis];

    /// <summary>
    /// The same means, with variances that allow for the k parameters having been fitted to the same n runs: by (n + k)
    /// / (n - k), as in Akaike's final prediction error, and at most twofold. An input that hardly matters has used up
    /// no parameter.
    /// </summary>
    public GaussianProcess WithInflatedVariance()
    {
        double n = Values.Length,
            k = Math.Min(
                n / 3,
                Lengthscales
                    .Select(
                        (length, d) =>
                            length > 100 ? 0
                            : Warps[d].IsStraight ? 1
                            : 2
                    )
                    .Sum()
            ),
            factor = (n + k) / (n - k);
        return new()
        {
            Kernel = Kernel,
            Inputs = Inputs,
            Values = Values,
            Lengthscales = Lengthscales,
            Warps = Warps,
            SignalVariance = factor * SignalVariance,
            Nugget = Nugget,
            Mean = Mean,
            Noise = Noise is null ? null : Array.ConvertAll(Noise, variance => factor * variance),
            Neighbours = Neighbours,
        };
    }

    /// <summary>Bends and stretches columns of inputs into points for the kernel.</summary>
    public Panels Place(double[][] columns, Panels points)
    {
        points.Resize(columns[0].Length, columns.Length);
        for (int d = 0; d < columns.Length; d++)
            points.SetColumn(
                d,
                Warps[d].IsStraight ? columns[d] : Array.ConvertAll(columns[d], Warps[d].Apply),
                InverseLengthscale(d)
            );
        return points;
    }

    /// <summary>
    /// Conditions <paramref name="local"/> on the runs nearest to a stretched point, apart from the run
    /// <paramref name="without"/>.
    /// </summary>
    public GpPosterior Near(ReadOnlySpan<double> point, GpPosterior local, int without = -1)
    {
        (Panels points, KdTree tree) = index ?? MakeIndex();
        Span<int> nearest = stackalloc int[Math.Min(Neighbours + (without < 0 ? 0 : 1), Values.Length)];
        nearest = nearest[..tree.Nearest(point, nearest)];
        if (nearest.IndexOf(without) is >= 0 and int place)
        {
            nearest[place] = nearest[^1];
            nearest = nearest[..^1];
        }

        Span<double> values = stackalloc double[nearest.Length],
            noise = stackalloc double[Noise is null ? 0 : nearest.Length];
        local.Points.Resize(nearest.Length, points.Columns).Clear();
        for (int i = 0; i < nearest.Length; i++)
        {
            for (int d = 0; d < points.Columns; d++)
                local.Points[i, d] = points[nearest[i], d];
            values[i] = Values[nearest[i]] - Mean;
            if (Noise is not null)
                noise[i] = Noise[nearest[i]];
        }

        return local.Condition(values, noise, SignalVariance, Nugget);
    }

    private GpPosterior MakeExact()
    {
        lock (gate)
        {
            if (whole is not null)
                return whole;
            GpPosterior made = new(Kernels.Kernel.Of(Kernel));
            Place(Inputs, made.Points);
            return whole = made.Condition(
                Array.ConvertAll(Values, value => value - Mean),
                Noise,
                SignalVariance,
                Nugget
            );
        }
    }

    private Tuple<Panels, KdTree> MakeIndex()
    {
        lock (gate)
        {
            if (index is not null)
                return index;
            Panels points = Place(Inputs, new());
            return index = new(points, new(points));
        }
    }
}
