using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Emulink.Numerics;

namespace Emulink.Outputs;

/// <summary>The predictive distribution of one number at one point: a mixture over imputations, of normals or of counts. Reusable.</summary>
internal sealed class Mixture
{
    private readonly List<NormalLaw> normals = [];
    private readonly List<CountLaw> counts = [];

    public ReadOnlySpan<NormalLaw> Normals => CollectionsMarshal.AsSpan(normals);

    public bool IsCount => counts.Count > 0;

    public Mixture Clear()
    {
        normals.Clear();
        counts.Clear();
        return this;
    }

    public void Add(NormalLaw law) => normals.Add(law);

    public void Add(CountLaw law) => counts.Add(law);

    public double Cdf(double y)
    {
        double sum = 0;
        foreach (ref readonly NormalLaw law in Normals)
            sum += law.Weight * law.Cdf(y);
        foreach (CountLaw law in counts)
            sum += law.Weight * law.Cdf(y);
        return sum;
    }

    /// <summary>For a count, the log probability.</summary>
    public double LogDensity(double y)
    {
        double[] terms = [.. normals.Select(law => Math.Log(law.Weight) + law.LogDensity(y)), .. counts.Select(law => Math.Log(law.Weight) + law.LogDensity(y))];
        double highest = terms.Max();
        return double.IsFinite(highest) ? highest + Math.Log(terms.Sum(term => Math.Exp(term - highest))) : highest;
    }

    public double Quantile(double level) => Quantile(level, Statistics.NormalQuantile(level));

    /// <summary>The least value with at least this share at or below it. <paramref name="z"/> is the same quantile of a standard normal.</summary>
    [MethodImpl(Lanes.Hot)]
    public double Quantile(double level, double z)
    {
        if (IsCount)
            return CountQuantile(level);

        // It lies among the parts' own quantiles. Newton's method finds it, with halving whenever a step leaves the bracket.
        double low = double.MaxValue, high = double.MinValue, y = 0;
        foreach (ref readonly NormalLaw law in Normals)
        {
            double own = law.At(z);
            low = Math.Min(low, own);
high = Math.Max(high, own);
y += law.Weight * own;
        }

        y = Math.Clamp(y, low, high);
        for (int step = 0; step < 100 && low < high; step++)
        {
            double excess = -level, density = 0, curvature = 0;
            foreach (ref readonly NormalLaw law in Normals)
            {
                double score = law.Sd == 0 ? (y >= law.At(0) ? 40 : -40) : law.Score(y);
                excess += law.Weight * (score > 8.5 ? 1 : score < -8.5 ? 0 : Statistics.NormalCdf(score));
                if (Math.Abs(score) > 8.5)
                    continue;
                double steepness = law.Steepness(y), own = law.Weight * steepness * Statistics.NormalDensity(score);
                density += own;
curvature -= own * steepness * (score + (law.Bend.Strength * law.Sd));
            }

            (low, high) = excess < 0 ? (y, high) : (low, y);
            double next = y - (excess / (density - Math.Clamp(0.5 * excess * curvature / density, -density, density / 2)));
            if (Math.Abs(excess) < 1e-4 * Math.Min(level, 1 - level) && next >= low && next <= high)
                return next;
            next = next > low && next < high ? next : (low + high) / 2;
            if (next == y)
                break;
            y = next;
        }

        return y;
    }

    private double CountQuantile(double level)
    {
        double low = -1, high = 1;
        foreach (CountLaw law in counts)
            high = Math.Max(high, Math.Ceiling(law.Mean));
        while (high < 1e30 && Cdf(high) < level)
            {
low = high;
high = 2 * high;
}
        for (double middle; (middle = Math.Floor((low + high) / 2)) > low && middle < high;)
            (low, high) = Cdf(middle) < level ? (middle, high) : (low, middle);
        return high;
    }
}
