using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// The Vecchia approximation: each run is conditioned only on its nearest earlier ones, so L⁻¹ is sparse.
/// The runs must come in random order.
/// </summary>
internal sealed class VecchiaSolver : Solver
{
    /// <summary>The work is cut into this many parts whatever the threads, so that sums always round alike.</summary>
    private const int Parts = 8;

    private readonly Kernel kernel;
    private readonly Workers workers;
    private readonly int count,
        size;
    private readonly int[] sets;
    private readonly double[] rows,
        diagonal,
        values,
        logarithms = new double[Parts];
    private readonly double[][] gradients = Arrays.Filled<double[]>(Parts, []);
    private readonly VecchiaBlocks[] blocks;
    private readonly Workers.Loop factorLoop,
        gradientLoop;
    private Panels points = new();
    private double signalVariance;

    public VecchiaSolver(Kernel kernel, int count, int neighbours, Workers workers, int[]? sets = null)
    {
        this.kernel = kernel;
        this.workers = workers;
        this.count = count;
        size = Math.Min(neighbours + 1, count);
        this.sets = sets ?? new int[count * size];
        rows = new double[count * size];
        diagonal = new double[count];
        values = new double[count];
        blocks = [.. Enumerable.Range(0, Parts).Select(_ => kernel.NewBlocks())];
        factorLoop = new(workers, FactorPart);
        gradientLoop = new(workers, part =>
        {
            Span<double> gradient = Arrays.Room(ref gradients[part], Start(part + 1) * (points.Columns + 1));
            gradient.Clear();
            blocks[part].AddGradient(SetsOf(part), values, signalVariance, gradient);
        });
    }

    public override bool IsExact => false;

    public override double LogDeterminant => logarithms.Sum();

    public override bool Factor(Panels points, ReadOnlySpan<double> diagonal, Panels? held = null, int axes = 0)
    {
        if (sets[^1] != count - 1)
            Rearrange(points);
        this.points = points;
        diagonal.CopyTo(this.diagonal);
        factorLoop.Run(Parts);
        return double.IsFinite(LogDeterminant);
    }

    [MethodImpl(Lanes.Hot)]
    public override void Whiten(Span<double> x)
    {
        for (int i = count - 1; i >= 0; i--)
            x[i] = FromNeighbours(i, x) + (Own(i) * x[i]);
    }

    [MethodImpl(Lanes.Hot)]
    public override void WhitenTransposed(Span<double> x)
    {
        for (int i = 0; i < count; i++)
        {
            for (int cell = First(i); cell < ((i + 1) * size) - 1; cell++)
                x[sets[cell]] += rows[cell] * x[i];
            x[i] *= Own(i);
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void MultiplyByFactor(Span<double> x)
    {
        for (int i = 0; i < count; i++)
            x[i] = (x[i] - FromNeighbours(i, x)) / Own(i);
    }

    public override double[] Precisions()
    {
        double[] result = new double[count];
        for (int cell = 0; cell < sets.Length; cell++)
        {
            if (sets[cell] >= 0)
                result[sets[cell]] += rows[cell] * rows[cell];
        }

        return result;
    }

    public override void Gradient(Panels points, SolvedValues solved, Panels byPoints, Span<double> byDiagonal)
    {
        int axes = points.Columns;
        solved.Values.CopyTo(values, 0);
        signalVariance = solved.SignalVariance;
        gradientLoop.Run(Parts);
        byPoints.Resize(count, axes).Clear();
        byDiagonal.Clear();
        for (int part = 0; part < Parts; part++)
        {
            for (int i = 0; i < Start(part + 1); i++)
            {
                for (int d = 0; d < axes; d++)
                    byPoints[i, d] += gradients[part][(i * (axes + 1)) + d];
                byDiagonal[i] += gradients[part][(i * (axes + 1)) + axes];
            }
        }
    }

    public override void Rearrange(Panels points)
    {
        KdTree tree = new(points);
        workers.For(Parts, part =>
        {
            double[] point = new double[points.Columns];
            for (int i = Start(part); i < Start(part + 1); i++)
            {
                for (int d = 0; d < point.Length; d++)
                    point[d] = points[i, d];
                sets.AsSpan(i * size, size).Fill(-1);
                sets[((i + 1) * size) - 1] = i;
                if (i > 0)
                    tree.Nearest(point, sets.AsSpan(First(i), Math.Min(i, size - 1)), before: i);
            }
        });
    }

    public override Solver Twin() => new VecchiaSolver(kernel, count, size - 1, workers, sets);

    private int Start(int part) => Math.Min(count, Panels.Pad((int)((long)count * part / Parts)));

    private VecchiaSets SetsOf(int part) => new(points, diagonal, sets, size, Start(part), Start(part + 1));

    /// <summary>Where a run's set starts, past the places that an early run leaves empty.</summary>
    private int First(int run) => (run * size) + Math.Max(0, size - 1 - run);

    private double Own(int run) => rows[((run + 1) * size) - 1];

    [MethodImpl(Lanes.Inline)]
    private double FromNeighbours(int run, ReadOnlySpan<double> x)
    {
        double even = 0,
            odd = 0;
        int cell = First(run),
            end = ((run + 1) * size) - 1;
        for (; cell + 1 < end; cell += 2)
        {
            even += rows[cell] * x[sets[cell]];
            odd += rows[cell + 1] * x[sets[cell + 1]];
        }
        return even + odd + (cell < end ? rows[cell] * x[sets[cell]] : 0);
    }

    private void FactorPart(int part)
    {
        double sum = blocks[part].Factor(SetsOf(part), rows) ? 0 : double.NaN;
        for (int i = Start(part); i < Start(part + 1); i++)
            sum -= 2 * Math.Log(Own(i));
        logarithms[part] = sum;
    }
}
