using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Chooses the further points at which drawn values nearly fix a GP's error everywhere (Oakley and O'Hagan 2004), by a
/// pivoted Cholesky factorisation of its posterior correlation.
/// </summary>
internal static class Anchors
{
    private const int Most = IRegressor.MostAnchors;

    /// <summary>Three for each anchor leave some choice.</summary>
    private const int Candidates = 3 * Most;

    /// <summary>With this share of its variance left, a point's error is fixed to a tenth of its sd.</summary>
    private const double Enough = 0.01;

    /// <summary>Columns of the anchors, from among the typical inputs or, without any, from around the runs.</summary>
    public static double[][] Choose(GpRegressor regressor, double[][]? typical)
    {
        double[][] candidates = typical ?? AroundRuns(regressor.Gp.Inputs, Candidates);
        Sites sites = regressor.At(new(candidates), Need.Covariances, null, new());
        int count = candidates[0].Length;
        double[] left = Array.ConvertAll(Arrays.Indices(count), i =>
            double.IsNaN(sites.Means[i]) ? 0 : sites.Variances[i] - sites.Nuggets[i]
        );
        double[][] factor = Arrays.Zeros(count, Most);
        List<int> chosen = [];
        while (chosen.Count < Most)
        {
            // An anchor has a nugget of its own, so it cannot fix what is not well above that.
            int pivot = 0;
            double share = 0;
            for (int i = 0; i < count; i++)
            {
                double own = (left[i] - sites.Nuggets[i]) / sites.Variances[i];
                (pivot, share) = own > share ? (i, own) : (pivot, share);
            }

            if (share < Enough)
                break;
            double sd = Math.Sqrt(left[pivot] + sites.Nuggets[pivot]);
            double[] row = factor[pivot][..chosen.Count];
            for (int i = 0; i < count; i++)
            {
                double loading = (sites.Covariance(i, sites, pivot) - Vectors.Dot(row, factor[i])) / sd;
                factor[i][chosen.Count] = loading;
                left[i] -= loading * loading;
            }

            chosen.Add(pivot);
        }

        return Array.ConvertAll(candidates, column => column.At([.. chosen]));
    }

    /// <summary>Each lies on the line through two runs, up to a third of their distance beyond either, and is then shaken.</summary>
    public static double[][] AroundRuns(double[][] runs, int count)
    {
        Rng random = new(0);
        (int From, int To, double Share)[] lines = Array.ConvertAll(Arrays.Indices(count), _ =>
            (random.Below(runs[0].Length), random.Below(runs[0].Length), (random.Uniform() * 5 / 6) - (1.0 / 3))
        );
        return Array.ConvertAll(runs, column =>
        {
            double shake = Statistics.MeanAndSd(column).Sd / 8;
            return Array.ConvertAll(lines, line =>
                double.Lerp(column[line.From], column[line.To], line.Share) + (shake * random.Normal())
            );
        });
    }
}
