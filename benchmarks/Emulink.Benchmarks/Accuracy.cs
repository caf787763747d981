using Emulink.IO;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// Single models: a folder of cases beside its dgpsi.csv or, without a folder, the project's own test functions beside
/// a plain GP.
/// </summary>
internal static class Accuracy
{
    public static void Run(Arguments arguments)
    {
        string? peerFile = arguments.Folder is { } folder ? Path.Combine(folder, "dgpsi.csv") : null;
        Table? peer = File.Exists(peerFile) ? TableFile.Read(peerFile) : null;
        bool crossValidate = arguments.Has("--cross-validate");
        (string first, string second) = peer is null ? ("gp", "gp, Matérn 5/2") : ("dgpsi's DGP", "dgpsi's best");
        foreach (
            var set in (arguments.Folder is null ? TestFunctions.All() : Case.In(arguments.RequiredFolder))
                .Where(one => arguments.Wants(one.Name))
                .GroupBy(one => one.Set)
        )
        {
            Header([
                $"{set.Key} (runs × inputs)",
                "NRMSE",
                "worst seed",
                "coverage",
                $"over {first}",
                $"over {second}",
                "fit, s",
                .. crossValidate ? ["cross-validated over true"] : (string[])[],
            ]);
            List<Result> results = [];
            foreach (Case one in set)
            {
                Result result = Measure(one, Baselines(one, peer), arguments);
                results.Add(result);
                Row([
                    $"{one.Name} ({one.Train.RowCount} × {one.Train.Names.Count - 1})",
                    Percent(result.Error),
                    Percent(result.Worst),
                    $"{100 * result.Coverage:F0}%",
                    $"{result.First:F2}",
                    $"{result.Second:F2}",
                    $"{result.Seconds:F2}",
                    .. crossValidate ? [result.Honesty is { } ratio ? $"{ratio:F2}" : ""] : (string[])[],
                ]);
            }

            Row([
                "**mean**",
                "",
                "",
                $"**{100 * results.Average(result => result.Coverage):F1}%**",
                $"**{results.Select(result => result.First).GeometricMean():F3}**",
                $"**{results.Select(result => result.Second).GeometricMean():F3}**",
                "",
                .. crossValidate
                    ?
                    [
                        $"**{results.Select(result => result.Honesty).OfType<double>().DefaultIfEmpty(double.NaN).GeometricMean():F2}**",
                    ]
                    : (string[])[],
            ]);
        }
    }

    private static (double First, double Second) Baselines(Case one, Table? peer)
    {
        double Plain(KernelKind kernel) =>
            Emulator
                .Fit(one.Train, [one.Output], new() { Kind = EmulatorKind.Gp, Kernel = kernel })
                .Validate(one.Test)
                .Outputs[one.Output]
                .Nrmse!.Value;
        if (peer is null)
            return (Plain(KernelKind.SquaredExponential), Plain(KernelKind.Matern52));
        Dictionary<string, double> errors = Enumerable
            .Range(0, peer.RowCount)
            .Where(row => peer.Text("case")[row] == one.Name)
            .ToDictionary(row => peer.Text("emulator")[row], row => peer["nrmse_percent"][row] / 100);
        return (errors.GetValueOrDefault("dgp", double.NaN), errors.Values.DefaultIfEmpty(double.NaN).Min());
    }

    /// <summary>
    /// Medians over the seeds. Cross-validation, which costs ten fits, is of the first seed, for cases with two or more
    /// inputs.
    /// </summary>
    private static Result Measure(Case one, (double First, double Second) baselines, Arguments arguments)
    {
        var fits = Enumerable
            .Range(1, arguments.Number("--seeds", 5))
            .Select(seed =>
                Timed(() => Emulator.Fit(one.Train, [one.Output], new() { Kind = arguments.Kind, Seed = seed }))
            )
            .ToArray();
        Score[] scores = Array.ConvertAll(fits, fit => fit.Result.Validate(one.Test).Outputs[one.Output]);
        double[] errors = Array.ConvertAll(scores, score => score.Nrmse!.Value);
        double? honesty =
            arguments.Has("--cross-validate") && one.Train.Names.Count > 2
                ? fits[0].Result.CrossValidate().Outputs[one.Output].Rmse / scores[0].Rmse
                : null;
        return new(
            errors.Median(),
            errors.Max(),
            scores.Select(score => score.Coverage95!.Value).Median(),
            errors.Median() / baselines.First,
            errors.Median() / baselines.Second,
            fits.Select(fit => fit.Seconds).Median(),
            honesty
        );
    }

    private sealed record Result(
        double Error,
        double Worst,
        double Coverage,
        double First,
        double Second,
        double Seconds,
        double? Honesty
    );
}
