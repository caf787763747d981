namespace Emulink.Numerics;

/// <summary>Choices of points by distance alone.</summary>
internal static class Spacing
{
    /// <summary>
    /// A Latin hypercube whose points are far apart, as columns. In one dimension it is evenly spaced from end to end.
    /// </summary>
    public static double[][] Maximin(int count, int axes, Rng random)
    {
        if (axes == 1)
            return [Array.ConvertAll(Arrays.Indices(count), i => count == 1 ? 0.5 : i / (count - 1.0))];
        double[] Middles(int axis) => Array.ConvertAll(random.Permutation(count), strip => (strip + 0.5) / count);
        double[][] rows = Arrays.Transpose(Array.ConvertAll(Arrays.Indices(axes), Middles));

        // Swapping two points' values on one axis keeps the hypercube. A swap stays if it lowers Σ 1/distance^16, which
        // the closest pairs rule.
        static double Eighth(double x) => Statistics.Square(Statistics.Square(x * x));
        double Crowding(int i)
        {
            double sum = 0;
            for (int j = 0; j < count; j++)
                sum += j == i ? 0 : 1 / Eighth(SquaredDistance(rows[i], rows[j]));
            return sum;
        }

        for (long tries = Math.Min(40L * count * axes, 20_000_000L / count / axes); tries > 0; tries--)
        {
            int a = random.Below(count);
            int b = random.Below(count);
            int axis = random.Below(axes);
            double before = Crowding(a) + Crowding(b);
            (rows[a][axis], rows[b][axis]) = (rows[b][axis], rows[a][axis]);
            if (Crowding(a) + Crowding(b) > before)
                (rows[a][axis], rows[b][axis]) = (rows[b][axis], rows[a][axis]);
        }

        return Arrays.Transpose(rows);
    }

    public static double SquaredDistance(double[] a, double[] b)
    {
        double sum = 0;
        for (int d = 0; d < a.Length; d++)
            sum += (a[d] - b[d]) * (a[d] - b[d]);
        return sum;
    }

    /// <summary>
    /// The position of the nearest of some points and its squared distance, or -1 and a distance beyond any other if
    /// there are none.
    /// </summary>
    public static (int Position, double Squared) Nearest(double[] point, double[][] others)
    {
        int position = -1;
        double least = 1e6;
        for (int j = 0; j < others.Length; j++)
        {
            double distance = SquaredDistance(point, others[j]);
            if (distance < least || position < 0)
            {
                position = j;
                least = distance;
            }
        }

        return (position, least);
    }

    /// <summary>
    /// How far a point can be trusted not to fail, from 1 beside a run that worked to almost 0 from half way to one
    /// that failed. It falls so steeply because a failed run teaches the emulator nothing, and the variance there stays
    /// far above that elsewhere.
    /// </summary>
    public static double Safety(double[] point, double[][] worked, double[][] failed)
    {
        if (failed.Length == 0)
            return 1;
        double ratio = Math.Sqrt(Nearest(point, worked).Squared / (Nearest(point, failed).Squared + 1e-300));
        return ratio > 0.6 ? 1e-30 / ratio : Statistics.Square(1 - ratio);
    }
}
