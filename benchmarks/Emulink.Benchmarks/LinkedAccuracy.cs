using Emulink.IO;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>Each folder of networks/ that holds network.yaml and test.csv, fitted as gp, dgp and auto.</summary>
internal static class LinkedAccuracy
{
    public static void Run(Arguments arguments)
    {
        Header("network", "output", "emulator", "median NRMSE", "worst", "coverage");
        foreach (
            string folder in Directory
                .GetDirectories(Path.Combine(arguments.RequiredFolder, "networks"))
                .Order(StringComparer.Ordinal)
                .Where(folder =>
                    arguments.Wants(Path.GetFileName(folder)) && File.Exists(Path.Combine(folder, "network.yaml"))
                )
        )
        {
            Network network = NetworkFile.Read(Path.Combine(folder, "network.yaml"));
            Table test = TableFile.Read(Path.Combine(folder, "test.csv"));
            foreach (
                EmulatorKind kind in arguments.Kind is { } only
                    ? [only]
                    : (EmulatorKind[])[EmulatorKind.Gp, EmulatorKind.Dgp, EmulatorKind.Auto]
            )
            {
                IEnumerable<Score> scores = Enumerable
                    .Range(1, kind == EmulatorKind.Gp ? 1 : arguments.Number("--seeds", 5))
                    .SelectMany(seed =>
                        Emulator.Fit(network, new() { Kind = kind, Seed = seed }).Validate(test).Outputs.Values
                    );
                foreach (var output in scores.GroupBy(score => score.Name))
                {
                    double[] errors = [.. output.Select(score => score.Nrmse!.Value)];
                    Row(
                        Path.GetFileName(folder),
                        output.Key,
                        Words.Of(kind),
                        Percent(errors.Median()),
                        Percent(errors.Max()),
                        $"{100 * output.Select(score => score.Coverage95!.Value).Median():F0}%"
                    );
                }
            }
        }
    }
}
