using static System.Math;
using static Emulink.Benchmarks.Part;
using static Emulink.Numerics.Statistics;

namespace Emulink.Benchmarks;

/// <summary>Small systems in the shapes that users bring. The physics is that of a first textbook.</summary>
internal static class PhysicalNetworks
{
    public static KnownNetwork[] Development =>
        [Crash, Plume, Crack, Outbreak, Transistor, Aircraft, CallCentre, Solar, Oxygen, Pipeline, Mount, Market];

    public static KnownNetwork[] SetAside => [Dose, Slope, Battery, Wildfire, Breakwater, Planet];

    /// <summary>Most cars stop in time, and the speed of the rest lifts off as a square root.</summary>
    private static KnownNetwork Crash =>
        new(
            "crash",
            [("speed", 12, 34), ("grip", 0.35, 0.9), ("gap", 25, 70), ("mass", 900, 2200), ("age", 20, 85)],
            Of("brakes", "impact", (double speed, double grip, double gap) =>
                Sqrt(Max((speed * speed) - (19.6 * grip * (gap - (0.7 * speed))), 0))
            ) with
            {
                DeclaresFloor = true,
            },
            Of("body", "pulse", (double impact, double mass) => Pow(impact, 1.4) * Sqrt(1400 / mass) / 2),
            Of("occupant", "injury", (double pulse, double age) => Logistic((0.09 * pulse) + (0.03 * age) - 6))
        );

    /// <summary>A Gaussian plume, whose concentration at the ground spans decades.</summary>
    private static KnownNetwork Plume =>
        new(
            "plume",
            [("heat", 1, 20), ("wind", 2, 10), ("stack", 20, 60), ("distance", 600, 4000), ("hours", 1, 24)],
            Of("rise", "height", (double heat, double wind, double stack) => stack + (45 * Pow(heat, 0.6) / wind)),
            Of("spread", "level", (double height, double wind, double distance) =>
                1e8 / (wind * Pow(distance, 1.75)) * Exp(-Square(height / (0.14 * Pow(distance, 0.85))) / 2)
            ),
            Of("health", "harm", (double level, double hours) => 1 - Exp(-level * Sqrt(hours) / 600))
        );

    /// <summary>Paris's law, with a threshold below which a crack does not grow.</summary>
    private static KnownNetwork Crack =>
        new(
            "crack",
            [("load", 4, 16), ("depth", 40, 70), ("flaw", 0.3, 3), ("threshold", 3, 6), ("cycles", 1, 5)],
            Of("beam", "stress", (double load, double depth) => 3e4 * load / (depth * depth)),
            Of("tip", "intensity", (double stress, double flaw) =>
                (1.12 + (0.02 * flaw)) * stress * Sqrt(PI * flaw / 1000)
            ),
            Of("growth", "rate", (double intensity, double threshold) => Pow(Max(intensity - threshold, 0), 2.5) / 100),
            Of("service", "length", (double rate, double cycles, double flaw) => flaw + (rate * cycles)) with
            {
                Formula = "flaw + rate * cycles",
            }
        );

    /// <summary>The final size of an epidemic is zero until each case gives more than one.</summary>
    private static KnownNetwork Outbreak =>
        new(
            "outbreak",
            [("contacts", 4, 16), ("masks", 0, 0.8), ("immune", 0.1, 0.7), ("severity", 0.01, 0.05), ("beds", 1, 5)],
            Of("mixing", "reproduction", (double contacts, double masks) =>
                0.3 * contacts * Square(1 - (0.45 * masks))
            ),
            Of("epidemic", "infected", (double reproduction, double immune) =>
                (1 - immune) * FinalSize(reproduction * (1 - immune))
            ),
            Of("hospital", "deaths", (double infected, double severity, double beds) =>
                (100 * infected * severity) + (0.3 * Max((400 * infected * severity) - beds, 0))
            )
        );

    /// <summary>A hotter switch has more resistance, and so gets hotter.</summary>
    private static KnownNetwork Transistor =>
        new(
            "transistor",
            [("gate", 6, 12), ("current", 5, 22), ("frequency", 20, 200), ("air", 0.5, 4), ("ambient", 290, 325)],
            Of("channel", "resistance", (double junction, double gate) =>
                0.012 * Pow(junction / 300, 2.2) * (1 + (3 / (gate - 3.5)))
            ),
            Of("switching", "loss", (double resistance, double current, double frequency) =>
                (resistance * current * current) + (0.0012 * current * frequency)
            ),
            Of("sink", "junction", (double loss, double air, double ambient) =>
                ambient + (loss * (0.8 + (1.6 / Sqrt(air))))
            )
        )
        {
            Feedback = { ["junction"] = 330 },
        };

