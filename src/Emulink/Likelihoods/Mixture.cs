using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>
/// The predictive distribution of one number at one point: a mixture over imputations, of normals or of counts.
/// Reusable.
/// </summary>
internal sealed class Mixture
{
    private readonly List<WarpedNormal> normals = [];
    private readonly List<CountDistribution> counts = [];

    public ReadOnlySpan<WarpedNormal> Normals => CollectionsMarshal.AsSpan(normals);

    public bool IsCount => counts.Count > 0;

    /// <summary>If it was made from members, the share of the distribution that they may have missed.</summary>
    public double Unresolved { get; set; }

    public Mixture Clear()
    {
        normals.Clear();
        counts.Clear();
        Unresolved = 0;
        return this;
    }

    public void Add(WarpedNormal part) => normals.Add(part);

    public void Add(CountDistribution part) => counts.Add(part);

    public double Cdf(double y)
    {
        double sum = 0;
        foreach (ref readonly WarpedNormal part in Normals)
            sum += part.Weight * part.Cdf(y);
        foreach (CountDistribution part in counts)
            sum += part.Weight * part.Cdf(y);
        return sum;
    }

    /// <summary>For a count, the log probability.</summary>
    public double LogDensity(double y)
    {
        double[] terms =
        [
            .. normals.Select(part => Math.Log(part.Weight) + part.LogDensity(y)),
            .. counts.Select(part => Math.Log(part.Weight) + part.LogDensity(y)),
        ];
        double highest = terms.Max();
        return double.IsFinite(highest) ? highest + Math.Log(terms.Sum(term => Math.Exp(term - highest))) : highest;
    }

    public double Quantile(double level) => Quantile(level, Statistics.NormalQuantile(level));

    /// <summary>
    /// The least value with at least this share at or below it. <paramref name="z"/> is the same quantile of a standard
    /// normal.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public double Quantile(double level, double z)
    {
        if (IsCount)
            return CountQuantile(level);

        // It lies among the parts' own quantiles. Newton's method finds it, with halving whenever a step leaves the
        // bracket.
        double low = double.MaxValue,
            high = double.MinValue,
            y = 0;
        foreach (ref readonly WarpedNormal part in Normals)
        {
            double own = part.At(z);
            low = Math.Min(low, own);
            high = Math.Max(high, own);
            y += part.Weight * own;
        }

        // The distribution function jumps at a floor, which is therefore tried first.
        foreach (ref readonly WarpedNormal part in Normals)
        {
            (double least, double most) = part.Rests;
            foreach (double rest in (ReadOnlySpan<double>)[least, most])
            {
                if (rest < low || rest > high || low == high)
                    continue;
                (low, high) =
                    Cdf(rest) < level ? (Math.BitIncrement(rest), Math.Max(high, Math.BitIncrement(rest)))
                    : rest > low && Cdf(Math.BitDecrement(rest)) >= level ? (low, Math.BitDecrement(rest))
                    : (rest, rest);
            }
        }

        y = y > low && y < high ? y : (low + high) / 2;
        for (int step = 0; step < 100 && low < high; step++)
        {
            double excess = -level,
                density = 0,
                curvature = 0;
            foreach (ref readonly WarpedNormal part in Normals)
            {
                double score = part.Sd == 0 ? (y >= part.At(0) ? 40 : -40) : part.Score(y);
                excess += score > 8.5 ? part.Weight : 0;
                if (Math.Abs(score) > 8.5)
                    continue;
                excess += part.Weight * Statistics.NormalCdf(score);
                double steepness = part.Steepness(y),
                    own = part.Weight * steepness * Statistics.NormalDensity(score);
                density += own;
                curvature -= own * steepness * (score + (part.Warp.Strength * part.Sd));
            }

            (low, high) = excess < 0 ? (y, high) : (low, y);
            double next =
                y - (excess / (density - Math.Clamp(0.5 * excess * curvature / density, -density, density / 2)));
            if (Math.Abs(excess) < 1e-4 * Math.Min(level, 1 - level) && next >= low && next <= high)
                return next;
            next = next > low && next < high ? next : (low + high) / 2;
            if (next == y)
                break;
            y = next;
        }

        return y;
    }

    private double CountQuantile(double level) => CountDistribution.Quantile(Cdf, level, counts.Max(part => part.Mean));
}
