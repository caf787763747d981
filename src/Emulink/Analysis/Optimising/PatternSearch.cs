using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// A local search for the many axes of a series, where evolution is slow (after Hooke and Jeeves 1961). It probes each
/// axis both ways in one batch, and then makes all the moves that helped at once.
/// </summary>
internal static class PatternSearch
{
    /// <summary>With more axes than this, neighbours move together.</summary>
    private const int MostBlocks = 128;

    private const int MostRounds = 60;
    private const double SmallestMove = 1e-4;

    private static readonly double[] Lengths = [0.125, 0.25, 0.5, 1, 2, 4];

    public static Trial Refine(Trial best, Func<double[][], Trial[]> judge)
    {
        int axes = best.Place.Length;
        int blocks = Math.Min(axes, MostBlocks);
        double size = 0.5;
        for (int round = 0; round < MostRounds && size > SmallestMove; round++)
        {
            Trial from = best;
            double[] Moved(Func<int, double> by) =>
                [
                    .. from.Place.Select(
                        (x, axis) => DifferentialEvolution.Inside(x + (size * by(axis * blocks / axes)))
                    ),
                ];
            Trial[] Probe(int sign) =>
                judge(Array.ConvertAll(Arrays.Indices(blocks), block => Moved(other => other == block ? sign : 0)));
            (Trial[] down, Trial[] up) = (Probe(-1), Probe(1));
            int[] signs =
            [
                .. down.Zip(up, (lower, higher) =>
                    new[] { (from.Rank, 0), (lower.Rank, -1), (higher.Rank, 1) }.MinBy(one => one.Item1).Item2
                ),
            ];
            Trial[] together = judge(Array.ConvertAll(Lengths, length => Moved(block => length * signs[block])));
            best = together.Prepend(from).Concat(down).Concat(up).MinBy(trial => trial.Rank);
            size *= best.Rank == from.Rank ? 0.25 : 0.9;
        }

        return best;
    }
}
