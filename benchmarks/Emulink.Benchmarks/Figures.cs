using System.Diagnostics;
using Emulink.Numerics;

namespace Emulink.Benchmarks;

/// <summary>Summaries, timing and Markdown tables, so that the output can go into the manual as it is.</summary>
internal static class Figures
{
    public static double Median(this IEnumerable<double> values) => Statistics.Quantile([.. values.Order()], 0.5);

    public static double GeometricMean(this IEnumerable<double> values) => Math.Exp(values.Average(Math.Log));

    /// <summary>A share as a percentage with three significant digits.</summary>
    public static string Percent(double share) => Short(100 * share) + "%";

    public static string Short(double value) =>
        value.ToString($"F{(value > 0 ? Math.Clamp(2 - (int)Math.Floor(Math.Log10(value)), 0, 8) : 0)}", null);

    public static void Header(params object[] cells)
    {
        Console.WriteLine();
        Row(cells);
        Console.WriteLine(string.Concat(Enumerable.Repeat("|---", cells.Length)) + "|");
    }

    public static void Row(params object[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static (T Result, double Seconds) Timed<T>(Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        return (work(), Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    /// <summary>Seconds a call, in the quickest of several rounds that follow a warm-up.</summary>
    public static double PerCall(Action work)
    {
        double Round(double seconds)
        {
            long start = Stopwatch.GetTimestamp();
            int calls = 0;
            for (; Stopwatch.GetElapsedTime(start).TotalSeconds < seconds; calls++)
                work();
            return Stopwatch.GetElapsedTime(start).TotalSeconds / calls;
        }

        Round(0.4);
        return Enumerable.Range(0, 7).Min(_ => Round(0.05));
    }
}
