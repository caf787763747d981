using System.Diagnostics;
using Emulink.IO;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// How long each answer takes on the hedging network, and how near each comes to an exact one, all with the default
/// emulator.
/// </summary>
internal static class Answers
{
    public static void Run(Arguments arguments)
    {
        if (arguments.Wants("timing"))
            Time(Path.Combine(arguments.RequiredFolder, "networks", "hedging"));
        if (!arguments.Wants("accuracy"))
            return;
        Header("problem", "error", "median", "worst", "aim");
        int[] seeds = [.. Enumerable.Range(1, arguments.Number("--seeds", 5))];
        void Show(string problem, string error, double aim, IEnumerable<double> errors)
        {
            double[] all = [.. errors];
            Row(problem, error, Short(all.Median()), Short(all.Max()), aim);
        }

        Show("Ishigami, 250 runs", "largest of any index", 0.03, seeds.Select(seed => Ishigami(seed, 0)));
        Show("the same plus 10,000", "largest of any index", 0.03, seeds.Select(seed => Ishigami(seed, 10_000)));
        Show("three linked models", "largest of any index", 0.03, seeds.Select(Linked));
        (double Mean, double Sd)[] linear = Array.ConvertAll(seeds, Linear);
        Show("linear posterior", "of the mean, in sds", 0.2, linear.Select(error => error.Mean));
        Show("linear posterior", "of the sd, relative", 0.15, linear.Select(error => error.Sd));
        Show("Branin, 40 runs", "above the minimum, as a share of the range", 0.01, seeds.Select(Branin));
    }

    private static void Time(string folder)
    {
        Emulator emulator = Emulator.Fit(NetworkFile.Read(Path.Combine(folder, "network.yaml")));
        Table test = TableFile.Read(Path.Combine(folder, "test.csv"));
        string[] outputs = [.. emulator.Targets];

        // One test run is observed, to within a hundredth of each output's spread.
        Table observed = new Table()
            .With("output", outputs)
            .With("value", outputs.Select(name => test[name][0]))
            .With("sd", outputs.Select(name => 0.01 * Numerics.Statistics.MeanAndSd(test.Numbers(name)).Sd));
        Header("on the hedging network", "seconds", "processor seconds", "result");
        void Measure(string name, Func<string> work)
        {
            TimeSpan before = Process.GetCurrentProcess().TotalProcessorTime;
            (string result, double seconds) = Timed(work);
            Row(
                name,
                Short(seconds),
                Short((Process.GetCurrentProcess().TotalProcessorTime - before).TotalSeconds),
                result
            );
        }

        Measure("propagate", () =>
            $"emulators' share of {outputs[^1]}: "
            + $"{Percent(emulator.Propagate().Outputs[outputs[^1]].EmulatorShares.Values.Sum())}"
        );
        Measure("sensitivity", () =>
            $"widest interval: "
            + $"{Short(emulator.Sensitivity().Outputs.Values.SelectMany(effects => effects.Values).Max(effect => effect.Total.Upper - effect.Total.Lower))}"
        );
        Measure("calibrate", () =>
        {
            Posterior[] inputs = [.. emulator.Calibrate(observed).Inputs.Values];
            return $"R-hat up to {inputs.Max(input => input.RHat):F3}; at least "
                + $"{inputs.Min(input => input.EffectiveSize):F0} effective draws";
        });
        Measure("history match", () => $"not ruled out: {Percent(emulator.MatchHistory(observed).ShareNotRuledOut)}");
        Measure("optimize", () =>
            $"greatest {outputs[0]}: "
            + $"{Short(emulator.Optimize(outputs[0], new() { Maximize = true }).Prediction[outputs[0]].Mean[0])}"
        );
        Measure("100 gradients", () =>
            $"of {emulator.Differentiate(test.Rows(Enumerable.Range(0, 100))).Names.Count} outputs"
        );
    }

