using Emulink.IO;
using Emulink.Likelihoods;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// The default fit's error and intervals over many functions, beside the first release's recorded scores.
/// </summary>
internal static class Honesty
{
    private const string Release = "emulink-0.1";

    /// <summary>An error this far below the output's spread is as good as none.</summary>
    private const double Floor = 0.001;

    public static void Run(Arguments arguments)
    {
        string own = Path.Combine(AppContext.BaseDirectory, "first-release.csv");
        List<(string Name, IEnumerable<Trial> Trials, string Scores)> sets =
        [
            ("development", Catalogue.Development.SelectMany(Trial.Of), own),
            ("set-aside", Catalogue.SetAside.SelectMany(Trial.Of), own),
        ];
        if (arguments.Folder is { } cases)
            sets.Add(("suite", Trial.In(Path.Combine(cases, "suite")), Path.Combine(cases, "suite", "scores.csv")));

        Header(
            "functions",
            "fits",
            "error",
            "interval score",
            "mean coverage",
            "under 80%",
            "under 90%",
            "worst error",
            "seconds"
        );
        List<Result> all = [];
        foreach (
            (string name, IEnumerable<Trial> trials, string scores) in sets.Where(set => arguments.Wants(set.Name))
        )
        {
            Result[] results = [.. trials.Select(trial => Measure(trial, arguments))];
            all.AddRange(results);
            Result[] released = File.Exists(scores) ? Recorded(TableFile.Read(scores), results) : results;
            Summarise(name, results, released);
            Summarise("the first release on those", released, released);
        }

        if (arguments.Text("--write") is { } path)
            TableFile.Write(Tabulate(all), path);
    }

    /// <summary>Real simulators on the folds of a published comparison, beside the best of its emulators.</summary>
    public static void Published(Arguments arguments)
    {
        string folder = Path.Combine(arguments.RequiredFolder, "published");
        Table scores = TableFile.Read(Path.Combine(folder, "scores.csv"));
        Header("material", "CRPS over the best published", "coverage", "seconds");
        List<double> ratios = [];
        foreach (string material in scores.Text("material").Distinct().Where(arguments.Wants))
        {
            Table table = TableFile.Read(Path.Combine(folder, $"{material}.csv"));
            Table Part(Func<double, bool> folds) =>
                table
                    .Rows(Enumerable.Range(0, table.RowCount).Where(row => folds(table["fold"][row])))
                    .Select(table.Names.Except(["fold"]));
            Result[] folds =
            [
                .. table["fold"]
                    .Distinct()
                    .Select(fold =>
                        Measure(new(material, 1, Part(other => other != fold), Part(other => other == fold)), arguments)
                    ),
            ];
            ratios.Add(
                folds.Average(fold => fold.Crps)
                    / scores["crps"].Where((_, row) => scores.Text("material")[row] == material).Min()
            );
            Row(
                material,
                $"{ratios[^1]:F3}",
                $"{100 * folds.Average(fold => fold.Coverage):F1}%",
                Short(folds.Sum(fold => fold.Seconds))
            );
        }

        Row("**mean**", $"**{ratios.GeometricMean():F3}**", "", "");
    }

    private static Result Measure(Trial trial, Arguments arguments)
    {
        (Table predicted, double seconds) = arguments.Has("--command") ? ByCommand(trial, arguments) : InProcess(trial);
        IReadOnlyList<double> truth = trial.Test[trial.Output];
        double spread = Statistics.MeanAndSd([.. truth]).Sd;
        double Cell(string what, int row) => predicted[$"{trial.Output}_{what}"][row];
        double Mean(Func<int, double> of) => Enumerable.Range(0, truth.Count).Average(of);
        double Miss(int row) => Math.Max(0, Math.Max(Cell("lower", row) - truth[row], truth[row] - Cell("upper", row)));
        return new(
            trial.Function,
            trial.Design,
            Math.Sqrt(Mean(row => Statistics.Square(Cell("mean", row) - truth[row]))) / spread,
            Mean(row => Cell("upper", row) - Cell("lower", row) + (40 * Miss(row))) / spread,
            Mean(row => Miss(row) > 0 ? 0 : 1)
        )
        {
            Crps = Mean(row => Scoring.Crps(Cell("mean", row) - truth[row], Cell("sd", row))),
            Seconds = seconds,
        };
    }

    private static (Table Predicted, double Seconds) InProcess(Trial trial)
    {
        (Emulator emulator, double seconds) = Timed(() => Emulator.Fit(trial.Train, [trial.Output]));
        return (emulator.Predict(trial.Test).ToTable(), seconds);
    }

    /// <summary>Through an installed command, which may be of any release.</summary>
    private static (Table Predicted, double Seconds) ByCommand(Trial trial, Arguments arguments)
    {
        using Tool tool = new(arguments);
        string fitted = tool.PathOf("m.emulink");
        double seconds = tool.Run(
            "fit",
            tool.Save("train.csv", trial.Train),
            "--outputs",
            trial.Output,
            "-o",
            fitted
        ).Seconds;
        tool.Run("predict", fitted, tool.Save("test.csv", trial.Test), "-o", tool.PathOf("predicted.csv"));
        return (TableFile.Read(tool.PathOf("predicted.csv")), seconds);
    }

    private static Result[] Recorded(Table scores, Result[] like) => Array.ConvertAll(like, result =>
        {
            int row = Enumerable
                .Range(0, scores.RowCount)
                .First(i =>
                    scores.Text("function")[i] == result.Function
                    && scores["design"][i] == result.Design
                    && (!scores.Has("emulator") || scores.Text("emulator")[i] == Release)
                );
            return new Result(
                result.Function,
                result.Design,
                scores["error"][row],
                scores["interval_score"][row],
                scores["coverage"][row]
            );
        });

    private static void Summarise(string name, Result[] results, Result[] released)
    {
        string Ratio(Func<Result, double> score) =>
            $"{results.Zip(released, (ours, theirs) => Math.Max(score(ours), Floor) / Math.Max(score(theirs), Floor)).GeometricMean():F2}";
        Row(
            name,
            results.Length,
            Ratio(result => result.Error),
            Ratio(result => result.IntervalScore),
            $"{100 * results.Average(result => result.Coverage):F1}%",
            results.Count(result => result.Coverage < 0.8),
            results.Count(result => result.Coverage < 0.9),
            $"{results.Max(result => result.Error):F2}",
            results[0].Seconds > 0 ? Short(results.Sum(result => result.Seconds)) : ""
        );
    }

    private static Table Tabulate(List<Result> results)
    {
        IEnumerable<double> Column(Func<Result, double> of) =>
            results.Select(result => double.Parse($"{of(result):G4}", null));
        return new Table()
            .With("function", results.Select(result => result.Function))
            .With("design", Column(result => result.Design))
            .With("error", Column(result => result.Error))
            .With("interval_score", Column(result => result.IntervalScore))
            .With("coverage", Column(result => result.Coverage))
            .With("seconds", Column(result => result.Seconds));
    }

    private sealed record Result(string Function, int Design, double Error, double IntervalScore, double Coverage)
    {
        public double Crps { get; init; }

        public double Seconds { get; init; }
    }
}
