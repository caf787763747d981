using static System.Math;

namespace Emulink.Benchmarks;

/// <summary>
/// Functions of other shapes and sizes than the comparison cases, so that the method is not tuned to those.
/// </summary>
internal static class TestFunctions
{
    public static IEnumerable<Case> All() =>
        [
            Case.Of("chirp", 1, 25, x => Sin(18 * x[0] * x[0] * x[0]) + x[0]),
            Case.Of("damped-wave", 1, 18, x => Exp(-5 * x[0]) * Cos(14 * Sqrt(x[0] + 0.05))),
            Case.Of("kink", 1, 15, x => Max(0, x[0] - 0.37) + (0.2 * x[0] * x[0])),
            Case.Of("resonance", 2, 70, x =>
                1 / Sqrt(Pow(1 - Pow(0.3 + (1.4 * x[0]), 2), 2) + Pow((0.15 + (0.3 * x[1])) * (0.3 + (1.4 * x[0])), 2))
            ),
            Case.Of("branin", 2, 30, x => Branin((15 * x[0]) - 5, 15 * x[1])),
            Case.Of("curved-front", 2, 80, x => Tanh(14 * (x[1] - 0.5 - (0.25 * Sin(4 * x[0]))))),
            Case.Of("two-regimes", 2, 60, x => x[0] + x[1] > 1.1 ? 2 + x[0] : Sin(3 * x[1])),
            Case.Of("two-peaks", 2, 60, x =>
                Exp(-30 * (Pow(x[0] - 0.3, 2) + Pow(x[1] - 0.6, 2)))
                - (0.6 * Exp(-12 * (Pow(x[0] - 0.8, 2) + Pow(x[1] - 0.2, 2))))
            ),
            Case.Of("ishigami", 3, 90, x => Ishigami(Array.ConvertAll(x, u => PI * ((2 * u) - 1)))),
            Case.Of("arrhenius", 3, 35, x =>
                1 - Exp(-(1 + (4 * x[0])) * 3e3 * Exp(-(2500 + (700 * x[1])) / (290 + (60 * x[2]))))
            ),
            Case.Of("noisy-wave", 3, 100, x => Sin(4 * x[0]) + (x[1] * x[2]), noise: 0.1),
            Case.Of("corner-peak", 4, 60, x => Pow(1 + (0.9 * x[0]) + (0.6 * x[1]) + (0.4 * x[2]) + (0.2 * x[3]), -5)),
            Case.Of("ridge", 5, 80, x =>
                Tanh(2.5 * (x[0] + (0.8 * x[1]) - (0.6 * x[2]) + (0.4 * x[3]) - (0.2 * x[4]) - 0.7))
            ),
            Case.Of("least-of-three", 5, 100, x => Min(Min(1 + x[0] + x[1], 1.2 + (2 * x[2] * x[3])), 2.4 - x[4])),
            Case.Of("circuit", 6, 50, Circuit),
            Case.Of("piston", 7, 70, Piston),
            Case.Of("robot-arm", 8, 200, RobotArm),
            Case.Of("friedman", 10, 80, x =>
                (10 * Sin(PI * x[0] * x[1])) + (20 * Pow(x[2] - 0.5, 2)) + (10 * x[3]) + (5 * x[4])
            ),
            Case.Of("three-of-thirty", 30, 90, x => Sin(4 * x[4]) + (2 * x[17] * x[17]) + (x[4] * x[26])),
        ];

    public static double Branin(double a, double b) =>
        Pow(b - (5.1 * a * a / (4 * PI * PI)) + (5 * a / PI) - 6, 2) + (10 * (1 - (1 / (8 * PI))) * Cos(a)) + 10;

    private static double Ishigami(double[] x) =>
        Sin(x[0]) + (7 * Pow(Sin(x[1]), 2)) + (0.1 * Pow(x[2], 4) * Sin(x[0]));

    private static double Circuit(double[] x)
    {
        double b1 = 50 + (100 * x[0]);
        double b2 = 25 + (45 * x[1]);
        double f = 0.5 + (2.5 * x[2]);
        double c1 = 1.2 + (1.3 * x[3]);
        double c2 = 0.25 + (0.95 * x[4]);
        double gain = 50 + (250 * x[5]);
        double load = gain * (c2 + 9);
        return ((((12 * b2 / (b1 + b2)) + 0.74) * load) + (11.35 * f) + (0.74 * f * load / c1)) / (load + f);
    }

    private static double Piston(double[] x)
    {
        double mass = 30 + (30 * x[0]);
        double area = 0.005 + (0.015 * x[1]);
        double start = 0.002 + (0.008 * x[2]);
        double spring = 1000 + (4000 * x[3]);
        double pressure = 90_000 + (20_000 * x[4]),
            gas = pressure * start * (290 + (6 * x[5])) / (340 + (20 * x[6]));
        double force = (pressure * area) + (19.62 * mass) - (spring * start / area),
            volume = area / (2 * spring) * (Sqrt((force * force) + (4 * spring * gas)) - force);
        return Tau * Sqrt(mass / (spring + (area * area * gas / (volume * volume))));
    }

    private static double RobotArm(double[] x)
    {
        double angle = 0;
        double across = 0;
        double up = 0;
        for (int k = 0; k < 4; k++)
        {
            angle += Tau * x[k];
            across += x[4 + k] * Cos(angle);
            up += x[4 + k] * Sin(angle);
        }

        return double.Hypot(across, up);
    }
}
