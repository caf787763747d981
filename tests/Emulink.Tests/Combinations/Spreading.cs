namespace Emulink.Tests.Combinations;

/// <summary>Spreads points over inputs, on each input's own scale.</summary>
internal static class Spreading
{
    /// <summary>The value at a share of the range.</summary>
    public static double At(this Input input, double share)
    {
        (double low, double high) = (input.Low!.Value, input.High!.Value);
        if (input.IsInteger)
            return Math.Min(high, Math.Floor(low + (share * (high - low + 1))));
        return input.IsLogScaled ? low * Math.Pow(high / low, share) : low + (share * (high - low));
    }

    public static double ShareOf(this Input input, double value)
    {
        (double low, double high) = (input.Low!.Value, input.High!.Value);
        return input.IsLogScaled ? Math.Log(value / low) / Math.Log(high / low) : (value - low) / (high - low);
    }

    /// <summary>A Latin hypercube in the unit cube, by point. Its points lie in the middles of their strata.</summary>
    public static double[][] Hypercube(int count, int axes, Random random)
    {
        int[][] strata = [.. Enumerable.Range(0, axes).Select(_ => Enumerable.Range(0, count).ToArray())];
        Array.ForEach(strata, random.Shuffle);
        return [.. Enumerable.Range(0, count).Select(i => Array.ConvertAll(strata, axis => (axis[i] + 0.5) / count))];
    }

    /// <summary>A shifted Halton sequence, by point. Averages over it err much less than over random points.</summary>
    public static double[][] Halton(int count, int axes, Random random)
    {
        int[] primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
        double[] shifts = [.. Enumerable.Range(0, axes).Select(_ => random.NextDouble())];
        static double Mirrored(int i, int radix) => i == 0 ? 0 : ((i % radix) + Mirrored(i / radix, radix)) / radix;
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => shifts.Select((shift, axis) => (Mirrored(i, primes[axis]) + shift) % 1).ToArray()),
        ];
    }
}
