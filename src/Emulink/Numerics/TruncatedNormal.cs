using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Numerics;

/// <summary>
/// A multivariate normal that is cut to positive values, as expectation propagation approximates it (Cunningham, Hennig
/// and Lacoste-Julien 2011): each cut is replaced by a normal factor.
/// </summary>
internal sealed class TruncatedNormal
{
    /// <summary>The sweeps usually settle in three or four.</summary>
    private const int Sweeps = 8;

    /// <summary>They have settled when no mean moves by this many sds.</summary>
    private const double Settled = 0.01;

    /// <summary>Keeps a factor's precision finite where the cut is far out in the tail.</summary>
    private const double LeastShrinkage = 1e-4;

    /// <summary>Gibbs sweeps for each draw. The chain starts at the mean, and so needs only to spread out.</summary>
    private const int GibbsSweeps = 12;

    /// <summary>Beyond this many sds, a normal's tail is a Rayleigh's to within 3%, and its quantiles lose digits.</summary>
    private const double FarTail = 6;

    private readonly double[] uncut;
    private readonly double[][] spread;

    public TruncatedNormal(Vector<double> mean, Matrix<double> covariance)
    {
        uncut = mean.ToArray();
        Mean = mean.ToArray();
        spread = covariance.ToColumnArrays();
        Precisions = new double[mean.Count];
        Shifts = new double[mean.Count];
        LogChances = Arrays.Filled(mean.Count, double.NegativeInfinity);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            double moved = 0;
            for (int i = 0; i < mean.Count; i++)
                moved = Math.Max(moved, Update(i));
            LogChance = sweep == 0 ? LogChances.Sum() : LogChance;
            if (moved < Settled)
                break;
        }
    }

    public double[] Mean { get; }

    /// <summary>Those of the factors.</summary>
    public double[] Precisions { get; }

    /// <summary>Each factor's mean times its precision.</summary>
    public double[] Shifts { get; }

    /// <summary>For each value, the log of its chance of being positive, given only that the others are.</summary>
    public double[] LogChances { get; }

    /// <summary>The log of the chance that all are positive: that of each in turn, given those before it.</summary>
    public double LogChance { get; }

    /// <summary>
    /// Draws from the cut normal itself, by Gibbs sampling of its whitened values. <paramref name="root"/> is a lower
    /// triangular factor of the covariance. Clipping a draw of the approximation would leave kinks in it.
    /// </summary>
    public double[][] Draw(int count, Matrix<double> root, Rng random)
    {
        double[][] columns = root.ToColumnArrays();
        double[] values = [.. uncut];
        double[] scores = new double[values.Length];
        void Move(int j, double score)
        {
            Vectors.AddScaled(values, score - scores[j], columns[j]);
            scores[j] = score;
        }

        for (int j = 0; j < scores.Length; j++)
            Move(j, ((Mean[j] > 0 ? Mean[j] : 0) - values[j]) / columns[j][j]);
        double[][] draws = new double[count][];
        for (int k = 0; k < count; k++)
        {
            for (int step = 0; step < GibbsSweeps * scores.Length; step++)
            {
                int j = step % scores.Length;
                (double low, double high) = (double.NegativeInfinity, double.PositiveInfinity);
                for (int i = j; i < values.Length; i++)
                {
                    double limit = scores[j] - (Math.Max(values[i], 0) / columns[j][i]);
                    low = columns[j][i] > 0 ? Math.Max(low, limit) : low;
                    high = columns[j][i] < 0 ? Math.Min(high, limit) : high;
                }

                Move(j, Between(low, high, random.Uniform()));
            }

            draws[k] = Array.ConvertAll(values, value => Math.Max(value, 0));
        }

        return draws;
    }

    /// <summary>A quantile of a standard normal that is cut to an interval.</summary>
    private static double Between(double low, double high, double level)
    {
        if (low > -high)
            return -Between(-high, -low, level);
        double z =
            high < -FarTail
                ? -Math.Sqrt(
                    (high * high) - (2 * Statistics.Log1P(level * Statistics.ExpM1(((high * high) - (low * low)) / 2)))
                )
                : Statistics.NormalQuantile(double.Lerp(Statistics.NormalCdf(low), Statistics.NormalCdf(high), level));
        return Math.Clamp(z, low, high);
    }

    /// <summary>Returns the change in that value's mean, in sds.</summary>
    private double Update(int i)
    {
        double own = spread[i][i];
        double variance = 1 / ((1 / own) - Precisions[i]);
        if (!(variance > 0 && double.IsFinite(variance)))
            return 0;

        // The value without its own factor, and then with the true cut in that factor's place.
        double without = variance * ((Mean[i] / own) - Shifts[i]);
        double z = without / Math.Sqrt(variance);
        LogChances[i] = Statistics.LogNormalCdf(z);
        double hazard = Math.Exp((-z * z / 2) - Statistics.LogRootTwoPi - LogChances[i]);
        double cutMean = without + (Math.Sqrt(variance) * hazard);
        double cutVariance = variance * Math.Clamp(1 - (hazard * (hazard + z)), LeastShrinkage, 1);
        Precisions[i] = (1 / cutVariance) - (1 / variance);
        Shifts[i] = (cutMean / cutVariance) - (without / variance);

        double[] slopes = Array.ConvertAll(spread[i], shared => shared / own);
        double change = cutMean - Mean[i];
        Vectors.AddScaled(Mean, change, slopes);
        for (int j = 0; j < spread.Length; j++)
            Vectors.AddScaled(spread[j], (cutVariance - own) * slopes[j], slopes);
        return Math.Abs(change) / Math.Sqrt(cutVariance);
    }
}
