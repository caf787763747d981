using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Finds input warps that rest on one run. Where an odd run happens to be the last along some input, a warp can move it
/// far from the rest. The emulator then has a cliff beside it, and is wild beyond it. A true warp shows in the other runs too.
/// </summary>
internal static class WarpSupport
{
    /// <summary>A weaker warp is under five times as steep at one end as at the other, and sets no run apart.</summary>
    private const double Strong = 1.5;

    /// <summary>A run is odd if the GP without warps misses it by this many sds.</summary>
    private const double Odd = 3;

    /// <summary>A warp is supported if it keeps this share of its strength without the odd runs.</summary>
    private const double Kept = 2.0 / 3;

    /// <summary>With fewer runs, a true warp too may show in only one of them.</summary>
    private const int FewestRuns = 20;

    /// <summary>
    /// The specification without such warps, or null if there is none.
    /// <paramref name="straight"/> is the fit without warps.
    /// </summary>
    public static GpSpecification? Restrain(
        GpSpecification specification,
        GpRuns runs,
        GpFit warped,
        GpFit straight,
        Workers workers
    )
    {
        double Strength(GpFit fit, int axis) => fit.Gp.Warps[axis].Strength;
        int SteepEnd(int axis) => Arrays.Indices(runs.Count).MinBy(i => Strength(warped, axis) * runs.Inputs[axis][i]);
        bool IsOdd(int run) =>
            Math.Abs(straight.LeftOut.Mean[run] - runs.Values[run]) > Odd * Math.Sqrt(straight.LeftOut.Variance[run]);
        int[] suspects = Array.FindAll(specification.WarpedAxes, axis =>
            Math.Abs(Strength(warped, axis)) > Strong && IsOdd(SteepEnd(axis))
        );
        if (suspects.Length == 0 || runs.Count < FewestRuns)
            return null;

        int[] others = [.. Arrays.Indices(runs.Count).Except(suspects.Select(SteepEnd))];
        GpRuns rest = new(Array.ConvertAll(runs.Inputs, column => column.At(others)), runs.Values.At(others));
        GpFit without = straight.Refit(specification, rest, workers);
        int[] held = Array.FindAll(suspects, axis => Strength(without, axis) / Strength(warped, axis) < Kept);
        return held.Length == 0 ? null : specification with { WarpedAxes = [.. specification.WarpedAxes.Except(held)] };
    }
}
