using System.Diagnostics;
using Emulink.IO;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// Noisy, count, category and field outputs on public data, each in NAME/data.csv, and one very wide field of our own.
/// </summary>
internal static class Kinds
{
    private static readonly FitOptions ConstantNoise = new() { Kind = EmulatorKind.Gp, FitNugget = true };

    public static void Run(Arguments arguments)
    {
        Header("data", "measure", "Emulink", "baseline", "seconds");
        if (arguments.Wants("wide-field"))
            WideField();
        (string Name, Action<Func<string, Table>> Run)[] parts =
        [
            ("motorcycle", Motorcycle),
            ("epidemic-counts", Epidemic),
            ("grid-stability", Grid),
            ("tsunami", Tsunami),
        ];
        foreach (
            (string name, var run) in parts.Where(part => arguments.Folder is not null && arguments.Wants(part.Name))
        )
            run(file => TableFile.Read(Path.Combine(arguments.RequiredFolder, name, file)));
    }

    private static void Motorcycle(Func<string, Table> read)
    {
        Table all = read("data.csv");
        int[] rows = [.. Enumerable.Range(0, all.RowCount)];
        (double score, double seconds) = Timed(() =>
            Enumerable
                .Range(0, 5)
                .Select(fold =>
                    Emulator
                        .Fit(all.Rows(rows.Where(row => row % 5 != fold)), [new("accel_g", OutputKind.Noisy)])
                        .Validate(all.Rows(rows.Where(row => row % 5 == fold)))
                        .Outputs["accel_g"]
                )
                .Sum(one => one.LogScore * one.Points) / all.RowCount
        );
        Row("motorcycle", "negative log density", $"{score:F3}", "", Short(seconds));
    }

    private static void Epidemic(Func<string, Table> read)
    {
        Table train = read("data.csv");
        Table test = read("test.csv");
        string[] inputs = [.. train.Names.Take(3)];
        string[] outputs = [.. train.Names.Skip(3)];
        (Emulator counts, double seconds) = Timed(() =>
            Emulator.Fit(train, outputs.Select(name => new Output(name, OutputKind.Count)))
        );
        foreach (Score score in counts.Validate(test).Outputs.Values)
            Row(
                "epidemic-counts",
                $"CRPS of {score.Name} (coverage)",
                $"{score.Crps:F2} ({100 * score.Coverage95:F1}%)",
                $"{ConstantNoiseCrps(train, test, inputs, score.Name):F2}",
                Short(seconds / outputs.Length)
            );
    }

    /// <summary>A GP through the replicates' means, plus their pooled variance.</summary>
    private static double ConstantNoiseCrps(Table train, Table test, string[] inputs, string output)
    {
        int[][] points =
        [
            .. Enumerable
                .Range(0, train.RowCount)
                .GroupBy(row => train.Numbers(inputs[0])[row])
                .Select(point => point.ToArray()),
        ];
        (double Mean, double Sd)[] summaries = Array.ConvertAll(points, rows =>
            Statistics.MeanAndSd(train.Numbers(output).At(rows))
        );
        double noise = summaries.Average(point => point.Sd * point.Sd);
        PredictedColumn predicted = Emulator
            .Fit(
                train
                    .Select(inputs)
                    .Rows(points.Select(rows => rows[0]))
                    .With(output, summaries.Select(point => point.Mean)),
                [output],
                ConstantNoise
            )
            .Predict(test)[output];
        return test[output]
            .Select(
                (y, i) => Likelihoods.Scoring.Crps(y - predicted.Means[i], Math.Sqrt(predicted.Variances![i] + noise))
            )
            .Average();
    }

    private static void Grid(Func<string, Table> read)
    {
        Table all = read("data.csv");
        all = all.Select(all.Names.Where(name => name != "stab"));
        (Emulator emulator, double seconds) = Timed(() =>
            Emulator.Fit(all.Rows(Enumerable.Range(0, 300)), [new("stabf", OutputKind.Category)])
        );
        Score score = emulator.Validate(all.Rows(Enumerable.Range(300, 2700))).Outputs["stabf"];
        Row(
            "grid-stability",
            "accuracy (Brier score)",
            $"{Percent(score.Accuracy!.Value)} ({score.Brier:F3})",
            "",
            Short(seconds)
        );
    }

    private static void Tsunami(Func<string, Table> read)
    {
        Table all = read("data.csv");
        Output field = new("height", OutputKind.Field)
        {
            Columns = [.. all.Names.Where(name => name.StartsWith("height_", StringComparison.Ordinal))],
        };
        (Emulator emulator, double seconds) = Timed(() => Emulator.Fit(all.Rows(Enumerable.Range(0, 160)), [field]));
        Score score = emulator.Validate(all.Rows(Enumerable.Range(160, 50))).Outputs["height"];
        Row(
            "tsunami",
            $"RMSE (coverage), {emulator.Describe().Models[0].Outputs[0].BasisSize} components",
            $"{score.Rmse:F4} ({100 * score.Coverage95:F1}%)",
            "",
            Short(seconds)
        );
    }

    /// <summary>A plume on a 100 by 100 map, whose place, width and strength are the inputs.</summary>
    private static void WideField()
    {
        static Table Plumes(int runs, int seed)
        {
            double[][] x = LatinHypercube.Draw(runs, 4, new(seed));
            double Cell(int cell, int i) =>
                (1 + x[3][i])
                * Math.Exp(
                    -(
                        Statistics.Square((cell % 100 / 99.0) - x[0][i])
                        + Statistics.Square((cell / 100 / 99.0) - x[1][i])
                    ) / (0.05 + (0.1 * x[2][i]))
                );
            return new(
                ["east", "north", "width", "strength", .. Enumerable.Range(1, 10_000).Select(cell => $"plume_{cell}")],
                [
                    .. x,
                    .. Enumerable
                        .Range(0, 10_000)
                        .Select(cell => Enumerable.Range(0, runs).Select(i => Cell(cell, i)).ToArray()),
                ]
            );
        }

        Table runs = Plumes(200, 1);
        (Emulator emulator, double seconds) = Timed(() =>
            Emulator.Fit(runs, [new("plume", OutputKind.Field) { Columns = [.. runs.Names.Skip(4)] }])
        );
        long memory = Process.GetCurrentProcess().PeakWorkingSet64;
        Row(
            "10,000 columns, 200 runs",
            "NRMSE (peak memory)",
            $"{Percent(emulator.Validate(Plumes(20, 2)).Outputs["plume"].Nrmse!.Value)} ({memory >> 20} MiB)",
            "",
            Short(seconds)
        );
    }
}
