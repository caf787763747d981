namespace Emulink.Numerics;

/// <summary>Random points in the unit cube with one value in each of as many equal strips of every axis.</summary>
internal static class LatinHypercube
{
    /// <summary>A column for each axis.</summary>
    public static double[][] Draw(int count, int axes, Rng random) =>
        Array.ConvertAll(Arrays.Indices(axes), _ =>
            Array.ConvertAll(random.Permutation(count), strip => (strip + random.Uniform()) / count)
        );
}
