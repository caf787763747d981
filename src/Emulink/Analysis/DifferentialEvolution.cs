using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// A point of the unit cube, how far it breaks the bounds, the value to be made least, and how much too near it is to
/// failed runs. Keeping the bounds comes first, and then keeping clear.
/// </summary>
internal readonly record struct Trial(double[] Place, double Breach, double Value, double Risk = 0)
{
    public (double, double, double) Rank => (Breach, Risk, Value);
}

/// <summary>
/// Differential evolution in the unit cube, towards one of the best few (Zhang and Sanderson 2009). It only compares
/// values, so units do not matter; it copes with classes and kinks; and it asks for a whole batch of predictions at a
/// time.
/// </summary>
internal static class DifferentialEvolution
{
    private const int FewestLiving = 24,
        MostLiving = 96,
        StartsForEach = 20;

    /// <summary>
    /// Goes on from the best of <paramref name="start"/>, and returns those and all further trials, the best first.
    /// </summary>
    public static Trial[] Search(
        Trial[] start,
        Func<double[][], Trial[]> judge,
        double effort,
        Rng random,
        Action<double> advance
    )
    {
        List<Trial> all = [.. start];
        Trial[] living =
        [
            .. start
                .OrderBy(trial => trial.Rank)
                .Take(Math.Clamp(start.Length / StartsForEach, FewestLiving, MostLiving)),
        ];

        // Every trial is kept, and with hundreds of axes more generations gain little.
        int axes = start[0].Place.Length;
        int generations = (int)Math.Max(1, effort * Math.Min(Math.Min(50 + (15 * axes), 500), 50_000 / axes)),
            done = 0;
        for (
            double first = Spread(living);
            done < generations
                && !(
                    (living[0].Breach, living[0].Risk) == (living[^1].Breach, living[^1].Risk)
                    && Spread(living) <= 1e-8 * first
                );
            done++
        )
        {
            Trial[] parents = living,
                children = judge(Array.ConvertAll(parents, parent => Child(parent.Place, parents, random)));
            all.AddRange(children);
            living =
            [
                .. parents
                    .Zip(children, (parent, child) => child.Rank.CompareTo(parent.Rank) <= 0 ? child : parent)
                    .OrderBy(trial => trial.Rank),
            ];
            advance(1.0 / generations);
        }

        advance(1 - ((double)done / generations));
        return [.. all.OrderBy(trial => trial.Rank)];
    }

    private static double Spread(Trial[] trials) => trials.Max(trial => trial.Value) - trials.Min(trial => trial.Value);

    /// <summary>
    /// A point next to an edge goes onto it, so that a best value at the end of a range is that end exactly.
    /// </summary>
    public static double Inside(double x) =>
        x < 1e-6 ? 0
        : x > 1 - 1e-6 ? 1
        : x;

    private static double[] Child(double[] parent, Trial[] ranked, Rng random)
    {
        double[] Any(int among) => ranked[random.Below(among)].Place;
        double[] leader = Any(1 + (ranked.Length / 8));
        double[] a = Any(ranked.Length);
        double[] b = Any(ranked.Length);
        double stride = 0.4 + (0.5 * random.Uniform());
        double crossing = random.Uniform() < 0.25 ? 0.2 : 0.95;
        int sure = random.Below(parent.Length);
        return
        [
            .. parent.Select(
                (x, d) =>
                    d == sure || random.Uniform() < crossing ? Inside(x + (stride * (leader[d] - x + a[d] - b[d]))) : x
            ),
        ];
    }
}
