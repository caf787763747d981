using Emulink.IO;
using MathNet.Numerics.Statistics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>The default fit of each table of the network suite, compared with the recorded scores of 0.2.0.</summary>
internal static class NetworkSuite
{
    private const string Baseline = "emulink-0.2";

    /// <summary>An error this far below the output's spread is as good as none.</summary>
    private const double Floor = 0.001;

    public static void Run(Arguments arguments)
    {
        string tables = Path.Combine(arguments.RequiredFolder, "network-suite", "tables");
        Table scores = TableFile.Read(Path.Combine(tables, "scores.csv"));
        List<(Result Ours, Result Recorded)> pairs = [];
        Header(
            "system",
            "design",
            "error",
            "0.2.0",
            "interval score",
            "0.2.0",
            "coverage",
            "0.2.0",
            "verdict",
            "0.2.0"
        );
        for (int row = 0; row < scores.RowCount; row++)
        {
            (string system, string design) = (scores.Text("system")[row], scores.Text("design")[row]);
            // The rows of a design with a budget have no tables.
            if (scores.Text("emulator")[row] != Baseline || design == "budget" || !arguments.Wants(system))
                continue;
            Result recorded = new(
                scores["error"][row],
                scores["interval_score"][row],
                scores["coverage"][row],
                scores.Text("verdict")[row]
            );
            Result ours = Measure(
                tables,
                system,
                design,
                arguments.Text("--fits"),
                arguments.Has("--verdict") && recorded.Verdict != ""
            );
            pairs.Add((ours, recorded));
            Row(
                system,
                design,
                Short(ours.Error),
                Short(recorded.Error),
                Short(ours.IntervalScore),
                Short(recorded.IntervalScore),
                Percent(ours.Coverage),
                Percent(recorded.Coverage),
                ours.Verdict,
                recorded.Verdict
            );
        }

        if (pairs.Count == 0)
            throw new InputException("The suite has no system of that name.");
        Header(
            "",
            "fits",
            "error",
            "interval score",
            "mean coverage",
            "under 80%",
            "bad, called good",
            "sound, called good"
        );
        Result[] released = [.. pairs.Select(pair => pair.Recorded)];
        Summarise("this build", [.. pairs.Select(pair => pair.Ours)], released);
        Summarise("0.2.0", released, released);
    }

    private static Result Measure(string tables, string system, string design, string? fits, bool withVerdict)
    {
        Network network = NetworkFile.Read(Path.Combine(tables, system, design, "network.yaml"));
        string? kept = fits is null
            ? null
            : Path.Combine(Directory.CreateDirectory(fits).FullName, $"{system}-{design}.emulink");
        Emulator emulator = File.Exists(kept) ? Emulator.Load(kept) : Emulator.Fit(network);
        if (kept is not null && !File.Exists(kept))
            emulator.Save(kept);

        Table test = TableFile.Read(Path.Combine(tables, system, "test.csv"));
        string output = network.Outputs.Single();
        IReadOnlyList<double> truth = test[output];
        PredictedColumn y = emulator.Predict(test)[output];

        // A point with no answer is outside its interval, and is left out of the other two scores.
        int[] answered =
        [
            .. Enumerable.Range(0, truth.Count).Where(i => double.IsFinite(y.Mean[i] + y.Lower[i] + y.Upper[i])),
        ];
        if (answered.Length < truth.Count)
            Console.Error.WriteLine($"{system} {design}: {truth.Count - answered.Length} points have no answer.");
        double Miss(int i) => Math.Max(0, Math.Max(y.Lower[i] - truth[i], truth[i] - y.Upper[i]));
        double spread = truth.PopulationStandardDeviation();
        return new(
            answered.Select(i => y.Mean[i] - truth[i]).RootMeanSquare() / spread,
            answered.Average(i => y.Upper[i] - y.Lower[i] + (40 * Miss(i))) / spread,
            answered.Count(i => Miss(i) == 0) / (double)truth.Count,
            withVerdict ? emulator.CrossValidate().Trust.ToString().ToLowerInvariant() : ""
        );
    }

    private static void Summarise(string name, Result[] results, Result[] released)
    {
        string Ratio(Func<Result, double> score) =>
            Figures
                .GeometricMean(
                    results.Zip(released, (ours, theirs) =>
                        Math.Max(score(ours), Floor) / Math.Max(score(theirs), Floor)
                    )
                )
                .ToString("F3", null);
        string CalledGood(Func<Result, bool> chosen)
        {
            Result[] judged = [.. results.Where(result => result.Verdict != "" && chosen(result))];
            return judged.Length == 0 ? "" : $"{judged.Count(result => result.Verdict == "good")} of {judged.Length}";
        }

        Row(
            name,
            results.Length,
            Ratio(result => result.Error),
            Ratio(result => result.IntervalScore),
            $"{100 * results.Average(result => result.Coverage):F1}%",
            results.Count(result => result.Coverage < 0.8),
            CalledGood(result => result.Coverage < 0.8 || result.Error > 0.3),
            CalledGood(result => result.Coverage >= 0.9 && result.Error < 0.1)
        );
    }

    private sealed record Result(double Error, double IntervalScore, double Coverage, string Verdict);
}
