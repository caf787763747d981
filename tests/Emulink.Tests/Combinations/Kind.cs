using MathNet.Numerics.Distributions;

namespace Emulink.Tests.Combinations;

/// <summary>
/// A kind of variable. In every generated network, the model "source" turns the input x into a signal of about 0 to 1,
/// and gives that as the output u. The kind says what x and u are, and how later models read u.
/// </summary>
internal sealed record Kind(string Name)
{
    public static readonly string[] Classes = ["dry", "wet"];

    private static readonly string[] Columns = ["u_1", "u_2", "u_3"];

    private static readonly Kind Field = new("field")
    {
        Output = new("u", OutputKind.Field) { Columns = Columns },
        Make = (signal, _) => [signal, signal * signal, 0.8 - (0.5 * signal)],
        Taken = new("u") { Columns = Columns },
        Read = u => 2 * u.Average() - 0.5,
        Term = "(2 * mean(u) - 0.5)",
    };

    public static IReadOnlyList<Kind> All { get; } =
    [
        new("plain"),
        new("noisy")
        {
            Output = new("u", OutputKind.Noisy),
            Make = (signal, random) => [signal + (random is null ? 0 : Normal.Sample(random, 0, 0.1))],
            Reach = (-0.5, 1.5),
            LeastRuns = 30,
        },
        new("count")
        {
            Output = new("u", OutputKind.Count) { Family = CountFamily.Poisson },
            Make = (signal, random) =>
                [random is null ? Math.Round(8 * signal) : Poisson.Sample(random, 0.5 + (8 * Math.Max(signal, 0)))],
            Read = u => u[0] / 10,
            Term = "(u / 10)",
            Reach = (0, 3),
            LeastRuns = 40,
        },
        new("category")
        {
            Output = new("u", OutputKind.Category),
            Make = (signal, _) => [signal > 0.5 ? 1 : 0],
            Taken = new("u") { IsCategory = true, Classes = Classes },
            Read = u => 0.2 + (0.6 * u[0]),
            Term = null,
            LeastRuns = 10,
        },
        Field,
        Field with
        {
            Name = "field-column",
            Taken = new("u_2"),
            Read = u => u[0],
            Term = "u_2",
        },
        new("bounded")
        {
            Output = new("u") { Least = 0 },
            Make = (signal, _) => [Math.Max(0, 1.5 * (signal - 0.35))],
            LeastRuns = 7,
        },
        new("soft-floor")
        {
            Output = new("u") { Least = 0 },
            Make = (signal, _) => [2 * Math.Pow(Math.Max(0, signal - 0.3), 2)],
            LeastRuns = 8,
        },
        new("log-output")
        {
            Output = new("u") { IsLogScaled = true },
            Make = (signal, _) => [Math.Exp(2 * (signal - 1))],
        },
        new("log") { X = new("x", 1e-4, 1) { IsLogScaled = true } },
        new("whole") { X = new("x", 0, 20) { IsInteger = true } },
    ];

    public Input X { get; init; } = new("x", 0, 1);

    public Output Output { get; init; } = new("u");

    /// <summary>The columns of u for a signal, with noise if there is a generator. A class is its position.</summary>
    public Func<double, Random?, double[]> Make { get; init; } = (signal, _) => [signal];

    /// <summary>The input by which a later model takes u.</summary>
    public Input Taken { get; init; } = new("u");

    /// <summary>Turns that input's columns into a number of about 0 to 1.</summary>
    public Func<double[], double> Read { get; init; } = u => u[0];

    /// <summary>The same as part of a formula, if a formula can take it.</summary>
    public string? Term { get; init; } = "u";

    /// <summary>The signals that the runs of later models must cover.</summary>
    public (double Low, double High) Reach { get; init; } = (-0.2, 1.2);

    /// <summary>The fewest runs from which the source can be fitted sensibly.</summary>
    public int LeastRuns { get; init; }

    public bool IsCategory => Output.Kind == OutputKind.Category;

    public bool IsDiscrete => IsCategory || Output.Kind == OutputKind.Count;

    public bool IsRandom => Output.Kind is OutputKind.Noisy or OutputKind.Count;
}
