using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// A mixture q of normals fitted to a cloud of points, and moves that are reversible under it, so that any of them is
/// accepted by the ratio of target / q. Its parts follow separate modes, and what a <see cref="Straightening"/> leaves of
/// curved ridges.
/// </summary>
internal sealed class Proposal
{
    private const int MostParts = 24,
        Refinements = 5;

    /// <summary>A cloud cannot give the covariances of more axes than this, so each then keeps only its variance.</summary>
    private const int MostCorrelated = 128;

    private readonly Part[] parts;
    private readonly Straightening map;

    public Proposal(double[][] cloud, Rng random)
    {
        map = new(cloud);
        cloud = Array.ConvertAll(cloud, map.Forward);
        int axes = cloud[0].Length;
        Part whole = new(cloud, 1, 1);
        Part[] found = [];
        int[] owners = Seed(
            Array.ConvertAll(cloud, whole.Whiten),
            Math.Clamp(cloud.Length / ((axes + 1) * Math.Max(30, 2 * axes)), 1, MostParts),
            random
        );
        for (int round = 0; round < Refinements; round++)
        {
            // Pieces cut from a cloud are narrower than it, and are widened to overlap.
            double widening = round < Refinements - 1 ? 1 : 1 + (1.5 / axes);
            found =
            [
                .. cloud
                    .Index()
                    .GroupBy(pair => owners[pair.Index], pair => pair.Item)
                    .Select(members => members.ToArray())
                    .Where(members => members.Length > 3 * (axes + 1))
                    .Select(members => new Part(members, 0.95 * members.Length / cloud.Length, widening)),
            ];
            owners =
                found.Length > 1 && round < Refinements - 1
                    ? Array.ConvertAll(cloud, point => Likeliest(found, point))
                    : owners;
        }

        // A broad part keeps the tails within reach.
        parts = [.. found, new(cloud, 1 - found.Sum(part => part.Share), 1 + (3 / Math.Sqrt(axes)))];
    }

    /// <summary>
    /// A step of a size from 0 to 1 within one of the parts that may have given the point or, with no size, a draw from
    /// the whole mixture. It comes with log q(from) - log q(to).
    /// </summary>
    public (double[] To, double LogRatio) Move(double[] from, double? size, Rng random)
    {
        Span<double> shares = stackalloc double[parts.Length];
        double[] start = map.Forward(from);
        double before = Weigh(start, shares) + map.LogJacobian(from);
        for (int k = 0; k < parts.Length && size is null; k++)
            shares[k] = parts[k].Share;
        double[] end = parts[random.Choose(shares)].Step(start, size ?? 1, random);
        double[] to = map.Backward(end);
        return (to, before - Weigh(end, shares) - map.LogJacobian(to));
    }

    private static int Likeliest(Part[] among, double[] point)
    {
        int best = 0;
        double highest = double.MinValue;
        for (int k = 0; k < among.Length; k++)
        {
            double density = among[k].LogDensity(point);
            (best, highest) = density > highest ? (k, density) : (best, highest);
        }

        return best;
    }

    /// <summary>Each point's nearest among centres that are chosen far apart, as in k-means++.</summary>
    private static int[] Seed(double[][] points, int count, Rng random)
    {
        int[] owners = new int[points.Length];
        double[] nearest = Arrays.Filled(points.Length, 1e100);
        for (int k = 0; k < count; k++)
        {
            double[] centre = points[random.Choose(nearest)];
            for (int i = 0; i < points.Length; i++)
            {
                double distance = 0;
                for (int d = 0; d < centre.Length; d++)
                    distance += Statistics.Square(points[i][d] - centre[d]);
                (owners[i], nearest[i]) = distance < nearest[i] ? (k, distance) : (owners[i], nearest[i]);
            }
        }

        return owners;
    }

    /// <summary>Sets each part's density there, on a common scale, and returns the logarithm of their sum.</summary>
    private double Weigh(double[] point, Span<double> shares)
    {
        double highest = double.MinValue,
            total = 0;
        for (int k = 0; k < parts.Length; k++)
            highest = Math.Max(highest, shares[k] = parts[k].LogDensity(point));
        for (int k = 0; k < parts.Length; k++)
            total += shares[k] = Math.Exp(shares[k] - highest);
        return highest + Math.Log(total);
    }

    private sealed class Part
    {
        private readonly double[][] factor;
        private readonly double logHeight;

        [MethodImpl(Lanes.Hot)]
        public Part(double[][] members, double share, double widening)
        {
            int axes = members[0].Length;
            Share = share;
            Centre = new double[axes];
            factor = new double[axes][];
            logHeight = Math.Log(share);
            foreach (double[] member in members)
                Vectors.AddScaled(Centre, 1.0 / members.Length, member);
            for (int i = 0; i < axes; i++)
            {
                // A row ends at the diagonal.
                int first = axes > MostCorrelated ? i : 0;
                int last = i - first;
                double[] row = factor[i] = new double[last + 1];
                foreach (double[] member in members)
                {
                    for (int j = first; j <= i; j++)
                        row[j - first] += widening / members.Length * (member[i] - Centre[i]) * (member[j] - Centre[j]);
                }

                for (int j = 0; j < last; j++)
                    row[j] = (row[j] - Vectors.Dot(row.AsSpan(0, j), factor[j])) / factor[j][j];
                row[last] = Math.Sqrt(
                    Math.Max(row[last] - Vectors.Dot(row.AsSpan(0, last), row), (1e-12 * row[last]) + 1e-30)
                );
                logHeight -= Math.Log(row[last]);
            }
        }

        public double Share { get; }

        public double[] Centre { get; }

        public double[] Whiten(double[] point)
        {
            double[] whitened = new double[point.Length];
            Whiten(point, whitened);
            return whitened;
        }

        public double LogDensity(double[] point) => logHeight - (0.5 * Whiten(point, stackalloc double[point.Length]));

        /// <summary>centre + √(1 - size²) (point - centre) + size × noise, which leaves this normal as it is.</summary>
        public double[] Step(double[] point, double size, Rng random)
        {
            Span<double> noise = stackalloc double[point.Length];
            random.Normals(noise);
            double[] next = new double[point.Length];
            for (int i = 0; i < next.Length; i++)
                next[i] =
                    Centre[i]
                    + (Math.Sqrt(1 - (size * size)) * (point[i] - Centre[i]))
                    + (size * Vectors.Dot(factor[i], noise[(i + 1 - factor[i].Length)..]));
            return next;
        }

        /// <summary>Returns the squared length.</summary>
        [MethodImpl(Lanes.Hot)]
        private double Whiten(double[] point, Span<double> whitened)
        {
            double squares = 0;
            for (int i = 0; i < point.Length; i++)
            {
                double[] row = factor[i];
                double left = point[i] - Centre[i];
                for (int j = 0; j < row.Length - 1; j++)
                    left -= row[j] * whitened[j];
                squares += Statistics.Square(whitened[i] = left / row[^1]);
            }

            return squares;
        }
    }
}
