using System.Diagnostics;
using System.Globalization;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>Python's <c>em.function</c> beside the library's <c>Predict</c> into spans, on the same emulator.</summary>
internal static class Bindings
{
    private const int Points = 1_000_000;
    private const int Inputs = 3;

    public static void Run(Arguments arguments)
    {
        using Tool tool = new(arguments);
        Header(
            "emulator",
            "a call in C#, µs",
            "more from Python, µs",
            "a million in C#, s",
            "Python over C#",
            "the same on one thread"
        );
        Rng random = new(1);
        double[] batch = [.. Enumerable.Range(0, Points * Inputs).Select(_ => random.Uniform())];
        double[] means = new double[Points];
        foreach (EmulatorKind kind in (EmulatorKind[])[EmulatorKind.Gp, EmulatorKind.Auto])
        {
            Emulator emulator = Emulator.Fit(
                Case.Tabulate(Inputs, 60, x => Math.Sin(4 * x[0] * x[1]) + x[2], new(1)),
                ["y"],
                new() { Kind = kind }
            );
            emulator.Save(tool.PathOf("m.emulink"));
            using Process python = Process.Start(
                new ProcessStartInfo(
                    arguments.Text("--python") ?? "python3",
                    [Path.Combine(AppContext.BaseDirectory, "bindings.py"), tool.PathOf("m.emulink"), $"{Points}"]
                )
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                }
            )!;

            // The two take turns, since a shared machine's speed drifts.
            (double Call, double More, double Many, double Parallel, double Serial) Round(int _)
            {
                double call = PerCall(() => emulator.Predict(batch.AsSpan(0, Inputs), means.AsSpan(0, 1), []));
                double more = Time(python, "call") - call;
                long start = Stopwatch.GetTimestamp();
                emulator.Predict(batch, means, []);
                double many = Stopwatch.GetElapsedTime(start).TotalSeconds;
                double serial = Time(python, "serial");
                return (call, more, many, Time(python, "parallel") / many, serial / many);
            }

            var rounds = Enumerable.Range(0, kind == EmulatorKind.Gp ? 21 : 5).Select(Round).ToArray();
            python.StandardInput.Close();
            Row(
                $"`{Words.Of(kind)}`, 60 runs of {Inputs} inputs",
                Short(1e6 * rounds.Select(round => round.Call).Median()),
                Short(1e6 * rounds.Select(round => round.More).Median()),
                Short(rounds.Select(round => round.Many).Median()),
                Short(rounds.Select(round => round.Parallel).Median()),
                Short(rounds.Select(round => round.Serial).Median())
            );
        }
    }

    private static double Time(Process python, string work)
    {
        python.StandardInput.WriteLine(work);
        return double.Parse(
            python.StandardOutput.ReadLine()
                ?? throw new InputException("Python gave no answer. Check that it can import emulink."),
            CultureInfo.InvariantCulture
        );
    }
}
