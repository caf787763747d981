using Emulink.Numerics;

namespace Emulink.Variables;

/// <summary>The values that an input may take.</summary>
/// <param name="Input">The input, with its range or classes filled in.</param>
/// <param name="Distribution">How a number varies.</param>
/// <param name="Fields">For a field, the columns of some known ones.</param>
/// <param name="Random">For the choices that a place in the unit interval does not settle.</param>
internal sealed record InputRegion(
    Input Input,
    Distribution? Distribution = null,
    double[][]? Fields = null,
    Rng? Random = null
)
{
    /// <summary>A number's value at a place from 0 to 1. The whole numbers of a range are equally likely.</summary>
    public double At(double place)
    {
        if (!Input.IsInteger)
            return Distribution!.Quantile(place);
        double low = Math.Ceiling(Distribution!.Quantile(0));
        double high = Math.Max(low, Math.Floor(Distribution.Quantile(1)));
        bool isUniform = Distribution.Family == "uniform";
        double whole = isUniform
            ? Math.Floor(low + (place * (high - low + 1)))
            : Math.Round(Distribution.Quantile(place));
        return Math.Clamp(whole, low, high);
    }

    /// <summary>For each place from 0 to 1, one of so many equally likely things.</summary>
    public static int[] Choose(double[] places, int among) =>
        Array.ConvertAll(places, place => Math.Min((int)(place * among), among - 1));
}
