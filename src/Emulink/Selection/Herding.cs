using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Chooses the few imputations that stand for many: those whose mixture has the whole one's mean and variance at some
/// probe points. A random few would add their own scatter to the error.
/// </summary>
internal static class Herding
{
    /// <summary>Exchanges have nearly stopped by this round.</summary>
    private const int Rounds = 3;

    /// <summary>For each candidate, the positions of as many imputations as it has shares.</summary>
    /// <param name="probed">By candidate and imputation, the moments at the probes.</param>
    /// <param name="shares">By candidate.</param>
    public static int[][] Choose(ColumnMoments[][] probed, int[] shares)
    {
        int[] mixed = [.. Arrays.Indices(shares.Length).Where(c => shares[c] > 0)];
        ColumnMoments whole = ColumnMoments.Pool(
            Array.ConvertAll(mixed, c => ColumnMoments.Pool(probed[c])),
            Array.ConvertAll(mixed, c => (double)shares[c] / shares.Sum())
        );
        double[][][] deviations =
        [
            .. probed.Select((each, c) => shares[c] > 0 ? Array.ConvertAll(each, one => Deviation(one, whole)) : []),
        ];
        int[] Evenly(int count, int c) =>
            [.. Arrays.Indices(count).Select(k => ((2 * k) + 1) * probed[c].Length / (2 * count))];
        int[][] chosen = [.. shares.Select(Evenly)];
        double[] total = new double[2 * whole.Mean.Length];
        foreach (int c in mixed)
            Array.ForEach(chosen[c], k => Vectors.AddScaled(total, 1, deviations[c][k]));
        for (int round = 0; round < Rounds; round++)
        {
            foreach (int c in mixed)
            {
                for (int slot = 0; slot < shares[c]; slot++)
                {
                    double[][] options = deviations[c];
                    Vectors.AddScaled(total, -1, options[chosen[c][slot]]);
                    chosen[c][slot] = Arrays
                        .Indices(options.Length)
                        .MinBy(k => (2 * Statistics.Dot(total, options[k])) + Statistics.Dot(options[k], options[k]));
                    Vectors.AddScaled(total, 1, options[chosen[c][slot]]);
                }
            }
        }

        return chosen;
    }

    /// <summary>
    /// How far its first two moments are from the whole's, scaled so that the squared length of a mixture's average is
    /// about twice its Kullback-Leibler divergence.
    /// </summary>
    private static double[] Deviation(ColumnMoments one, ColumnMoments whole)
    {
        double[] deviation = new double[2 * whole.Mean.Length];
        for (int i = 0; i < whole.Mean.Length; i++)
        {
            if (!(whole.Variance[i] > 0))
                continue;
            double z = (one.Mean[i] - whole.Mean[i]) / Math.Sqrt(whole.Variance[i]);
            deviation[2 * i] = z;
            deviation[(2 * i) + 1] = ((one.Variance[i] / whole.Variance[i]) + (z * z) - 1) / Math.Sqrt(2);
        }

        return deviation;
    }
}