    /// <summary>A sizing loop: weight needs wing and fuel, which add weight.</summary>
    private static KnownNetwork Aircraft =>
        new(
            "aircraft",
            [("aspect", 6, 13), ("loading", 350, 700), ("range", 1500, 7000), ("payload", 8, 22)],
            Of("air", "glide", (double aspect, double loading) =>
                loading / 1100 / (0.02 + (Square(loading / 1100) / (2.5 * aspect)))
            ),
            Of("structure", "empty", (double gross, double aspect, double loading) =>
                (0.9 * Pow(gross, 0.8)) + (0.012 * Pow(gross, 1.1) * Pow(aspect, 0.8) * Sqrt(500 / loading))
            ),
            Of("mission", "fuel", (double gross, double glide, double range) =>
                gross * (1 - (0.96 * Exp(-range / (1400 * glide))))
            ),
            Of("sum", "gross", (double empty, double fuel, double payload) => empty + fuel + payload) with
            {
                Formula = "empty + fuel + payload",
            }
        )
        {
            Feedback = { ["gross"] = 70 },
        };

    /// <summary>Waiting steepens towards full load, which is where the centre is usually run.</summary>
    private static KnownNetwork CallCentre =>
        new(
            "call-centre",
            [("price", 5, 20), ("adverts", 0, 10), ("staff", 8, 20), ("skill", 0.8, 1.4), ("patience", 1, 6)],
            Of("demand", "calls", (double price, double adverts) =>
                30 * Pow(price, -0.7) * (1 + (0.25 * Log(1 + adverts)))
            ),
            Of("desk", "wait", (double calls, double staff, double skill) =>
                Enumerable.Range(1, 25).Sum(k => k * Pow(calls / (staff * skill), k))
                / Enumerable.Range(0, 26).Sum(k => Pow(calls / (staff * skill), k))
                / calls
            ),
            Of("callers", "lost", (double wait, double patience, double calls) => calls * (1 - Exp(-wait / patience)))
        )
        {
            Narrow = { ["price"] = Distribution.Normal(7, 1), ["staff"] = Distribution.Normal(11, 1.2) },
        };

    /// <summary>An inverter that needs some power to start, and clips at its rating.</summary>
    private static KnownNetwork Solar =>
        new(
            "solar",
            [("zenith", 0.1, 1.45), ("cloud", 0, 1), ("ambient", -5, 38), ("breeze", 0, 8), ("rating", 120, 200)],
            Of("sky", "light", (double zenith, double cloud) =>
                1350 * Cos(zenith) * Pow(0.75, Pow(Cos(zenith), -0.68)) * (1 - (0.75 * Pow(cloud, 3.4)))
            ),
            Of("panel", "direct", (double light, double ambient, double breeze) =>
                0.21 * light * (1 - (0.004 * (ambient + (light / (25 + (6.8 * breeze))) - 25)))
            ),
            Of("inverter", "power", (double direct, double rating) =>
                Clamp(direct - (0.05 * rating) - (0.04 * direct * direct / rating), 0, rating)
            )
        );

    /// <summary>Streeter and Phelps's sag below an outfall, in a river that is usually low.</summary>
    private static KnownNetwork Oxygen =>
        new(
            "oxygen",
            [("waste", 20, 200), ("flow", 2, 40), ("warmth", 8, 26), ("tolerance", 3, 6)],
            Of("outfall", "demand aeration", (double waste, double flow) =>
                ((waste + (1.5 * flow)) / (1 + flow), 1.4 * Pow(flow, -0.2))
            ),
            Of("sag", "oxygen", (double demand, double aeration, double warmth) =>
            {
                double ratio = 0.25 * Pow(1.047, warmth - 20) / aeration;
                return Max((468 / (31.6 + warmth)) - (demand * Pow(ratio, 1 / (1 - ratio))), 0);
            }),
            Of("fish", "survival", (double oxygen, double tolerance) => Logistic(1.1 * (oxygen - tolerance)))
        )
        {
            Narrow = { ["flow"] = Distribution.LogNormal(1.7, 0.4) },
        };

