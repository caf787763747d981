using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Analysis;

/// <summary>What a mean and an interval do not show: separate modes, and inputs that the observations say little of.</summary>
internal static class PosteriorShape
{
    /// <summary>A mode holds at least one in this many draws, and its density is this many times that of the valley.</summary>
    private const int Rarest = 50,
        Contrast = 10;

    /// <summary>The Kolmogorov distance under which a posterior is its prior. A shift of a quarter of an sd gives this.</summary>
    private const double Unmoved = 0.1;

    /// <summary>The draws cannot give the partial correlations of more inputs.</summary>
    private const int MostTogether = 100;

    /// <summary>Cuts sorted draws at each deep valley of their density.</summary>
    public static IEnumerable<double[]> Modes(double[] sorted) => Modes(sorted, Math.Max(20, sorted.Length / Rarest));

    /// <summary>Says which inputs the observations did not inform, and which only in combination.</summary>
    /// <param name="names">The inputs.</param>
    /// <param name="prior">By input, draws from the prior.</param>
    /// <param name="posterior">The same from the posterior.</param>
    public static IEnumerable<string> Notes(string[] names, double[][] prior, double[][] posterior)
    {
        int[] all = Arrays.Indices(names.Length);
        double[][] sorted = Array.ConvertAll(prior, draws => draws.Order().ToArray());
        double[][] before = Array.ConvertAll(all, k => Levels(sorted[k], prior[k]));
        double[][] after = Array.ConvertAll(all, k => Levels(sorted[k], posterior[k]));
        int[] tied = [];
        if (names.Length is > 1 and <= MostTogether)
        {
            // It stays over a third as wide as its prior, but would be under a third of that if the others were known.
            (double[] wide, double[] wideGiven) = Variances(before);
            (double[] left, double[] leftGiven) = Variances(after);
            tied = Array.FindAll(all, k =>
                left[k] > wide[k] / 9 && leftGiven[k] / wideGiven[k] < left[k] / wide[k] / 9
            );
        }

        string[] uninformed =
        [
            .. all.Except(tied).Where(k => Distance(sorted[k], posterior[k]) < Unmoved).Select(k => names[k]),
        ];
        if (uninformed.Length > 0)
            yield return $"The observations say little or nothing of {Spelling.List(uninformed)}: "
                + $"{(uninformed.Length > 1 ? "each is" : "it is")} left much as it was declared.";
        if (tied.Length > 0)
            yield return $"The observations inform {Spelling.List(names.At(tied))} mainly in combination with other "
                + "inputs. Use the draws' rows whole, and not each input's interval alone.";
    }

    private static IEnumerable<double[]> Modes(double[] sorted, int least)
    {
        int n = sorted.Length,
            window = least / 4;
        if (n <= (2 * least) + window)
            return [sorted];

        // The narrowest run of that many draws on each side of each place shows the highest density there.
        double[] below = Arrays.Filled(n, double.PositiveInfinity);
        double[] above = Arrays.Filled(n, double.PositiveInfinity);
        for (int i = least, j = n - 1 - least; i < n; i++, j--)
        {
            below[i] = Math.Min(below[i - 1], sorted[i] - sorted[i - least]);
            above[j] = Math.Min(above[j + 1], sorted[j + least] - sorted[j]);
        }

        double Depth(int i) =>
            (sorted[i + window] - sorted[i]) / window / (Math.Max(below[i], above[i + window]) / least);
        int valley = Enumerable.Range(least, n - (2 * least) - window).MaxBy(Depth);
        if (!(Depth(valley) > Contrast))
            return [sorted];
        int cut = Enumerable.Range(valley + 1, window).MaxBy(i => sorted[i] - sorted[i - 1]);
        return [.. Modes(sorted[..cut], least), .. Modes(sorted[cut..], least)];
    }

    private static int CountBelow(double[] sorted, double value)
    {
        (int low, int high) = (0, sorted.Length);
        while (low < high)
            (low, high) = sorted[(low + high) / 2] < value ? (((low + high) / 2) + 1, high) : (low, (low + high) / 2);
        return low;
    }

    private static double[] Levels(double[] sorted, double[] values) =>
        Array.ConvertAll(values, value => (double)CountBelow(sorted, value) / sorted.Length);

    private static double Distance(double[] sorted, double[] values)
    {
        double[] own = [.. values.Order()];
        return sorted
            .Concat(own)
            .Max(at =>
                Math.Abs(((double)CountBelow(sorted, at) / sorted.Length) - ((double)CountBelow(own, at) / own.Length))
            );
    }

    /// <summary>Each one's variance, and what a linear regression on the others leaves of it.</summary>
    private static (double[] Alone, double[] Given) Variances(double[][] columns)
    {
        Matrix<double> centred = Matrix<double>.Build.DenseOfColumnArrays(
            columns.Select(column => column.Average() is var mean ? Array.ConvertAll(column, x => x - mean) : [])
        );
        Matrix<double> covariance =
            (centred.TransposeThisAndMultiply(centred) / centred.RowCount)
            + (1e-10 * Matrix<double>.Build.DenseIdentity(columns.Length));
        return ([.. covariance.Diagonal()], [.. covariance.Inverse().Diagonal().Select(precision => 1 / precision)]);
    }
}
