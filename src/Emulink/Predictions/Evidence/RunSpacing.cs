using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Predictions;

/// <summary>How far apart a model's runs lie, with each feature's range among them counted as 1. Immutable.</summary>
internal sealed class RunSpacing
{
    /// <summary>The neighbours of this many runs are found.</summary>
    private const int Sampled = 128;

    /// <summary>A hole is this many times as far from a run as the sparser runs are from each other.</summary>
    private const double Sparseness = 1.5;

    /// <summary>No smaller gap is a hole, so that a grid with many levels of one input and few of another has none.</summary>
    private const double LeastRadius = 0.3;

    /// <summary>An input with fewer levels than this was not meant to fill its range.</summary>
    private const int FewestLevels = 4;

    private readonly double[][] runs;
    private readonly double[] scales;
    private readonly int[] filled;
    private readonly double radius;

    /// <summary>The filled features as shares of their ranges, run after run. They are shuffled, so that a near one comes soon.</summary>
    private readonly double[] units;

    /// <param name="runs">The places of the runs.</param>
    /// <param name="numbers">The features that are plain numbers.</param>
    public RunSpacing(double[][] runs, int[] numbers)
    {
        this.runs = runs;
        Least = [.. runs[0].Select((_, f) => runs.Min(run => run[f]))];
        Most = [.. runs[0].Select((_, f) => runs.Max(run => run[f]))];
        scales = [.. Least.Zip(Most, (least, most) => most > least ? 1 / (most - least) : 0)];
        filled = Array.FindAll(numbers, f => runs.Select(run => run[f]).Distinct().Skip(FewestLevels - 1).Any());
        double[][] shuffled = runs.At(new Rng(0).Permutation(runs.Length));
        units = [.. shuffled.SelectMany(run => filled.Select(f => (run[f] - Least[f]) * scales[f]))];
        (double First, double Second)[] gaps =
        [
            .. Some(Math.Min(Sampled, runs.Length)).Select(run => Gaps(run, filled)),
        ];
        double sparser = Math.Max(
            gaps.Max(gap => gap.First),
            Statistics.Quantile([.. gaps.Select(gap => gap.Second).Order()], 0.9)
        );
        radius = Math.Max(LeastRadius, Sparseness * sparser);
    }

    /// <summary>By feature, its least value among the runs.</summary>
    public double[] Least { get; }

    public double[] Most { get; }

    /// <summary>Whether a place, once brought within the ranges, lies in a hole. It is quick if it does not.</summary>
    [MethodImpl(Lanes.Hot)]
    public bool IsInHole(ReadOnlySpan<double> place)
    {
        Span<double> unit = stackalloc double[filled.Length];
        for (int k = 0; k < unit.Length; k++)
            unit[k] = double.MinNative(
                double.MaxNative((place[filled[k]] - Least[filled[k]]) * scales[filled[k]], 0),
                1
            );
        for (int start = 0; start < units.Length; start += unit.Length)
        {
            ReadOnlySpan<double> run = units.AsSpan(start, unit.Length);
            double squared = 0;
            for (int k = 0; k < run.Length; k++)
                squared += (unit[k] - run[k]) * (unit[k] - run[k]);
            if (!(squared > radius * radius))
                return false;
        }

        return unit.Length > 0;
    }

    /// <summary>The distance to the nearest run along some features, which is above 1 in a hole.</summary>
    public double Isolation(double[] place, Predicate<int> counts)
    {
        int[] along = Array.FindAll(filled, counts);
        return Math.Sqrt(runs.Min(run => Squared(place, run, along))) / radius;
    }

    public double[] Nearest(double[] place)
    {
        int[] all = Arrays.Indices(place.Length);
        return runs.MinBy(run => Squared(place, run, all))!;
    }

    /// <summary>
    /// Places between the runs, which keep out of their holes. Each is a run that is moved along some features, in a
    /// random direction, as far as its second neighbour. It is reflected at the ends of each range.
    /// </summary>
    public double[][] Probes(Predicate<int> moves)
    {
        Rng random = new(0);
        int[] all = Arrays.Indices(scales.Length);
        double[] Probe(double[] run)
        {
            double[] direction = Array.ConvertAll(all, f => scales[f] > 0 && moves(f) ? random.Normal() : 0);
            double stride = Gaps(run, all).Second / Math.Sqrt(Vectors.Dot(direction, direction));
            double Moved(int f)
            {
                double unit = Math.Abs(((run[f] - Least[f]) * scales[f]) + (stride * direction[f])) % 2;
                return direction[f] == 0 ? run[f] : double.Lerp(Least[f], Most[f], Math.Min(unit, 2 - unit));
            }

            return Array.ConvertAll(all, Moved);
        }

        return [.. Some(Sampled).Select(Probe)];
    }

    private IEnumerable<double[]> Some(int count) =>
        Enumerable.Range(0, count).Select(k => runs[(int)((long)k * runs.Length / count)]);

    /// <summary>The two least distances to other runs, or 1 for each that there is not. The first may be to a twin.</summary>
    [MethodImpl(Lanes.Hot)]
    private (double First, double Second) Gaps(double[] run, int[] along)
    {
        (double first, double second) = (double.PositiveInfinity, double.PositiveInfinity);
        foreach (double[] other in runs)
        {
            double squared = Squared(run, other, along);
            if (squared > 0 && squared != first && squared < second)
                (first, second) = (Math.Min(first, squared), Math.Max(first, squared));
        }

        return (double.IsFinite(first) ? Math.Sqrt(first) : 1, double.IsFinite(second) ? Math.Sqrt(second) : 1);
    }

    [MethodImpl(Lanes.Inline)]
    private double Squared(ReadOnlySpan<double> place, double[] run, int[] along)
    {
        double sum = 0;
        foreach (int f in along)
            sum += Statistics.Square((Math.Clamp(place[f], Least[f], Most[f]) - run[f]) * scales[f]);
        return sum;
    }
}
