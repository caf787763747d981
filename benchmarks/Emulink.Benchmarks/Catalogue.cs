using static System.Math;

namespace Emulink.Benchmarks;

/// <summary>A function on the unit cube, with normal noise of this standard deviation.</summary>
internal sealed record TestFunction(string Name, int Inputs, Func<double[], double> At, double Noise = 0);

/// <summary>Test functions of many kinds. Every third is set aside: nothing is ever chosen by its results.</summary>
internal static class Catalogue
{
    private static readonly TestFunction[] All =
    [
        // One input.
        new("runge", 1, x => 1 / (1 + (25 * Sq((2 * x[0]) - 0.8)))),
        new("hill", 1, x => 1 / (1 + Pow(0.25 / (x[0] + 0.01), 4))),
        new("beats", 1, x => Sin(14 * x[0]) * Cos(3 * x[0])),
        new("root", 1, x => Sqrt(x[0] + 0.002) + (0.1 * Sin(9 * x[0]))),
        new("planck", 1, x => Pow(0.1 + (2 * x[0]), -5) / (Exp(1.5 / (0.1 + (2 * x[0]))) - 1)),
        new("clipped-wave", 1, x => Min(0.6, Sin(7 * x[0]))),
        // Smooth.
        new("camel", 2, x => Camel((4 * x[0]) - 2, (2 * x[1]) - 1)),
        new("himmelblau", 2, x => Sq(Sq(Mid(x[0], 4)) + Mid(x[1], 4) - 11) + Sq(Mid(x[0], 4) + Sq(Mid(x[1], 4)) - 7)),
        new("membrane", 2, x => (Sin(PI * x[0]) * Sin(Tau * x[1])) + (0.4 * Sin(3 * PI * x[0]) * Sin(PI * x[1]))),
        new("projectile", 3, x =>
            Sq(10 + (20 * x[0])) * Sin(0.4 + (2.2 * x[1])) / (1 + (0.05 * x[2] * (10 + (20 * x[0]))))
        ),
        new("park", 4, x => (2.0 / 3 * Exp(x[0] + x[1])) - (x[3] * Sin(x[2])) + x[2]),
        new("oscillator", 4, x => Exp(-(0.1 + x[0]) * (1 + x[3])) * Cos(((2 + (2 * x[1])) * (1 + x[3])) + x[2])),
        new("heat-exchanger", 5, x =>
            (60 + (40 * x[4])) * (1 - Exp(-(1 + (3 * x[0])) * (0.5 + x[1]) / (1 + (2 * x[2])))) / (1 + x[3])
        ),
        new("quadratic-form", 7, x => Total(x, (u, d) => (Cos(d) * u * x[(d + 2) % 7]) + (u * u / (d + 1)))),
        new("wing-weight", 10, x => WingWeight(x)),
        // Additive, or nearly so.
        new("styblinski", 4, x => Total(x, (u, _) => Pow(Mid(u, 4), 4) - (16 * Sq(Mid(u, 4))) + (5 * Mid(u, 4)))),
        new("mixed-effects", 5, x => Exp(2 * x[0]) + Abs(x[1] - 0.4) + Sin(6 * x[2]) + Log(0.1 + x[3]) + (x[4] * x[0])),
        new("alpine", 3, x => Total(x, (u, _) => Abs((6 * u * Sin(6 * u)) + (0.6 * u)))),
        new("harmonics", 8, x => Total(x, (u, d) => Sin((2 + (0.6 * d)) * u) / (1 + (0.3 * d)))),
        new("dixon-price", 5, x =>
            Total(x, (u, d) => d == 0 ? Sq(Mid(u, 2) - 1) : d * Sq((2 * Sq(Mid(u, 2))) - Mid(x[d - 1], 2)))
        ),
        new("pairs", 12, x => Total(x, (u, d) => d % 2 == 0 ? Sin(2 * u * (1 + x[d + 1])) / (1 + (0.2 * d)) : 0)),
        // Ridges.
        new("diagonal-wave", 2, x => Sin((7 * x[0]) - (5 * x[1])) + (0.5 * x[1])),
        new("oscillatory", 5, x => Cos(1 + Total(x, (u, d) => u * 3 / (1 + (0.4 * d))))),
        new("two-ridges", 4, x => Tanh(3 * (x[0] - x[1] + (0.5 * x[2]))) + Sq(x[1] + x[2] + x[3] - 1.5)),
        new("logistic-dose", 8, x => 1 / (1 + Exp(-Total(x, (u, d) => Mid(u, 2.5) * Cos(2 * d) / (1 + (0.2 * d)))))),
        new("zakharov", 3, x =>
            Total(x, (u, _) => Sq(Mid(u, 2))) + Pow(Total(x, (u, d) => 0.3 * (d + 1) * Mid(u, 2)), 4)
        ),
        new("valley", 3, x => Sqrt(0.02 + Sq(x[0] + x[1] - 1) + (0.3 * Sq(x[2] - x[0])))),
        // Peaks and fronts.
        new("franke", 2, x => Franke(9 * x[0], 9 * x[1])),
        new("ring", 2, x => Exp(-40 * Sq(double.Hypot(x[0] - 0.45, x[1] - 0.55) - 0.3))),
        new("product-peak", 4, x => Product(x, (u, d) => 1 / (0.12 + Sq(u - 0.3 - (0.12 * d))))),
        new("gaussian-peak", 6, x => Exp(-Total(x, (u, d) => (4 - (0.5 * d)) * Sq(u - 0.6 + (0.05 * d))))),
        new("plume", 3, x =>
            Exp(-Sq(Mid(x[1], 1)) / (0.1 + (0.5 * x[0] * (0.5 + x[2])))) / (0.2 + (x[0] * (0.5 + x[2])))
        ),
        new("flame", 2, x => (1 + x[1]) / (1 + Exp(-25 * (x[0] - 0.3 - (0.4 * x[1] * x[1]))))),
        new("ackley", 2, x =>
            (-20 * Exp(-0.3 * double.Hypot(Mid(x[0], 2), Mid(x[1], 2)))) - Exp(Total(x, (u, _) => Cos(9 * u) / 2))
        ),
        new("burst", 3, x => Mid(x[0], 2) * Exp(-Sq(Mid(x[0], 2)) - Sq(Mid(x[1], 2))) * (1 + (0.3 * x[2]))),
        // Kinks and jumps.
        new("payoff", 3, x => Max(0, ((0.5 + x[0]) * Exp(0.4 * x[1])) - 0.8 - (0.5 * x[2]))),
        new("tent", 4, x => Exp(-Total(x, (u, d) => (2 - (0.3 * d)) * Abs(u - 0.35 - (0.1 * d))))),
        new("weakest-link", 4, x => Min((1 + x[0]) * (1 + x[1]), 1.5 + x[2] + (0.5 * x[3]))),
        new("spillway", 2, x => Pow(Max(0, x[0] + (0.5 * x[1]) - 0.6), 1.5) + (0.1 * x[1])),
        new("switch", 3, x => (x[0] > 0.6 ? 1 : 0) + Sin(3 * x[1]) + (x[2] * x[0])),
        new("deadband", 6, x =>
            Total(x, (u, d) => Max(0, Abs(u - 0.5) - 0.15) / (1 + (0.5 * d))) + (0.3 * x[0] * x[1])
        ),
        // Skewed.
        new("queue", 3, x => (1 + x[2]) / (1.15 + (0.5 * x[1]) - x[0])),
        new("pipe-loss", 5, x =>
            (1 + (9 * x[0])) * Pow(0.2 + x[1], 1.8) * (1 + (0.3 * x[3])) / Pow(0.5 + x[2], 4.8) * Pow(1 + x[4], 0.2)
        ),
        new("goldstein", 2, x => GoldsteinPrice(Mid(x[0], 2), Mid(x[1], 2))),
        new("growth", 4, x => (1 + x[0]) * Exp((0.5 + (2 * x[1])) * (1 + x[2])) / (1 + (3 * x[3]))),
        new("flood-height", 6, x =>
            Pow((0.3 + (3 * x[0])) / ((0.4 + x[1]) * (1 + (0.1 * x[2])) * Sqrt(1.2 + x[3] - x[4])), 0.6) + x[5]
        ),
        new("fatigue", 4, x => Pow(0.6 + x[0] + (0.3 * x[1]), -5) * Exp(-x[2]) * (1 + (0.2 * x[3]))),
        // Noisy. The noise is in the test runs too.
        new("noisy-decay", 1, x => Exp(-4 * x[0]) * Cos(8 * x[0]), Noise: 0.03),
        new("noisy-saddle", 2, x => Sq(Mid(x[0], 1)) - Sq(Mid(x[1], 1)) + (x[0] * x[1]), Noise: 0.05),
        new("noisy-yield", 4, x => x[0] / (0.2 + x[0]) * (1 + Sin(3 * x[1])) * (1 - (0.3 * x[2])), Noise: 0.04),
        new("noisy-plane", 9, x => Total(x, (u, d) => u / (1 + d)) + (x[0] * x[1]), Noise: 0.05),
        new("rough-mesh", 3, x => Exp(x[0] * x[1]) + x[2] + (0.01 * Sin(300 * x[0]) * Cos(170 * (x[1] + x[2])))),
        new("loud", 5, x => Sin(4 * x[0]) + (2 * x[1] * x[2]), Noise: 0.25),
        // With inert inputs, or many.
        new("two-of-eight", 8, x => Sin(5 * x[2]) * Exp(-2 * x[6])),
        new("four-of-fifteen", 15, x => (x[1] * Exp(x[5])) + Cos(4 * x[9] * x[12])),
        new("fading", 20, x => Total(x, (u, d) => Sq(u - 0.3) * Pow(0.7, d)) * (1 + (0.3 * x[1]))),
        new("five-of-thirty", 30, x => Log(1 + (3 * x[3]) + (x[11] * x[19])) + (Sq(x[23] - 0.5) * (1 + x[28]))),
        new("weak-product", 10, x => Product(x, (u, d) => 1 + (Mid(u, 1.2) / (1.5 + d)))),
        new("peak-of-twelve", 12, x => Exp(-8 * (Sq(x[0] - 0.4) + Sq(x[7] - 0.6))) + (0.2 * x[4])),
        new("wide-ridge", 16, x => Exp(Total(x, (u, d) => u * Sin(1 + (3 * d)) / 2))),
    ];

