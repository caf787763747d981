using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// An output that is positive in every run and nears zero is likelier than not to stay positive. Most imputations are
/// therefore kept from crossing zero. That changes nothing at the runs, and so needs no further fit.
/// </summary>
internal static class Positivity
{
    /// <summary>It nears zero if its least run is within this share of its range.</summary>
    private const double Near = 0.1;

    /// <summary>One imputation in this many may still cross zero, so a 95% interval can reach below it.</summary>
    private const int FreeEvery = 10;

    /// <summary>The runs show that it crosses zero, if the emulator puts it this many sds below zero near them.</summary>
    private const double Sure = 3;

    /// <summary>That is looked for up to this share of each input's range beyond the runs.</summary>
    private const double Beyond = 0.15;

    public static ComponentFit Apply(ComponentFit fit, Target target)
    {
        (double least, double most) = (target.Values.Min(), target.Values.Max());
        if (target.IsCoefficient || target.Floor is not null || least <= 0 || least > Near * (most - least))
            return fit;
        ColumnMoments around = fit.Component.At(Probes.Around(target.Design, Beyond), Workers.Serial)[0];
        bool crosses = around.Mean.Where((mean, i) => mean + (Sure * Math.Sqrt(around.Variance[i])) < 0).Any();
        return crosses ? fit : fit.With((units, k) => k % FreeEvery == 0 ? units : units.AtLeast(0));
    }
}
