using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Points between the runs, at which candidates are compared with each other.</summary>
internal static class Probes
{
    /// <summary>Enough for a mean variance to about a fifth, at the cost of a likelihood or two.</summary>
    private const int Count = 120;

    /// <summary>
    /// Columns of features. Each number is spread as it is among the runs, and classes and fields are those of a run.
    /// </summary>
    public static double[][] For(DesignPoints design)
    {
        double[][] features = Arrays.Filled(design.Features.Max() + 1, new double[Count]);
        double[][] levels = LatinHypercube.Draw(Count, design.Inputs.Length, new(0));
        int[] rows = [.. Enumerable.Range(0, Count).Select(i => i % design.Count)];
        foreach ((int d, double[] column) in design.Inputs.Index())
        {
            double[] sorted = [.. column.Order()];
            features[design.Features[d]] = design.Warpable.Contains(d)
                ? Array.ConvertAll(levels[d], level => Statistics.Quantile(sorted, level))
                : column.At(rows);
        }

        return features;
    }

    /// <summary>
    /// A quarter as many, each of which has one number just beyond an end of its runs. A hypercube's box reaches about a
    /// spacing further than its runs, and a network often uses a model there.
    /// </summary>
    public static double[][] Beyond(DesignPoints design)
    {
        int count = design.Warpable.Length == 0 ? 1 : Count / 4;
        double[][] features = Array.ConvertAll(For(design), column => column[..count]);
        double[][] sorted = Array.ConvertAll(design.Warpable, d => design.Inputs[d].Distinct().Order().ToArray());
        for (int i = 0; i < count && count > 1; i++)
        {
            int k = i / 2 % sorted.Length;
            (double end, double inner) = i % 2 == 0 ? (sorted[k][0], sorted[k][3]) : (sorted[k][^1], sorted[k][^4]);
            features[design.Features[design.Warpable[k]]][i] = end + ((end - inner) / 3);
        }

        return features;
    }

    /// <summary>The same, stretched so that each number passes both ends of its runs by this share of their range.</summary>
    public static double[][] Around(DesignPoints design, double share)
    {
        double[][] features = For(design);
        foreach (int d in design.Warpable)
        {
            double middle = (design.Inputs[d].Min() + design.Inputs[d].Max()) / 2;
            features[design.Features[d]] = Array.ConvertAll(features[design.Features[d]], x =>
                x + (2 * share * (x - middle))
            );
        }

        return features;
    }
}
