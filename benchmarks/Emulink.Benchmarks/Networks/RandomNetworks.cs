using Emulink.Numerics;
using static System.Math;
using static Emulink.Numerics.Statistics;

namespace Emulink.Benchmarks;

/// <summary>Functions of the unit cube, wired at random. Each output is scaled to about [0, 1].</summary>
internal static class RandomNetworks
{
    private static readonly (int Inputs, Func<double[], double> At)[] Functions =
    [
        (1, x => Pow(x[0] + 0.1, 4)),
        (1, x => Log(0.08 + x[0])),
        (1, x => x[0] * Cos(6 * x[0])),
        (2, x => Square(Max(x[0] + (0.6 * x[1]) - 0.7, 0))),
        (2, x => (0.2 + x[0]) / (0.12 + (x[0] * x[1]) + (0.5 * x[1]))),
        (2, x => Atan(9 * (x[0] - 0.3 - (0.4 * x[1] * x[1])))),
        (2, x => Exp((2.5 * x[0]) - (2 * x[1])) + Sin(4 * x[1])),
        (2, x => 1 / (1 + (12 * Square(x[0] - 0.65)) + (5 * Square(x[1] - 0.35)))),
        (3, x => (Sin((3 * x[0]) + (2 * x[1])) * (0.5 + x[2])) + (x[1] * x[2])),
        (3, x => Min(0.2 + (x[0] * x[1]), 0.35 + (0.5 * x[2])) + (0.1 * x[0])),
        (3, x => Square(0.15 + x[0]) * (0.3 + x[1]) / (0.35 + x[2])),
        (3, x => Sqrt(0.02 + Square(x[0] - x[1]) + (0.3 * x[2] * x[2]))),
    ];

    public static IEnumerable<KnownNetwork> Development => Enumerable.Range(1, 8).Select(Wire);

    public static IEnumerable<KnownNetwork> SetAside => Enumerable.Range(9, 4).Select(Wire);

    /// <summary>
    /// Three or four models. Every output feeds a later model, and in every third network two inputs are narrow.
    /// </summary>
    private static KnownNetwork Wire(int number)
    {
        Rng random = new Rng(1).Branch("wiring").Branch(number);
        int count = 3 + random.Below(2);
        List<string>[] fed = [.. Enumerable.Range(0, count).Select(_ => new List<string>())];
        for (int k = 0; k + 1 < count; k++)
        {
            int first = k + 1 + random.Below(Min(2, count - k - 1));
            fed[first].Add($"w{k + 1}");
            if (first + 1 < count && random.Uniform() < 0.3)
                fed[first + 1].Add($"w{k + 1}");
        }

        List<string> inputs = [];
        List<Part> parts = [];
        foreach (List<string> names in fed)
        {
            var fitting = Array.FindAll(Functions, one => one.Inputs >= (names.Count == 0 ? 2 : names.Count));
            (int arity, Func<double[], double> function) = fitting[random.Below(fitting.Length)];
            while (names.Count < arity)
            {
                inputs.Add($"x{inputs.Count + 1}");
                names.Add(inputs[^1]);
            }

            double[] values = [.. Arrays.Transpose(LatinHypercube.Draw(2000, arity, random)).Select(function)];
            (double low, double span) = (values.Min(), values.Max() - values.Min());

            // A later design may reach a little past the cube, and the poles lie further out.
            double[] Scaled(double[] x) => [(function(Array.ConvertAll(x, u => Clamp(u, -0.05, 1.05))) - low) / span];
            int k = parts.Count + 1;
            parts.Add(new($"m{k}", names.ToArray().At(random.Permutation(arity)), [$"w{k}"], Scaled));
        }

        return new($"wired-{number}", [.. inputs.Select(name => (name, 0.0, 1.0))], [.. parts])
        {
            Narrow = inputs
                .Take(number % 3 == 0 ? 2 : 0)
                .ToDictionary(name => name, _ => Distribution.Normal(Round(0.1 + (0.8 * random.Uniform()), 2), 0.08)),
        };
    }
}
