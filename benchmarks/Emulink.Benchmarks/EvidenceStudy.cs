using Emulink.Evaluation;
using Emulink.IO;
using Emulink.Numerics;
using Emulink.Programs;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// How often a test point of the network suite is called far from the runs, by how well it is predicted. A box around
/// each model's runs is there to compare with.
/// </summary>
internal static class EvidenceStudy
{
    public static void Run(Arguments arguments)
    {
        string tables = Path.Combine(arguments.RequiredFolder, "network-suite", "tables");
        string? fits = arguments.Text("--fits");
        List<Point> points = [];
        foreach (string folder in Directory.GetDirectories(tables).Order())
        {
            string system = Path.GetFileName(folder);
            foreach (string design in arguments.Wants(system) ? Directory.GetDirectories(folder).Order().ToArray() : [])
            {
                string? kept = fits is null ? null : Path.Combine(fits, $"{system}-{Path.GetFileName(design)}.emulink");
                Emulator emulator = File.Exists(kept)
                    ? Emulator.Load(kept)
                    : Emulator.Fit(NetworkFile.Read(Path.Combine(design, "network.yaml")));
                points.AddRange(Measure(emulator, TableFile.Read(Path.Combine(folder, "test.csv"))));
            }
        }

        Header("points", "number", "warned of", "outside the box");
        void Summarise(string name, Predicate<Point> chosen)
        {
            List<Point> some = points.FindAll(chosen);
            string Share(Func<Point, bool> holds) => $"{100.0 * some.Count(holds) / some.Count:F1}%";
            Row(name, some.Count, Share(point => point.IsFar), Share(point => point.IsOutsideBox));
        }

        Summarise("within 0.1 sd, and inside the interval", point => point is { Error: < 0.1, IsCovered: true });
        Summarise("off by over 0.3 sd", point => point.Error > 0.3);
        Summarise("off by over 0.3 sd, and outside the interval", point => point is { Error: > 0.3, IsCovered: false });
        Summarise("off by over 1 sd", point => point.Error > 1);
    }

    private static IEnumerable<Point> Measure(Emulator emulator, Table test)
    {
        string output = emulator.Targets.Single();
        double[] truth = test.Numbers(output);
        double spread = Statistics.MeanAndSd(truth).Sd;
        ModelInput[] inputs = emulator.Program.ModelInputs;
        double[]?[] calls = emulator.Evaluator.Calls(inputs, Points.From(test, emulator.Inputs), Workers.Serial);
        foreach ((int i, Table row) in test.EachRow().Index())
        {
            Prediction prediction = emulator.Predict(row, new() { Threads = 1 });
            PredictedColumn y = prediction[output];
            bool IsOutside(ModelInput input) =>
                input.Encoding.Around(0) is var (low, high)
                && (calls[input.Slots[0]]![i] is var x && (x < low || x > high));
            yield return new(
                double.IsNaN(y.Mean[0]) ? double.PositiveInfinity : Math.Abs(y.Mean[0] - truth[i]) / spread,
                truth[i] >= y.Lower[0] && truth[i] <= y.Upper[0],
                prediction.Gaps.Far.Any(far => far is not null),
                inputs.Any(IsOutside)
            );
        }
    }

    private sealed record Point(double Error, bool IsCovered, bool IsFar, bool IsOutsideBox);
}
