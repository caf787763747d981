using Emulink.Numerics;
using Emulink.Variables;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Networks;

/// <summary>
/// A Gaussian copula, which turns independent levels of the inputs' distributions into correlated ones.
/// </summary>
internal sealed class Copula
{
    /// <summary>Keeps a level's normal score finite.</summary>
    private const double Edge = 1e-12;

    private readonly Dictionary<(int, int), double> pairs = [];
    private readonly int[] axes;

    public Copula(IReadOnlyList<Input> inputs, IReadOnlyList<Correlation> correlations)
    {
        string[] names = [.. inputs.Select(input => input.Name)];
        int AxisOf(string name) =>
            Array.IndexOf(names, name) is >= 0 and int axis && inputs[axis].Variable.IsNumber
                ? axis
                : throw new InputException(
                    $"'{name}' has a correlation, but is not a number that the network takes. "
                        + Spelling.Suggest(name, names)
                );
        foreach (Correlation pair in correlations)
        {
            (int a, int b) = (AxisOf(pair.First), AxisOf(pair.Second));
            Guard.That(
                pairs.GetValueOrDefault((a, b), pair.Value) == pair.Value,
                $"'{pair.First}' and '{pair.Second}' have two different correlations. Keep one."
            );
            pairs[(a, b)] = pairs[(b, a)] = pair.Value;
        }

        axes = [.. pairs.Where(pair => pair.Value != 0).Select(pair => pair.Key.Item1).Distinct().Order()];
        Guard.That(
            IsIndependent || Among(axes).Evd().EigenValues.All(value => value.Real > 1e-12),
            "The correlations contradict each other: no inputs can have them all. Pairs that are left out count "
                + "as 0, so state those too, or weaken the others."
        );
    }

    public bool IsIndependent => axes.Length == 0;

    /// <summary>Each input in <paramref name="order"/> is drawn given those before it.</summary>
    /// <param name="unit">A column of independent levels for each input.</param>
    /// <param name="order">The inputs' positions. Default: as they stand.</param>
    /// <param name="given">How many at the start of the order keep their levels.</param>
    public double[][] Apply(double[][] unit, int[]? order = null, int given = 0)
    {
        if (IsIndependent)
            return unit;
        int[] own = order is null ? axes : [.. order.Intersect(axes)];
        int kept = order?.Take(given).Intersect(axes).Count() ?? 0;
        Matrix<double> factor = Among(own).Cholesky().Factor;
        double[][] levels = Array.ConvertAll(unit, column => column.ToArray());
        double[] innovations = new double[own.Length];
        for (int i = 0; i < unit[0].Length; i++)
        {
            for (int k = 0; k < own.Length; k++)
            {
                double score = Statistics.NormalQuantile(Math.Clamp(unit[own[k]][i], Edge, 1 - Edge));
                double earlier = 0;
                for (int l = 0; l < k; l++)
                    earlier += factor[k, l] * innovations[l];
                innovations[k] = k < kept ? (score - earlier) / factor[k, k] : score;
                levels[own[k]][i] = Math.Clamp(
                    Statistics.NormalCdf(earlier + (factor[k, k] * innovations[k])),
                    Edge,
                    1 - Edge
                );
            }
        }

        return levels;
    }

    /// <summary>The log density at a level of each input. It is 0 everywhere if they are independent.</summary>
    public double LogDensity(double[] levels)
    {
        if (IsIndependent)
            return 0;
        Vector<double> scores = Vector<double>.Build.Dense(axes.Length, k =>
            Statistics.NormalQuantile(Math.Clamp(levels[axes[k]], Edge, 1 - Edge))
        );
        var factor = Among(axes).Cholesky();
        return (scores.DotProduct(scores - factor.Solve(scores)) - factor.DeterminantLn) / 2;
    }

    private Matrix<double> Among(int[] order) =>
        Matrix<double>.Build.Dense(order.Length, order.Length, (k, l) =>
            k == l ? 1 : pairs.GetValueOrDefault((order[k], order[l]))
        );
}
