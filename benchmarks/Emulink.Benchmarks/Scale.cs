using Emulink.IO;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// The ends of the range: start-up, one point, ten million points, a hundred models, a large real ensemble, and where
/// Vecchia takes over.
/// </summary>
internal static class Scale
{
    public static void Run(Arguments arguments)
    {
        using Tool tool = new(arguments);
        Header("work", "result");
        (string Name, Action Run)[] parts =
        [
            ("start", () => Row("`emulink --version`", $"{1000 * tool.Seconds("--version"):F0} ms")),
            ("point", OnePoint),
            ("points", () => ManyPoints(tool)),
            ("models", ManyModels),
            ("solvers", Solvers),
            ("climate", () => Climate(tool, arguments.Folder)),
        ];
        foreach ((_, Action run) in parts.Where(part => arguments.Wants(part.Name)))
            run();
    }

    private static void OnePoint()
    {
        foreach (EmulatorKind kind in Enum.GetValues<EmulatorKind>())
        {
            Emulator emulator = Emulator.Fit(Study.Hedging.Filled(100, seed: 1), new() { Kind = kind });
            double[] point =
                [.. emulator.Inputs.Select(input => double.Lerp(input.Low!.Value, input.High!.Value, 0.4))],
                means = new double[6],
                variances = new double[6];
            Row(
                $"one prediction of the hedging network, 100 runs a model, `{Words.Of(kind)}`",
                $"{Short(1e6 * PerCall(() => emulator.Predict(point, means, variances)))} µs"
            );
        }
    }

    private static void ManyPoints(Tool tool)
    {
        Emulator
            .Fit(Case.Tabulate(2, 100, x => Math.Sin(5 * x[0]) * x[1], new(1)), ["y"], new() { Kind = EmulatorKind.Gp })
            .Save(tool.PathOf("m.emulink"));
        Rng random = new(1);
        File.WriteAllLines(
            tool.PathOf("points.csv"),
            Enumerable.Range(0, 10_000_000).Select(_ => $"{random.Uniform():F6},{random.Uniform():F6}").Prepend("x1,x2")
        );
        (double seconds, long memory) = tool.Run("predict", tool.PathOf("m.emulink"), tool.PathOf("points.csv"));
        Row("`predict` 10 million points from a GP of 100 runs", $"{Short(seconds)} s, {memory} MiB");
    }

    private static void ManyModels()
    {
        static (double Fit, double Predict) Chain(int length)
        {
            Network network = new(
                Enumerable
                    .Range(0, length)
                    .Select(k => new Model($"m{k}", ["x1", "x2"], ["y"])
                    {
                        Runs = Case.Tabulate(2, 30, x => 0.5 + (0.3 * Math.Sin((3 * x[0]) + (2 * x[1]))), new(k)),
                        Uses =
                        [
                            new Dictionary<string, string>
                            {
                                ["x1"] = $"u{k}",
                                ["x2"] = "z",
                                ["y"] = $"u{k + 1}",
                            },
                        ],
                    })
            );
            (Emulator emulator, double fit) = Timed(() => Emulator.Fit(network));
            return (
                fit,
                Timed(() => emulator.Predict(new(["u0", "z"], LatinHypercube.Draw(10_000, 2, new(1))))).Seconds
            );
        }

        Chain(10);
        (double fit, double predict) = Chain(10);
        (double longFit, double longPredict) = Chain(100);
        Row(
            "a chain of 100 models beside one of 10",
            $"fit {longFit / fit:F1} times, predict {longPredict / predict:F1} times"
        );
    }

    private static void Solvers()
    {
        Table test = Case.Tabulate(4, 1000, Speed.Rough, new(2));
        foreach (
            (EmulatorKind kind, int runs) in new[]
            {
                (EmulatorKind.Gp, 750),
                (EmulatorKind.Gp, 1500),
                (EmulatorKind.Gp, 3000),
                (EmulatorKind.Dgp, 200),
                (EmulatorKind.Dgp, 400),
                (EmulatorKind.Dgp, 800),
            }
        )
        {
            string With(SolverKind solver)
            {
                (Emulator emulator, double seconds) = Timed(() =>
                    Emulator.Fit(
                        Case.Tabulate(4, runs, Speed.Rough, new(1)),
                        ["y"],
                        new()
                        {
                            Kind = kind,
                            Solver = solver,
                            Iterations = 50,
                        }
                    )
                );
                return $"{Words.Of(solver)} {Short(seconds)} s, "
                    + $"{Percent(emulator.Validate(test).Outputs["y"].Nrmse!.Value)}";
            }

            Row(
                $"`{Words.Of(kind)}` on {runs:N0} runs: fit and NRMSE",
                $"{With(SolverKind.Dense)}; {With(SolverKind.Vecchia)}"
            );
        }
    }

    private static void Climate(Tool tool, string? data)
    {
        if (data is null)
            return;
        string runs = Path.Combine(data, "climate", "data.csv");
        (double seconds, long memory) = tool.Run(
            "fit",
            runs,
            "--outputs",
            string.Join(',', TableFile.Read(runs).Names.Skip(33)),
            "-o",
            tool.PathOf("climate.emulink")
        );
        Row("`fit` climate: 906 runs, 33 inputs, 21 outputs", $"{Short(seconds)} s, {memory} MiB");
    }
}
