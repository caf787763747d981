using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Chooses the few imputations that stand for many: those whose mixture has the whole one's mean and variance at some
/// probe points. A random few would add their own scatter to the error. Every answer costs in proportion to them.
/// </summary>
internal static class Herding
{
    /// <summary>With four, the error on networks rose by 4%. Twice and four times five pair with five without more cuts.</summary>
    private const int Fewest = 5;

    /// <summary>The divergence in nats that is allowed: that of a mean which is off by a fifth of an sd.</summary>
    private const double MostDivergence = 0.02;

    /// <summary>Exchanges have nearly stopped by this round.</summary>
    private const int Rounds = 3;

    /// <summary>The positions of as few as will do, and no more than <paramref name="most"/>.</summary>
    public static int[] ChooseFew(ColumnMoments[] pool, ColumnMoments whole, int most)
    {
        for (int count = Fewest; count < most; count *= 2)
        {
            (int[] chosen, double divergence) = Choose(pool, whole, count);
            if (divergence <= MostDivergence)
                return chosen;
        }

        return Choose(pool, whole, most).Chosen;
    }

    /// <summary>
    /// The positions of so many, and their mixture's mean Kullback-Leibler divergence from the whole. That way round, an
    /// sd that is too small costs far more than one that is too large.
    /// </summary>
    /// <param name="pool">Each imputation's moments at the probes.</param>
    /// <param name="whole">Those to be matched.</param>
    /// <param name="count">How many to choose. One may be chosen more than once.</param>
    public static (int[] Chosen, double Divergence) Choose(ColumnMoments[] pool, ColumnMoments whole, int count)
    {
        int[] probes = Array.FindAll(Arrays.Indices(whole.Mean.Length), i => whole.Variance[i] > 0);

        // Each one's share of the first two moments, in the whole's sds about its mean.
        double[][] shares = Array.ConvertAll(pool, one =>
        {
            double[] z = Array.ConvertAll(probes, i => (one.Mean[i] - whole.Mean[i]) / Math.Sqrt(whole.Variance[i]));
            IEnumerable<double> squares = probes.Select(
                (i, k) => (one.Variance[i] / whole.Variance[i]) + (z[k] * z[k])
            );
            return z.Concat(squares).Select(moment => moment / count).ToArray();
        });
        int[] chosen = Array.ConvertAll(Arrays.Indices(count), k => ((2 * k) + 1) * pool.Length / (2 * count));
        double[] total = new double[2 * probes.Length];
        Array.ForEach(chosen, k => Vectors.AddScaled(total, 1, shares[k]));
        for (int turn = 0; turn < Rounds * count; turn++)
        {
            Vectors.AddScaled(total, -1, shares[chosen[turn % count]]);
            chosen[turn % count] = Arrays.Indices(pool.Length).MinBy(k => Divergence(total, shares[k]));
            Vectors.AddScaled(total, 1, shares[chosen[turn % count]]);
        }

        return (chosen, Divergence(total, new double[total.Length]));
    }

    private static double Divergence(double[] others, double[] own)
    {
        int probes = own.Length / 2;
        double sum = 0;
        for (int i = 0; i < probes; i++)
        {
            double square = Statistics.Square(others[i] + own[i]);
            double variance = Math.Max(others[probes + i] + own[probes + i] - square, 1e-12);
            sum += ((1 + square) / variance) + Math.Log(variance) - 1;
        }

        return sum / (2 * Math.Max(probes, 1));
    }
}
