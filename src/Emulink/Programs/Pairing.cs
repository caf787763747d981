using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Programs;

/// <summary>
/// The imputations of a network. One level from 0 to 1 picks an imputation of every component, so the unit interval is
/// cut wherever any component changes, and each piece is one imputation of the whole. A further model only cuts the
/// pieces finer, which changes no other model's mixture.
/// </summary>
internal sealed class Pairing
{
    /// <summary>Cuts that are closer than this differ only by rounding.</summary>
    private const double Rounding = 1e-12;

    private readonly double[] ends;

    public Pairing(IEnumerable<Component> components)
    {
        List<double> cuts = [0];
        foreach (double end in components.SelectMany(component => component.Ends).Append(1).Order())
        {
            if (end > cuts[^1] + Rounding)
                cuts.Add(end);
        }

        ends = [.. cuts.Skip(1)];
        Weights = [.. ends.Zip(cuts, (end, start) => end - start)];
        Levels = [.. ends.Zip(cuts, (end, start) => (start + end) / 2)];
    }

    public int Count => ends.Length;

    public double[] Weights { get; }

    /// <summary>The middle of each piece.</summary>
    public double[] Levels { get; }

    /// <summary>The imputation at a level.</summary>
    public int At(double level) => Arrays.FirstAbove(ends, level);
}