    private static Model ModelOf(string[] inputs, string output, int runs, int seed, Func<double[], double> function)
    {
        Table table = Case.Tabulate(inputs.Length, runs, function, new(seed));
        return new(output, inputs.Select(name => new Input(name, 0, 1)), [output])
        {
            Runs = new([.. inputs, output], table.Names.Select(table.Numbers)),
        };
    }

    private static double WorstIndex(Network network, int seed, double[] first, double[] total) =>
        Emulator
            .Fit(network, new() { Seed = seed })
            .Sensitivity(new() { Seed = seed })
            .Outputs["y"]
            .Values.Select(
                (effect, k) =>
                    Math.Max(Math.Abs(effect.First.Value - first[k]), Math.Abs(effect.Total.Value - total[k]))
            )
            .Max();

    private static double Ishigami(int seed, double offset)
    {
        double one = Math.Pow(1 + (0.02 * Math.Pow(Math.PI, 4)), 2) / 2,
            two = 49 / 8.0,
            both = 0.08 * Math.Pow(Math.PI, 8) / 225,
            all = one + two + both;
        static double Angle(double u) => Math.PI * ((2 * u) - 1);
        Model model = ModelOf(["x1", "x2", "x3"], "y", 250, seed, u =>
            offset
            + (Math.Sin(Angle(u[0])) * (1 + (0.1 * Math.Pow(Angle(u[2]), 4))))
            + (7 * Math.Pow(Math.Sin(Angle(u[1])), 2))
        );
        return WorstIndex(new(model), seed, [one / all, two / all, 0], [(one + both) / all, two / all, both / all]);
    }

    /// <summary>y = 4 a b + z, with a = x1² and b = (1 + x2) / 2.</summary>
    private static double Linked(int seed)
    {
        const double A = 0.8,
            B = 1 / 27.0,
            Both = 4 / 135.0,
            Z = 1 / 12.0,
            All = A + B + Both + Z;
        Network network = new(
            ModelOf(["x1"], "a", 10, seed, x => x[0] * x[0]),
            ModelOf(["x2"], "b", 10, seed, x => (1 + x[0]) / 2),
            ModelOf(["a", "b", "z"], "y", 50, seed, x => (4 * x[0] * x[1]) + x[2])
        );
        return WorstIndex(network, seed, [A / All, B / All, Z / All], [(A + Both) / All, (B + Both) / All, Z / All]);
    }

    /// <summary>
    /// The sum and the difference are observed with equal errors, so the two inputs' posteriors are independent
    /// normals.
    /// </summary>
    private static (double Mean, double Sd) Linear(int seed)
    {
        Emulator emulator = Emulator.Fit(
            new Network(
                ModelOf(["a", "b"], "sum", 20, seed, x => x[0] + x[1]),
                ModelOf(["a", "b"], "difference", 20, seed, x => x[0] - x[1])
            ),
            new() { Seed = seed }
        );
        Calibration result = emulator.Calibrate(
            new Table().With("output", ["sum", "difference"]).With("value", [1, 0.2]).With("sd", [0.05, 0.05]),
            new() { Seed = seed }
        );
        double sd = 0.05 / Math.Sqrt(2);
        return (
            Math.Max(Math.Abs(result.Inputs["a"].Mean - 0.6), Math.Abs(result.Inputs["b"].Mean - 0.4)) / sd,
            result.Inputs.Values.Max(input => Math.Abs((input.Sd / sd) - 1))
        );
    }

    private static double Branin(int seed)
    {
        static double At(double[] u)
        {
            double x = (15 * u[0]) - 5;
            double y = 15 * u[1];
            return Math.Pow(y - (5.1 * x * x / (4 * Math.PI * Math.PI)) + (5 * x / Math.PI) - 6, 2)
                + (10 * (1 - (1 / (8 * Math.PI))) * Math.Cos(x))
                + 10;
        }

        Table best = Emulator
            .Fit(new Network(ModelOf(["a", "b"], "y", 40, seed, At)), new() { Seed = seed })
            .Optimize("y", new() { Seed = seed })
            .Inputs;
        double least = 10 / (8 * Math.PI);
        return (At([best["a"][0], best["b"][0]]) - least) / (At([0, 0]) - least);
    }
}
