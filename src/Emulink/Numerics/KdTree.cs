using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// A spatial index that finds the nearest rows of a matrix, if wanted only among those before a given row.
/// </summary>
internal sealed class KdTree
{
    private const int LeafSize = 16;

    private readonly int dimensions;
    private readonly int[] rows;
    private readonly double[] coordinates;
    private readonly Cell[] cells;

    public KdTree(Panels points)
    {
        dimensions = points.Columns;
        rows = [.. Enumerable.Range(0, points.Rows)];
        cells = new Cell[(4 * points.Rows / LeafSize) + 2];
        Split(points, new double[points.Rows], 1, 0, points.Rows);
        coordinates = new double[points.Rows * dimensions];
        for (int i = 0; i < rows.Length; i++)
        {
            for (int d = 0; d < dimensions; d++)
                coordinates[(i * dimensions) + d] = points[rows[i], d];
        }
    }

    /// <summary>
    /// Fills <paramref name="found"/> with the nearest rows below <paramref name="before"/>, nearest first, and returns
    /// how many there are.
    /// </summary>
    public int Nearest(ReadOnlySpan<double> point, Span<int> found, int before = int.MaxValue)
    {
        Span<double> distances = stackalloc double[found.Length],
            gaps = stackalloc double[dimensions];
        distances.Fill(double.PositiveInfinity);
        Visit(1, 0, point, gaps, found, distances, before);
        int missing = distances.IndexOf(double.PositiveInfinity);
        return missing < 0 ? found.Length : missing;
    }

    [MethodImpl(Lanes.Hot)]
    private void Split(Panels points, double[] keys, int index, int start, int end)
    {
        int axis = -1;
        double widest = -1;
        int first = int.MaxValue;
        for (int i = start; i < end; i++)
            first = Math.Min(first, rows[i]);
        for (int d = 0; d < dimensions && end - start > LeafSize; d++)
        {
            double low = double.MaxValue,
                high = double.MinValue;
            for (int i = start; i < end; i++)
            {
                low = Math.Min(low, points[rows[i], d]);
                high = Math.Max(high, points[rows[i], d]);
            }
            if (high - low > widest)
            {
                axis = d;
                widest = high - low;
            }
        }

        cells[index] = new(start, end, first, axis, 0);
        if (axis < 0)
            return;
        for (int i = start; i < end; i++)
            keys[i] = points[rows[i], axis];
        Array.Sort(keys, rows, start, end - start);
        int middle = (start + end) / 2;
        cells[index] = cells[index] with { Cut = keys[middle] };
        Split(points, keys, 2 * index, start, middle);
        Split(points, keys, (2 * index) + 1, middle, end);
    }

    /// <summary>
    /// <paramref name="least"/> is the squared distance to the cell, and <paramref name="gaps"/> its part along each
    /// axis.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private void Visit(
        int index,
        double least,
        ReadOnlySpan<double> point,
        Span<double> gaps,
        Span<int> found,
        Span<double> distances,
        int before
    )
    {
        Cell cell = cells[index];
        if (cell.First >= before || least >= distances[^1])
            return;
        if (cell.Axis >= 0)
        {
            double gap = point[cell.Axis] - cell.Cut,
                old = gaps[cell.Axis];
            int near = (2 * index) + (gap < 0 ? 0 : 1);
            Visit(near, least, point, gaps, found, distances, before);
            gaps[cell.Axis] = gap * gap;
            Visit(near ^ 1, least - old + (gap * gap), point, gaps, found, distances, before);
            gaps[cell.Axis] = old;
            return;
        }

        for (int i = cell.Start; i < cell.End; i++)
        {
            if (rows[i] >= before)
                continue;
            ReadOnlySpan<double> other = coordinates.AsSpan(i * dimensions, point.Length);
            double distance = 0;
            for (int d = 0; d < point.Length; d++)
                distance += (point[d] - other[d]) * (point[d] - other[d]);
            int place = found.Length - 1;
            if (!(distance < distances[place]))
                continue;
            for (; place > 0 && distances[place - 1] > distance; place--)
            {
                distances[place] = distances[place - 1];
                found[place] = found[place - 1];
            }
            distances[place] = distance;
            found[place] = rows[i];
        }
    }

    private readonly record struct Cell(int Start, int End, int First, int Axis, double Cut);
}
