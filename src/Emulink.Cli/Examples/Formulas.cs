using System.Globalization;
using Emulink.Numerics;

namespace Emulink.Cli;

/// <summary>
/// The simulators of the examples, each under its model's name. Values go in and out as text, as they do for any
/// command.
/// </summary>
internal static class Formulas
{
    private const double Rate = 0.05,
        Volatility = 0.32;
    private const int MapWidth = 8,
        MapCells = 48;

    public static string[] Run(string model, string[] arguments, Rng random) =>
        (model, arguments) switch
        {
            ("flood", [var landUse, var rainfall, var seaRise]) => Spelt([
                .. Enumerable
                    .Range(0, MapCells)
                    .Select(cell => Depth(cell, Runoff(landUse) * Number(rainfall), Number(seaRise))),
            ]),
            ("habitat", { Length: MapCells }) =>
            [
                arguments.Average(Number) switch
                {
                    < 0.35 => "meadow",
                    < 0.7 => "marsh",
                    _ => "lake",
                },
            ],
            ("ecology", [var state, var warming]) => Spelt(Ecology(state, Number(warming), random)),
            _ => Spelt(Smooth(model, Array.ConvertAll(arguments, Number))),
        };

    public static double[] Smooth(string model, double[] inputs) =>
        (model, inputs) switch
        {
            ("f1", [var x]) => [(Math.Sin(7.5 * x) + 1) / 2],
            ("f2", [var x]) => [(Math.Sin((4 * x) - 4) + (2 * Math.Exp(-120 * Math.Pow((2 * x) - 1, 2))) + 1) / 3],
            ("f3", [var x]) => [Chirp(x)],
            ("vega", [var spot, var strike, var maturity]) =>
            [
                spot * Math.Exp(-Math.Pow(Moneyness(spot, strike, maturity), 2) / 2) * Math.Sqrt(maturity / Math.Tau),
            ],
            ("delta", [var spot, var strike, var maturity]) =>
            [
                MathNet.Numerics.Distributions.Normal.CDF(0, 1, Moneyness(spot, strike, maturity)),
            ],
            ("vega-strategy", [var vega1, var vega2]) => [vega1 >= 100 * vega2 ? 100 : vega1 / vega2],
            ("delta-strategy", [var delta1, var delta2, var p2]) => [(p2 * delta2) - delta1],

            ("air", [var speed, var angle, var twist]) => [0.006 * speed * speed * Math.Tanh(0.08 * (angle + twist))],
            ("spar", [var lift, var stiffness]) => [lift / stiffness * (1 + (0.005 * lift))],
            ("lake", [var level, var leak, var inflow]) => [level + inflow - (leak * Math.Sqrt(Math.Abs(level)))],
            ("coarse", [var a, var b]) => [Math.Sin(7 * a) * Math.Cos(5 * b)],
            ("fine", [var a, var b]) => [(1.2 * Math.Sin(7 * a) * Math.Cos(5 * b)) + (0.4 * a) - (0.3 * b * b)],

            // A steel cantilever 80 mm wide: P L³ / 3EI in mm and 6 P L / b h² in MPa, from kN, m and mm.
            ("beam", [var load, var length, var height]) =>
            [
                4e12 * load * Math.Pow(length / height, 3) / (210e3 * 80),
                6e6 * load * length / (80 * height * height),
            ],
            _ => throw new InputException(
                $"No example has a simulator '{model}' that takes {Spelling.Count(inputs.Length, "value")}."
            ),
        };

    private static double Chirp(double x)
    {
        double wave = Math.Sin(40 * Math.Pow((0.4 * x) - 0.85, 4)) * Math.Cos(x - 2.375);
        return 1 - (5.0 / 6 * (wave + (0.2 * x) + 0.55));
    }

    /// <summary>The d of Black and Scholes.</summary>
    private static double Moneyness(double spot, double strike, double maturity) =>
        (Math.Log(spot / strike) + ((Rate + (Volatility * Volatility / 2)) * maturity))
        / (Volatility * Math.Sqrt(maturity));

    private static double Runoff(string landUse) =>
        landUse switch
        {
            "forest" => 0.4,
            "farmland" => 0.7,
            "town" => 1,
            _ => throw new InputException($"'{landUse}' is not a land use: forest, farmland or town."),
        };

    /// <summary>
    /// A valley that rises from the sea, with a river down its middle. The depth fades smoothly where the ground is
    /// above the water.
    /// </summary>
    private static double Depth(int cell, double runoff, double seaRise)
    {
        double inland = cell % MapWidth / (MapWidth - 1.0),
            across = (cell / MapWidth / 2.5) - 1;
        double ground = (0.5 * inland) + (0.4 * across * across),
            water = (seaRise * Math.Exp(-inland)) + (0.1 * Math.Sqrt(runoff) * (0.5 + inland));
        return Math.Log(1 + Math.Exp(8 * (water - ground - 0.15))) / 8;
    }

    /// <summary>Nests are Poisson, and the noise in the hay grows with the warming.</summary>
    private static double[] Ecology(string state, double warming, Rng random)
    {
        (double nesting, double hay) = state switch
        {
            "meadow" => (6, 7),
            "marsh" => (30, 4),
            "lake" => (2, 1.5),
            _ => throw new InputException($"'{state}' is not a habitat: meadow, marsh or lake."),
        };
        int nests = Poisson(nesting * Math.Exp(-0.06 * warming * warming), random);
        return
        [
            nests,
            hay * (1 + (0.15 * warming) - (0.05 * warming * warming) + ((0.03 + (0.025 * warming)) * random.Normal())),
        ];
    }

    /// <summary>
    /// Counts the events, with exponential waits between them, that come before the time of the mean.
    /// </summary>
    private static int Poisson(double mean, Rng random)
    {
        int count = 0;
        for (double time = -Math.Log(random.Uniform()); time < mean; time -= Math.Log(random.Uniform()))
            count++;
        return count;
    }

    private static double Number(string text) => Invocation.Number("The simulator", text);

    private static string[] Spelt(double[] values) =>
        Array.ConvertAll(values, value => value.ToString(CultureInfo.InvariantCulture));
}