    /// <summary>Head goes as the inverse fifth power of the bore, so the pump's box is nearly all unused.</summary>
    private static KnownNetwork Pipeline =>
        new(
            "pipeline",
            [
                ("flow", 0.02, 0.2),
                ("bore", 0.15, 0.45),
                ("roughness", 0.02, 1.5),
                ("lift", 5, 30),
                ("tariff", 0.08, 0.3),
            ],
            Of("friction", "head", (double flow, double bore, double roughness) =>
                41
                * flow
                * flow
                / Pow(bore, 5)
                / Square(2 * Log10((roughness / 3700 / bore) + (5.74 * Pow(1.27e6 * flow / bore, -0.9))))
            ),
            Of("pump", "power", (double head, double lift, double flow) =>
                9.81 * flow * (head + lift) / (0.82 - (0.12 * Square(Log(flow / 0.09))))
            ),
            Of("bill", "cost", (double power, double tariff, double flow) => power * tariff / (3.6 * flow)) with
            {
                Formula = "power * tariff / (3.6 * flow)",
            }
        );

    /// <summary>A machine on rubber mounts, run a little above their resonance.</summary>
    private static KnownNetwork Mount =>
        new(
            "mount",
            [("hardness", 40, 70), ("warmth", 0, 50), ("mass", 40, 120), ("speed", 8, 40)],
            Of("rubber", "stiffness damping", (double hardness, double warmth) =>
                (9e4 * Exp((0.035 * hardness) - (0.008 * warmth)), 0.1 + (0.002 * hardness * Exp(-warmth / 40)))
            ),
            Of("modes", "tuning", (double stiffness, double mass, double speed) =>
                2 * PI * speed / Sqrt(stiffness / mass)
            ),
            Of("response", "passed", (double tuning, double damping) =>
                Sqrt(
                    (1 + Square(2 * damping * tuning)) / (Square(1 - (tuning * tuning)) + Square(2 * damping * tuning))
                )
            )
        )
        {
            Narrow = { ["speed"] = Distribution.Normal(22, 2), ["mass"] = Distribution.Triangular(60, 80, 100) },
        };

    /// <summary>Demand answers a price that rises steeply as the plants run out.</summary>
    private static KnownNetwork Market =>
        new(
            "market",
            [("cold", 0, 1), ("wind", 2, 13), ("gas", 15, 60), ("capacity", 45, 60)],
            Of("farms", "renewable", (double wind) => 22 * Logistic(0.8 * (wind - 8))),
            Of("homes", "load", (double price, double cold) => (36 + (20 * cold * cold)) * Pow(price / 60, -0.1)),
            Of("plants", "price", (double load, double renewable, double gas, double capacity) =>
                8 + (gas * (0.8 + (2.5 * Pow(Max(load - renewable, 0) / capacity, 4))))
            ),
            Of("owners", "income", (double price, double renewable) => price * renewable) with
            {
                Formula = "price * renewable",
            }
        )
        {
            Feedback = { ["price"] = 60 },
        };

    /// <summary>Exposure is a ratio, whose divisor nears zero as the kidneys fail.</summary>
    private static KnownNetwork Dose =>
        new(
            "dose",
            [("weight", 40, 130), ("kidney", 8, 130), ("amount", 50, 400), ("potency", 20, 70), ("steepness", 1, 3.5)],
            Of("body", "clearance", (double weight, double kidney) =>
                Pow(weight / 70, 0.75) * (0.3 + (5 * Pow(kidney / 100, 1.2)))
            ),
            Of("blood", "exposure", (double amount, double clearance) => amount / clearance) with
            {
                Formula = "amount / clearance",
            },
            Of("receptor", "effect", (double exposure, double potency, double steepness) =>
                1 / (1 + Pow(potency / exposure, steepness))
            )
        )
        {
            Narrow = { ["kidney"] = Distribution.Normal(85, 20), ["amount"] = Distribution.Normal(180, 40) },
        };

    /// <summary>Rain that the soil cannot drain raises the water table, and an infinite slope may then slide.</summary>
    private static KnownNetwork Slope =>
        new(
            "slope",
            [("rain", 10, 220), ("drainage", 20, 110), ("angle", 0.4, 0.7), ("cohesion", 2, 12), ("quake", 0.1, 0.5)],
            Of("soil", "water", (double rain, double drainage) => Tanh(Pow(Max(rain - drainage, 0) / 130, 1.5))) with
            {
                DeclaresFloor = true,
            },
            Of("balance", "safety", (double water, double angle, double cohesion) =>
                (cohesion + (0.7 * (38 - (19.6 * water)) * Square(Cos(angle)))) / (19 * Sin(2 * angle))
            ),
            Of("block", "slip", (double safety, double quake) =>
                20 * quake * Softplus(6 * (1 + (1.5 * quake) - safety))
            )
        );

