using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Numerics;

/// <summary>A multivariate normal that is cut to positive values.</summary>
internal static class TruncatedNormal
{
    /// <summary>The sweeps usually settle in three or four.</summary>
    private const int Sweeps = 8;

    /// <summary>Keeps a factor's precision finite where the cut is far out in the tail.</summary>
    private const double LeastShrinkage = 1e-4;

    /// <summary>
    /// Mirrored pairs of draws from its approximation by expectation propagation (Cunningham, Hennig and
    /// Lacoste-Julien 2011).
    /// </summary>
    public static double[][] Draw(Vector<double> mean, Matrix<double> covariance, int count, Rng random)
    {
        double[] centre = mean.ToArray();
        double[][] spread = covariance.ToColumnArrays();
        double[] precisions = new double[mean.Count];
        double[] shifts = new double[mean.Count];
        for (int step = 0; step < Sweeps * mean.Count; step++)
        {
            int i = step % mean.Count;
            double variance = 1 / ((1 / spread[i][i]) - precisions[i]);
            if (!(variance > 0 && double.IsFinite(variance)))
                continue;

            // The value without its own factor, and then with the true cut in that factor's place.
            double without = variance * ((centre[i] / spread[i][i]) - shifts[i]);
            double z = without / Math.Sqrt(variance);
            double hazard = Math.Exp((-z * z / 2) - Statistics.LogRootTwoPi - Statistics.LogNormalCdf(z));
            double cutMean = without + (Math.Sqrt(variance) * hazard);
            double cutVariance = variance * Math.Clamp(1 - (hazard * (hazard + z)), LeastShrinkage, 1);
            precisions[i] = (1 / cutVariance) - (1 / variance);
            shifts[i] = (cutMean / cutVariance) - (without / variance);

            double own = spread[i][i];
            double[] slopes = Array.ConvertAll(spread[i], shared => shared / own);
            Statistics.AddScaled(centre, cutMean - centre[i], slopes);
            for (int j = 0; j < spread.Length; j++)
                Statistics.AddScaled(spread[j], (cutVariance - own) * slopes[j], slopes);
        }

        var axes = Matrix<double>.Build.DenseOfColumnArrays(spread).Evd(Symmetricity.Symmetric);
        double[][] draws = new double[count][];
        Vector<double> away = mean;
        for (int k = 0; k < count; k++)
        {
            away =
                k % 2 == 1
                    ? -away
                    : axes.EigenVectors
                        * axes.EigenValues.Map(
                            value => Math.Sqrt(Math.Max(0, value.Real)) * random.Normal(),
                            Zeros.Include
                        );
            draws[k] = [.. centre.Zip(away, (middle, by) => Math.Max(0, middle + by))];
        }

        return draws;
    }
}
