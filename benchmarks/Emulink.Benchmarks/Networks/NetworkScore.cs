using Emulink.IO;
using MathNet.Numerics.Statistics;

namespace Emulink.Benchmarks;

/// <summary>How one fit of one network does on its test points.</summary>
/// <param name="System">The network.</param>
/// <param name="Design">Its runs.</param>
/// <param name="Error">The RMSE, over the true values' standard deviation.</param>
/// <param name="IntervalScore">The 95% interval's width plus 40 times any miss, over the same.</param>
/// <param name="Coverage">The share of the points inside their intervals.</param>
/// <param name="Verdict">That of cross-validation, or empty.</param>
internal sealed record NetworkScore(
    string System,
    string Design,
    double Error,
    double IntervalScore,
    double Coverage,
    string Verdict = ""
)
{
    public bool IsBad => Coverage < 0.8 || Error > 0.3;

    public bool IsSound => Coverage >= 0.9 && Error < 0.1;

    /// <summary>
    /// Scores the last column of the test table. A point with no answer is outside its interval, and is left out of the
    /// other two scores.
    /// </summary>
    public static NetworkScore Of(string system, string design, Table test, Table predicted)
    {
        IReadOnlyList<double> truth = test[test.Names[^1]];
        IReadOnlyList<double> Column(string what) => predicted[$"{test.Names[^1]}_{what}"];
        var (mean, lower, upper) = (Column("mean"), Column("lower"), Column("upper"));
        int[] answered = [.. test.Positions.Where(i => double.IsFinite(mean[i] + lower[i] + upper[i]))];
        if (answered.Length < truth.Count)
            Console.Error.WriteLine($"{system} {design}: {truth.Count - answered.Length} points have no answer.");
        double Miss(int i) => Math.Max(0, Math.Max(lower[i] - truth[i], truth[i] - upper[i]));
        double spread = truth.PopulationStandardDeviation();
        return new(
            system,
            design,
            answered.Select(i => mean[i] - truth[i]).RootMeanSquare() / spread,
            answered.Select(i => upper[i] - lower[i] + (40 * Miss(i))).Mean() / spread,
            answered.Count(i => Miss(i) == 0) / (double)truth.Count
        );
    }

    /// <summary>Of a file with the scores of several emulators, those of 0.2.0.</summary>
    public static IEnumerable<NetworkScore> Read(string path)
    {
        Table scores = TableFile.Read(path);
        return
        [
            .. from row in scores.Positions
            where !scores.Has("emulator") || scores.Text("emulator")[row] == "emulink-0.2"
            select new NetworkScore(
                scores.Text("system")[row],
                scores.Text("design")[row],
                scores["error"][row],
                scores["interval_score"][row],
                scores["coverage"][row],
                scores.Text("verdict")[row]
            ),
        ];
    }

    public static void Write(IEnumerable<NetworkScore> scores, string path) =>
        File.WriteAllLines(
            path,
            scores
                .Select(one =>
                    $"{one.System},{one.Design},{one.Error:G4},{one.IntervalScore:G4},{one.Coverage:G4},{one.Verdict}"
                )
                .Prepend("system,design,error,interval_score,coverage,verdict")
        );
}
