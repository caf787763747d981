using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// Shapley effects of correlated inputs, after Song, Nelson and Staum. The inputs are drawn in some order, and each is
/// credited with the variance that goes when it is known too.
/// </summary>
internal static class ShapleySums
{
    /// <summary>Replaces all but the curves. The arguments are those of <see cref="SobolSums.Measure"/>.</summary>
    public static SobolSums[] Measure(
        SobolSums[] plain,
        Func<double[][][], double[][][][]> evaluate,
        double[][] design,
        Copula copula
    )
    {
        int inputs = design.Length / 2;
        int count = design[0].Length;
        SobolSums[] sums = Array.ConvertAll(plain, one => new SobolSums(
            0,
            new double[inputs],
            new double[inputs],
            one.Curves
        )
        {
            Shapley = new double[inputs],
            Undefined = one.Undefined,
        });

        // One order, turned round and reversed, puts each input in each place twice. A design always gets the same one.
        int[] start = new Rng((int)(design[0][0] * int.MaxValue)).Permutation(inputs);
        for (int turn = 0; turn < 2 * inputs; turn++)
        {
            int[] order = [.. start[(turn / 2)..], .. start[..(turn / 2)]];
            if (turn % 2 == 1)
                Array.Reverse(order);
            int size = Math.Max(2, count / inputs);
            int[] rows = [.. Enumerable.Range(turn / 2 * size, size).Select(row => row % count)];
            double[][] Keeping(int known) =>
                copula.Apply(
                    [
                        .. Arrays
                            .Indices(inputs)
                            .Select(k => design[Array.IndexOf(order, k) < known ? k : inputs + k].At(rows)),
                    ],
                    order
                );
            double[][][][] values = evaluate([.. Arrays.Indices(inputs + 1).Select(fresh => Keeping(inputs - fresh))]);
            for (int q = 0; q < sums.Length; q++)
            {
                double[][] all = values[0][q];
                double[] left =
                [
                    .. values
                        .Reverse()
                        .Select(set =>
                            set[q]
                                .Zip(all, (a, b) => SobolSums.MeanOf(a.Zip(b, (x, y) => Statistics.Square(x - y))) / 2)
                                .Sum()
                        ),
                ];
                for (int place = 0; place < inputs; place++)
                    sums[q].Shapley[order[place]] += (left[place] - left[place + 1]) / (2 * inputs);
                sums[q].First[order[0]] += (left[0] - left[1]) / 2;
                sums[q].Total[order[^1]] += left[^2] / 2;
            }
        }

        return Array.ConvertAll(sums, one => one with { Variance = one.Shapley.Sum() });
    }
}