    /// <summary>A cell warms itself, which lowers its resistance and ages it.</summary>
    private static KnownNetwork Battery =>
        new(
            "battery",
            [("charge", 0.15, 0.95), ("demand", 4, 24), ("ambient", 268, 310), ("cooling", 0.15, 0.6)],
            Of("chemistry", "resistance voltage", (double core, double charge) =>
                (
                    0.015 + (0.018 * Exp(2200 * ((1 / core) - (1 / 298.0))) * (1.3 - (0.4 * charge))),
                    3.5 + (0.65 * charge) - (0.03 / charge)
                )
            ),
            Of("circuit", "heat", (double resistance, double voltage, double demand) =>
                Square(voltage - Sqrt((voltage * voltage) - (4 * resistance * demand))) / (4 * resistance)
            ),
            Of("case", "core", (double heat, double ambient, double cooling) => ambient + (heat / cooling)),
            Of("ageing", "fade", (double core, double charge) =>
                Exp(5200 * ((1 / 298.0) - (1 / core))) * (0.4 + (charge * charge))
            )
        )
        {
            Feedback = { ["core"] = 295 },
        };

    /// <summary>Damp fuel does not burn at all, and the area goes as the square of the speed.</summary>
    private static KnownNetwork Wildfire =>
        new(
            "wildfire",
            [("humidity", 10, 90), ("warmth", 10, 42), ("wind", 0, 14), ("fuel", 0.4, 2), ("delay", 0.3, 2)],
            Of("litter", "moisture", (double humidity, double warmth) =>
                (0.9 * Pow(humidity, 0.68))
                + (11 * Exp((humidity - 100) / 10))
                + (0.18 * (21 - warmth) * (1 - Exp(-humidity / 9)))
            ),
            Of("front", "speed", (double moisture, double wind, double fuel) =>
                Sqrt(fuel) * Pow(Max(1 - (moisture / 17), 0), 1.3) * (0.3 + (0.12 * Pow(wind, 1.4)))
            ),
            Of("scar", "area", (double speed, double wind, double delay) =>
                80 * Square(speed * delay) / (1 + (0.25 * wind))
            )
        );

    /// <summary>Overtopping falls exponentially with the freeboard, and storms are mostly mild.</summary>
    private static KnownNetwork Breakwater =>
        new(
            "breakwater",
            [("wind", 10, 32), ("fetch", 20, 150), ("tide", 0, 2), ("crest", 4, 6)],
            Of("sea", "wave", (double wind, double fetch) => 0.016 * wind * Sqrt(fetch)),
            Of("shore", "surge", (double wind, double tide) => tide + (0.006 * wind * wind / (5 + tide))),
            Of("wall", "spill", (double wave, double surge, double crest) =>
                280 * Pow(wave, 1.5) * Exp(-Pow(1.5 * (crest - surge) / wave, 1.3))
            ),
            Of("quay", "damage", (double spill) => Log(1 + (spill / 20)))
        )
        {
            Narrow = { ["wind"] = Distribution.LogNormal(2.95, 0.18) },
        };

    /// <summary>Ice and water vapour both feed back on a planet's temperature.</summary>
    private static KnownNetwork Planet =>
        new(
            "planet",
            [("sun", 1300, 1420), ("carbon", 150, 1500), ("land", 0.1, 0.6)],
            Of("ice", "albedo", (double surface, double land) =>
                0.26 + (0.05 * land) + (0.06 * Logistic((284 - surface) / 6))
            ),
            Of("air", "opacity", (double surface, double carbon) =>
                0.62 + (0.03 * Log(carbon / 300)) + (0.14 * Exp((surface - 288) / 60))
            ),
            Of("balance", "surface", (double sun, double albedo, double opacity) =>
                Pow(sun * (1 - albedo) / (4 * 5.67e-8 * (1 - (opacity / 2))), 0.25)
            )
        )
        {
            Feedback = { ["surface"] = 288 },
        };

    /// <summary>The root of z = 1 - exp(-r z) that is not zero, if there is one, by Newton's method.</summary>
    private static double FinalSize(double r)
    {
        double z = r > 1 ? 1 : 0;
        for (int step = 0; step < 40 && r > 1; step++)
            z -= (z - 1 + Exp(-r * z)) / (1 - (r * Exp(-r * z)));
        return z;
    }
}