    public static IEnumerable<TestFunction> Development => All.Where((_, position) => position % 3 != 2);

    public static IEnumerable<TestFunction> SetAside => All.Except(Development);

    private static double Sq(double x) => x * x;

    /// <summary>From [0, 1] to [-half, half].</summary>
    private static double Mid(double u, double half) => half * ((2 * u) - 1);

    private static double Total(double[] x, Func<double, int, double> term) => x.Select(term).Sum();

    private static double Product(double[] x, Func<double, int, double> factor) =>
        x.Select(factor).Aggregate((a, b) => a * b);

    private static double Camel(double a, double b) =>
        ((4 - (2.1 * a * a) + (Pow(a, 4) / 3)) * a * a) + (a * b) + (4 * (Sq(b) - 1) * b * b);

    private static double Franke(double a, double b) =>
        (0.75 * Exp(-(Sq(a - 2) + Sq(b - 2)) / 4))
        + (0.75 * Exp((-Sq(a + 1) / 49) - ((b + 1) / 10)))
        + (0.5 * Exp(-(Sq(a - 7) + Sq(b - 3)) / 4))
        - (0.2 * Exp(-Sq(a - 4) - Sq(b - 7)));

    private static double GoldsteinPrice(double a, double b) =>
        (1 + (Sq(a + b + 1) * (19 - (14 * (a + b)) + (3 * Sq(a + b)))))
        * (30 + (Sq((2 * a) - (3 * b)) * (18 - (16 * ((2 * a) - (3 * b))) + (3 * Sq((2 * a) - (3 * b))))));

    private static double WingWeight(double[] x)
    {
        double area = 150 + (50 * x[0]);
        double sweep = Cos(Mid(x[3], 10) * PI / 180);
        double loads =
            Pow(220 + (80 * x[1]), 0.0035)
            * Pow(16 + (29 * x[4]), 0.006)
            * Pow((2.5 + (3.5 * x[7])) * (1700 + (800 * x[8])), 0.49);
        double shape =
            Pow((6 + (4 * x[2])) / Sq(sweep), 0.6)
            * Pow(0.5 + (0.5 * x[5]), 0.04)
            * Pow((8 + (10 * x[6])) / sweep, -0.3);
        return (0.036 * Pow(area, 0.758) * loads * shape) + (area * (0.025 + (0.055 * x[9])));
    }
}
