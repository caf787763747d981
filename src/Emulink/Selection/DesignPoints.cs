using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>
/// The distinct points at which an output is known. Their order is random but fixed, and like the order of the axes
/// it does not depend on that of the table's rows or columns.
/// </summary>
/// <param name="Inputs">A column for each axis: a feature that varies among these points.</param>
/// <param name="Features">Each axis's position among the model's features.</param>
/// <param name="Groups">Each axis's lengthscale. The classes of one category share one.</param>
/// <param name="Warpable">The axes that are numbers with enough distinct values to show a warp.</param>
/// <param name="Rows">For each point, the rows of the table that were run there.</param>
internal sealed record DesignPoints(double[][] Inputs, int[] Features, int[] Groups, int[] Warpable, int[][] Rows)
{
    /// <summary>Above these numbers of points the Vecchia solver takes over, for a plain and for a deep GP.</summary>
    public const int MostDense = 1500,
        MostDenseDeep = 400;

    /// <summary>A warp of the output is one more parameter beside the mean, the variance and a lengthscale.</summary>
    public const int FewestToWarp = 6;

    public int Count => Rows.Length;

    /// <summary>Each warp is one more parameter, which a handful of runs cannot settle.</summary>
    public int[] AxesToWarp => Count >= 2 * (Inputs.Length + 2) ? Warpable : [];

    public static DesignPoints Of(double[][] features, InputEncoding[] encodings, int[] rows)
    {
        var axes = encodings
            .SelectMany(encoding => encoding.Low.Select(_ => encoding))
            .Index()
            .Where(axis => rows.Any(row => features[axis.Index][row] != features[axis.Index][rows[0]]))
            .OrderBy(axis => axis.Item.Input.Name, StringComparer.Ordinal)
            .ToArray();
        double[][] columns = Array.ConvertAll(axes, axis => features[axis.Index]);
        int Compare(int a, int b)
        {
            foreach (double[] column in columns)
            {
                if (column[a] != column[b])
                    return column[a] < column[b] ? -1 : 1;
            }

            return 0;
        }

        int[] sorted = [.. rows];
        Array.Sort(sorted, Compare);
        List<int[]> points = [];
        for (int start = 0, end = 1; start < sorted.Length; end++)
        {
            if (end == sorted.Length || Compare(sorted[start], sorted[end]) != 0)
            {
                points.Add(sorted[start..end]);
                start = end;
            }
        }

        int[][] shuffled = points.ToArray().At(new Rng(0).Permutation(points.Count));
        int[] firsts = Array.ConvertAll(shuffled, point => point[0]),
            groups = new int[axes.Length];
        for (int d = 1; d < axes.Length; d++)
            groups[d] =
                groups[d - 1] + (axes[d].Item.Input.Variable.IsText && axes[d].Item == axes[d - 1].Item ? 0 : 1);
        double[][] inputs = Array.ConvertAll(columns, column => column.At(firsts));
        int[] warpable =
        [
            .. Enumerable
                .Range(0, axes.Length)
                .Where(d => axes[d].Item.IsNumber && inputs[d].Distinct().Take(4).Count() == 4),
        ];
        return new(inputs, Array.ConvertAll(axes, axis => axis.Index), groups, warpable, shuffled);
    }

    /// <summary>Some of the points, on the same axes.</summary>
    public DesignPoints Part(int[] points) =>
        this with
        {
            Inputs = Array.ConvertAll(Inputs, column => column.At(points)),
            Rows = Rows.At(points),
        };

    /// <summary>A column's mean at each point.</summary>
    public double[] Means(double[] column) =>
        Array.ConvertAll(Rows, rows =>
            rows.Length == 1 ? column[rows[0]] : Statistics.MeanAndSd(Sorted(column, rows)).Mean
        );

    /// <summary>A column's values at one point, in an order that does not depend on the table's.</summary>
    public static double[] Sorted(double[] column, int[] rows) => [.. column.At(rows).Order()];

    /// <summary>
    /// The specification of a GP on these points, with a lengthscale for each input and the solver that suits their
    /// number.
    /// </summary>
    public GpSpecification Specification(FitOptions options, KernelFamily kernel, double nugget, bool deep = false)
    {
        bool vecchia =
            options.Solver == SolverKind.Vecchia
            || (options.Solver != SolverKind.Dense && Count > (deep ? MostDenseDeep : MostDense));
        return new(KernelFamily.Of(options.Kernel) ?? kernel, Groups, options.Nugget ?? nugget)
        {
            FitNugget = options.FitNugget ?? false,
            Neighbours = vecchia ? options.Neighbours ?? 25 : 0,
        };
    }
}
