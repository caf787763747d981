using Emulink.Numerics;

namespace Emulink.Cli.Report;

/// <summary>Makes long lists short enough to draw.</summary>
internal static class Thinning
{
    /// <summary>
    /// One position from each of <paramref name="most"/> equal stretches. It is a random one, as a fixed stride would
    /// fall in step with a field's columns.
    /// </summary>
    public static int[] Positions(int count, int most)
    {
        Rng random = new(0);
        return [.. Stretches(count, most).Select(stretch => stretch.Start + random.Below(stretch.Length))];
    }

    /// <summary>The averages of at most <paramref name="most"/> stretches of neighbours.</summary>
    public static double[] Averages(double[] values, int most) =>
        [
            .. Stretches(values.Length, most)
                .Select(stretch => new ArraySegment<double>(values, stretch.Start, stretch.Length).Average()),
        ];

    /// <summary>The scores that least deserve trust, in their given order.</summary>
    public static Score[] Weakest(IEnumerable<Score> scores, int most) =>
        [.. scores.Intersect(scores.OrderByDescending(score => (Verdicts.TrustOf(score), -score.Skill)).Take(most))];

    private static IEnumerable<(int Start, int Length)> Stretches(int count, int most)
    {
        int stretches = Math.Min(count, most);
        int Start(int k) => (int)((long)k * count / stretches);
        return Enumerable.Range(0, stretches).Select(k => (Start(k), Start(k + 1) - Start(k)));
    }
}
