namespace Emulink.Formulas;

/// <summary>A known function of up to three numbers, with its derivatives. Where it is undefined it gives NaN.</summary>
/// <param name="Name">Its sign or name in a formula.</param>
/// <param name="Arity">How many numbers it takes.</param>
/// <param name="Value">Its value.</param>
/// <param name="Slopes">Its derivative by each number. A jump counts for nothing.</param>
internal sealed record Operator(
    string Name,
    int Arity,
    Func<double, double, double, double> Value,
    Func<double, double, double, (double, double, double)> Slopes
)
{
    /// <summary>
    /// A softened comparison rises over this many sds either way. That holds about a hundred members, which give its
    /// slope to a tenth, and takes under 2% from the sd of an even chance.
    /// </summary>
    private const double Softness = 0.08;

    private static readonly Dictionary<string, Operator> All = new Operator[]
    {
        new("+", 2, (a, b, _) => a + b, (_, _, _) => (1, 1, 0)),
        new("-", 2, (a, b, _) => a - b, (_, _, _) => (1, -1, 0)),
        new("*", 2, (a, b, _) => a * b, (a, b, _) => (b, a, 0)),
        new("/", 2, (a, b, _) => a / b, (a, b, _) => (1 / b, -a / (b * b), 0)),
        new("^", 2, (a, b, _) => Math.Pow(a, b), PowerSlopes),
        new("negate", 1, (a, _, _) => -a, (_, _, _) => (-1, 0, 0)),
        new("sqrt", 1, (a, _, _) => Math.Sqrt(a), (a, _, _) => (0.5 / Math.Sqrt(a), 0, 0)),
        new("exp", 1, (a, _, _) => Math.Exp(a), (a, _, _) => (Math.Exp(a), 0, 0)),
        new("log", 1, (a, _, _) => Math.Log(a), (a, _, _) => (1 / a, 0, 0)),
        new("log10", 1, (a, _, _) => Math.Log10(a), (a, _, _) => (1 / (a * Math.Log(10)), 0, 0)),
        new("sin", 1, (a, _, _) => Math.Sin(a), (a, _, _) => (Math.Cos(a), 0, 0)),
        new("cos", 1, (a, _, _) => Math.Cos(a), (a, _, _) => (-Math.Sin(a), 0, 0)),
        new("tan", 1, (a, _, _) => Math.Tan(a), (a, _, _) => (1 / (Math.Cos(a) * Math.Cos(a)), 0, 0)),
        new("tanh", 1, (a, _, _) => Math.Tanh(a), (a, _, _) => (1 / (Math.Cosh(a) * Math.Cosh(a)), 0, 0)),
        new("finite", 1, (a, _, _) => Math.Abs(a) <= Limits.Magnitude ? a : double.NaN, (_, _, _) => (1, 0, 0)),
        new("round", 1, (a, _, _) => Math.Max(0, Math.Round(a)), (_, _, _) => default),
        new("abs", 1, (a, _, _) => Math.Abs(a), (a, _, _) => (a < 0 ? -1 : 1, 0, 0)) { IsSharp = true },
        new("min", 2, (a, b, _) => Math.Min(a, b), (a, b, _) => a <= b ? (1, 0, 0) : (0, 1, 0)) { IsSharp = true },
        new("max", 2, (a, b, _) => Math.Max(a, b), (a, b, _) => a >= b ? (1, 0, 0) : (0, 1, 0)) { IsSharp = true },
        new("if", 3, Choose, (test, _, _) => test != 0 ? (0, 1, 0) : (0, 0, 1)) { IsSharp = true },
        new(
            "mix",
            3,
            (share, a, b) => share is > 0 and < 1 ? b + (share * (a - b)) : Choose(share, a, b),
            (share, a, b) => (a - b, share, 1 - share)
        ),
        new(
            "soften",
            3,
            (sharp, gap, sd) => Place(gap, sd) is { } t ? 0.5 + (t * (0.75 - (0.25 * t * t))) : sharp,
            SoftSlopes
        ),
        Comparison("<=", (a, b) => a <= b),
        Comparison(">=", (a, b) => a >= b),
        Comparison("==", (a, b) => a == b),
        Comparison("!=", (a, b) => a != b),
        Comparison("<", (a, b) => a < b),
        Comparison(">", (a, b) => a > b),
    }.ToDictionary(one => one.Name);

    /// <summary>Whether it has a kink or a jump, so that all of a result may come from a far tail.</summary>
    public bool IsSharp { get; private init; }

    public bool IsComparison { get; private init; }

    public static Operator Named(string name) => All[name];

    private static Operator Comparison(string sign, Func<double, double, bool> holds) =>
        new(
            sign,
            2,
            (a, b, _) =>
                double.IsNaN(a) || double.IsNaN(b) ? double.NaN
                : holds(a, b) ? 1
                : 0,
            (_, _, _) => default
        )
        {
            IsSharp = true,
            IsComparison = true,
        };

    /// <summary>From -1 to 1 across the rise. An exact tie, as on a bound, stays as it is.</summary>
    private static double? Place(double gap, double sd) =>
        gap != 0 && Math.Abs(gap) < Softness * sd ? gap / (Softness * sd) : null;

    private static (double, double, double) SoftSlopes(double sharp, double gap, double sd) =>
        Place(gap, sd) is { } t && 0.75 * t * (1 - (t * t)) is var rise ? (0, rise / gap, -rise / sd) : default;

    private static double Choose(double test, double then, double otherwise) =>
        double.IsNaN(test) ? test
        : test != 0 ? then
        : otherwise;

    private static (double, double, double) PowerSlopes(double a, double b, double _) =>
        (b * Math.Pow(a, b - 1), a > 0 ? Math.Pow(a, b) * Math.Log(a) : 0, 0);
}
