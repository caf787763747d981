using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>How near a design for a minimum gets, beside the best run of a maximin hypercube of as many runs.</summary>
internal static class Goals
{
    private static readonly Problem[] Development =
    [
        new("Branin", 2, Branin),
        new("Branin, half fails", 2, Branin, x => x[0] + x[1] > 0.9),
        new("Branin, fails outside a disc", 2, Branin, x => Distance(x, 0.5, 0.5) > 0.47),
        new("bowl beside a wall", 2, x => Square(Distance(x, 0.6, 0.4)), x => x[0] > 0.7),
        new("bowl beside a pocket", 2, x => Square(Distance(x, 0.6, 0.4)), x => Distance(x, 0.75, 0.5) < 0.15),
        new("bowl with a pinhole", 2, x => Square(Distance(x, 0.6, 0.4)), x => Distance(x, 0.6, 0.4) < 0.05),
        new("valley cut by a line", 2, x => Square(x[0] - x[1]) - x[0] - x[1], x => x[0] + x[1] > 1.3),
        new("slope cut by an arc", 2, x => -x[0] - (2 * x[1]), x => Distance(x, 0, 0) > 0.9),
        new("Branin, 15% fail by chance", 2, Branin, x =>
            Math.Abs(1e4 * Math.Sin((127 * x[0]) + (311 * x[1]))) % 1 < 0.15
        ),
        new("bowl cut by a plane", 4, x => Square(Distance(x, 0.7, 0.6, 0.8, 0.3)), x => x[0] + x[2] > 1.2),
    ];

    private static readonly Problem[] SetAside =
    [
        new("six-hump camel", 2, Camel),
        new("Styblinski-Tang", 4, x => x.Select(u => (10 * u) - 5).Sum(v => Math.Pow(v, 4) - (16 * v * v) + (5 * v))),
        new("Dixon-Price", 6, DixonPrice),
        new("camel, one minimum fails", 2, Camel, x => x[1] > 0.6),
        new("Himmelblau beside a wall", 2, Himmelblau, x => x[0] < 0.77),
        new("ripple cut by a curve", 2, x => (0.2 * Math.Sin(6 * x[0])) - x[1], x => x[1] > 0.8 - Square(x[0] - 0.4)),
        new(
            "bowl centred in a hole",
            3,
            x => Square(Distance(x, 0.4, 0.5, 0.6)),
            x => Distance(x, 0.45, 0.55, 0.6) < 0.3
        ),
    ];

    public static async Task RunAsync(Arguments arguments)
    {
        Header("problem (inputs, runs)", "median regret", "worst", "hypercube's median", "runs that failed");
        foreach (Problem problem in arguments.Has("--development") ? Development : SetAside)
        {
            int runs = 20 * problem.Inputs;
            (double least, double most) = (Least(problem, 1), -Least(problem, -1));
            double Regret(double value) => double.IsNaN(value) ? 1 : Math.Max(0, value - least) / (most - least);
            Input[] inputs = [.. Enumerable.Range(1, problem.Inputs).Select(k => new Input($"x{k}", 0, 1))];
            Network network = new(new Model("y", inputs, ["y"]) { Simulator = Simulator.From(x => [problem.At(x)]) });
            List<(double Designed, double Spread, double Failed)> trials = [];
            for (int seed = 1; seed <= arguments.Number("--seeds", 5); seed++)
            {
                DesignResult result = await network.DesignAsync(
                    new()
                    {
                        Runs = runs,
                        Minimize = "y",
                        Seed = seed,
                    }
                );
                trials.Add(
                    (
                        Regret(problem.At([.. inputs.Select(input => result.Best![input.Name][0])])),
                        Arrays
                            .Transpose(Spacing.Maximin(runs, problem.Inputs, new(seed)))
                            .Min(x => Regret(problem.At(x))),
                        result.Emulator.Models[0].Model.Runs["y"].Count(double.IsNaN)
                    )
                );
            }

            static string Share(double regret) => regret < 1e-6 ? "under 0.0001%" : Percent(regret);
            Row(
                $"{problem.Name} ({problem.Inputs}, {runs})",
                Share(trials.Select(trial => trial.Designed).Median()),
                Share(trials.Max(trial => trial.Designed)),
                Share(trials.Select(trial => trial.Spread).Median()),
                $"{100 * trials.Average(trial => trial.Failed) / runs:F0}%"
            );
        }
    }

    /// <summary>By brute force: many random points, then ever smaller random steps from the best.</summary>
    private static double Least(Problem problem, double sign)
    {
        Rng random = new(0);
        double Value(double[] x) => sign * problem.At(x) is var value && double.IsNaN(value) ? double.MaxValue : value;
        double[] best = Arrays.Transpose(LatinHypercube.Draw(200_000, problem.Inputs, random)).MinBy(Value)!;
        for (double reach = 0.3; reach > 1e-7; reach *= 0.99998)
        {
            double[] step = Array.ConvertAll(best, u => Math.Clamp(u + (reach * random.Normal()), 0, 1));
            best = Value(step) < Value(best) ? step : best;
        }

        return Value(best);
    }

    private static double Square(double value) => value * value;

    private static double Distance(double[] x, params double[] centre) => Math.Sqrt(Spacing.SquaredDistance(x, centre));

    private static double Branin(double[] x) => TestFunctions.Branin((15 * x[0]) - 5, 15 * x[1]);

    private static double Camel(double[] x)
    {
        (double a, double b) = ((4 * x[0]) - 2, (2 * x[1]) - 1);
        return ((4 - (2.1 * a * a) + (Math.Pow(a, 4) / 3)) * a * a) + (a * b) + (((4 * b * b) - 4) * b * b);
    }

    private static double Himmelblau(double[] x)
    {
        (double a, double b) = ((10 * x[0]) - 5, (10 * x[1]) - 5);
        return Square((a * a) + b - 11) + Square(a + (b * b) - 7);
    }

    private static double DixonPrice(double[] x)
    {
        double[] v = Array.ConvertAll(x, u => (4 * u) - 2);
        return Square(v[0] - 1) + v.Skip(1).Select((next, k) => (k + 2) * Square((2 * next * next) - v[k])).Sum();
    }

    private sealed record Problem(
        string Name,
        int Inputs,
        Func<double[], double> Function,
        Func<double[], bool>? Fails = null
    )
    {
        public double At(double[] x) => Fails?.Invoke(x) == true ? double.NaN : Function(x);
    }
}
