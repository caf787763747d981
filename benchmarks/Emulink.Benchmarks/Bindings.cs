using System.Diagnostics;
using System.Text.Json;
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
            double call = PerCall(() => emulator.Predict(batch.AsSpan(0, Inputs), means.AsSpan(0, 1), []));
            double many = PerCall(() => emulator.Predict(batch, means, []));
            Dictionary<string, double> python = Time(arguments.Text("--python") ?? "python3", tool.PathOf("m.emulink"));
            Row(
                $"`{Words.Of(kind)}`, 60 runs of {Inputs} inputs",
                Short(1e6 * call),
                Short(1e6 * (python["call"] - call)),
                Short(many),
                Short(python["parallel"] / many),
                Short(python["serial"] / many)
            );
        }
    }

    private static Dictionary<string, double> Time(string python, string emulator)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(python, [Path.Combine(AppContext.BaseDirectory, "bindings.py"), emulator, $"{Points}"])
            {
                RedirectStandardOutput = true,
            }
        )!;
        return JsonSerializer.Deserialize<Dictionary<string, double>>(
            process.StandardOutput.ReadLine()
                ?? throw new InputException($"{python} gave no answer. Check that it can import emulink.")
        )!;
    }
}
