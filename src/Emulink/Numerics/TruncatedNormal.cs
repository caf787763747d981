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

    /// <summary>Keeps a factor's precision finite where the cut is far out in the tail.</summary>
    private const double LeastShrinkage = 1e-4;

    private readonly double[][] spread;

    public TruncatedNormal(Vector<double> mean, Matrix<double> covariance)
    {
        Mean = mean.ToArray();
        spread = covariance.ToColumnArrays();
        Precisions = new double[mean.Count];
        Shifts = new double[mean.Count];
        LogChances = Arrays.Filled(mean.Count, double.NegativeInfinity);
        for (int step = 0; step < Sweeps * mean.Count; step++)
            Update(step % mean.Count);
    }

    public double[] Mean { get; }

    /// <summary>Those of the factors.</summary>
    public double[] Precisions { get; }

    /// <summary>Each factor's mean times its precision.</summary>
    public double[] Shifts { get; }

    /// <summary>For each value, the log of its chance of being positive, given only that the others are.</summary>
    public double[] LogChances { get; }

    /// <summary>Draws in mirrored pairs.</summary>
    public double[][] Draw(int count, Rng random)
    {
        var axes = Matrix<double>.Build.DenseOfColumnArrays(spread).Evd(Symmetricity.Symmetric);
        List<double[]> draws = [];
        for (int k = 0; k < count; k += 2)
        {
            double Score(System.Numerics.Complex variance) => Math.Sqrt(Math.Max(0, variance.Real)) * random.Normal();
            Vector<double> away = axes.EigenVectors * axes.EigenValues.Map(Score, Zeros.Include);
            draws.Add([.. Mean.Zip(away, (middle, by) => Math.Max(0, middle + by))]);
            draws.Add([.. Mean.Zip(away, (middle, by) => Math.Max(0, middle - by))]);
        }

        return [.. draws.Take(count)];
    }

    private void Update(int i)
    {
        double own = spread[i][i];
        double variance = 1 / ((1 / own) - Precisions[i]);
        if (!(variance > 0 && double.IsFinite(variance)))
            return;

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
        Vectors.AddScaled(Mean, cutMean - Mean[i], slopes);
        for (int j = 0; j < spread.Length; j++)
            Vectors.AddScaled(spread[j], (cutVariance - own) * slopes[j], slopes);
    }
}
