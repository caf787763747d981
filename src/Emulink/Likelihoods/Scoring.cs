using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// The continuous ranked probability score, ∫ (F(x) - [x ≥ y])² dx: a mean absolute error that rewards honest error
/// bars.
/// </summary>
internal static class Scoring
{
    private static readonly Quadrature Piece = Quadrature.Uniform(3);
    private static readonly double[] Cuts = [-6, -4, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 4, 6];

    /// <summary>In closed form, for a normal that misses by <paramref name="error"/>.</summary>
    public static double Crps(double error, double sd)
    {
        double z = error / sd;
        double folded = (z * ((2 * Statistics.NormalCdf(z)) - 1)) + (2 * Statistics.NormalDensity(z));
        return double.IsFinite(z) ? sd * (folded - (1 / Math.Sqrt(Math.PI))) : Math.Abs(error);
    }

    /// <summary>
    /// What a mixture's members may have missed is taken to lie about as far off as the truth varies, so that a value
    /// which none of them has is unlikely and not impossible. A value that has a probability of its own, such as a
    /// bound, is scored by that (Tobit).
    /// </summary>
    public static double LogDensity(Mixture mixture, double y, double spread, (double Least, double Most) support)
    {
        double atom = 0;
        foreach (WarpedNormal part in mixture.Normals)
        {
            double share =
                part.Sd == 0 ? (part.At(0) == y ? 1 : 0)
                : y <= support.Least ? part.Cdf(y)
                : y >= support.Most ? 1 - part.Cdf(y)
                : 0;
            atom += part.Weight * share;
        }

        if (atom > 0)
            return Math.Log(Math.Max(atom, mixture.Unresolved));
        double own = mixture.LogDensity(y);
        if (mixture.Unresolved == 0)
            return own;
        double centre = mixture.Quantile(0.5);
        double missed =
            Math.Log(mixture.Unresolved)
            + new WarpedNormal(1, centre, Math.Max(spread, Math.Abs(y - centre))).LogDensity(y);
        return Math.Max(own, missed);
    }

    public static double Crps(Mixture mixture, double y, (double Least, double Most)? support = null)
    {
        if (mixture.IsCount)
            return CountCrps(mixture, y);
        (double least, double most) = support ?? (double.NegativeInfinity, double.PositiveInfinity);
        if (mixture.Normals is [{ Warp.IsStraight: true } only] && only.At(-6) > least && only.At(6) < most)
            return Crps(y - only.At(0), only.Sd * only.Scale);
        List<double> cuts = [];
        foreach (WarpedNormal law in mixture.Normals)
            cuts.AddRange(Cuts.Select(z => Math.Clamp(law.At(z), Math.Min(least, y), Math.Max(most, y))));
        cuts.Sort();

        // The cuts of four parts are enough to follow the sum of many.
        int stride = Math.Max(1, mixture.Normals.Length / 4);
        cuts = [.. cuts.Where((_, k) => k % stride == 0).Append(cuts[^1]).Append(y).Order()];
        double sum = 0;
        for (int i = 1; i < cuts.Count; i++)
        {
            double length = cuts[i] - cuts[i - 1],
                step = cuts[i - 1] >= y ? 1 : 0;
            for (int k = 0; length > 0 && k < Piece.Nodes.Length; k++)
                sum +=
                    length
                    * Piece.Weights[k]
                    * Statistics.Square(mixture.Cdf(cuts[i - 1] + (length * Piece.Nodes[k])) - step);
        }

        return sum;
    }

    /// <summary>
    /// The sum over whole numbers, in strides that lengthen where the distribution function changes slowly.
    /// </summary>
    private static double CountCrps(Mixture mixture, double y)
    {
        double low = Math.Min(mixture.Quantile(1e-5), y),
            high = Math.Max(mixture.Quantile(1 - 1e-5), y),
            sum = 0,
            stride = 1,
            before = mixture.Cdf(low);
        double at = low;
        while (at < high)
        {
            double length = Math.Min(stride, (at < y ? y : high) - at),
                after = mixture.Cdf(at + length);
            if (length > 1 && after - before > 0.03)
            {
                stride = Math.Floor(length / 2);
                continue;
            }

            double middle = before + ((after - before) * (length - 1) / (2 * length));
            sum += length * Statistics.Square(middle - (at >= y ? 1 : 0));
            stride = after - before < 0.01 ? 2 * stride : stride;
            at += length;
            before = after;
        }

        return sum;
    }
}
