namespace Emulink.Tests.Combinations;

/// <summary>A way to join models. It builds a network around any kind of variable that it suits.</summary>
internal sealed record Coupling(string Name, Func<Pieces, Wiring> Wire)
{
    public static IReadOnlyList<Coupling> All { get; } =
    [
        new("chain", Chain),
        new("diamond", Diamond),
        new("twice", Twice),
        new("formula", p => Formula(p, "T^2 + z * exp(T / 2)", (t, z) => (t * t) + (z * Math.Exp(t / 2)))),
        new("threshold", p => Formula(p, "0.5 * (T > 0.55) + T + z", (t, z) => (t > 0.55 ? 0.5 : 0) + t + z)),
        new("loop", Loop),
        new("steps", Steps),
        // A loop through a count or a class jumps, and so may have no solution.
        new("inside-loop", InsideLoop) { Suits = kind => !kind.IsDiscrete },
        // Each stepped output becomes a field, so it must be a number.
        new("inside-steps", InsideSteps) { Suits = kind => !kind.IsCategory && kind.Output.Kind != OutputKind.Field },
        new("fidelities", Fidelities),
        new("whole-runs", p => Chain(p) with { WholeRuns = 10 }),
    ];

    public Func<Kind, bool> Suits { get; init; } = _ => true;

    private static Wiring Chain(Pieces p) => new(p.Source(), p.Reader("reader", "y"));

    private static Wiring Diamond(Pieces p) =>
        new(
            p.Source(),
            p.Reader("left", "v"),
            p.Reader("right", "w", [Pieces.Z], (t, a) => t - (0.3 * a[0])),
            Pieces.Smooth("join", [new("v"), new("w")], "y", a => a[0] - (0.6 * a[1]) + (0.05 * a[0] * a[1]))
        );

    private static Wiring Twice(Pieces p)
    {
        Part reader = p.Reader("reader", "v");
        return new(
            p.Source(),
            reader with
            {
                Renames = new() { ["v"] = "v1" },
            },
            reader with
            {
                Renames = new() { ["z"] = "z2", ["v"] = "v2" },
            },
            Pieces.Formula("v1 - 0.6 * v2", [new("v1"), new("v2")], a => a[0] - (0.6 * a[1]))
        );
    }

    /// <summary>T in the text stands for u. A class passes through a model first, as no formula can take it.</summary>
    private static Wiring Formula(Pieces p, string text, Func<double, double, double> truth) =>
        p.Kind.Term is { } term
            ? new(
                p.Source(),
                Pieces.Formula(text.Replace("T", term), [p.Kind.Taken, Pieces.Z], a =>
                    truth(p.Kind.Read(a[..^1]), a[^1])
                )
            )
            : new(
                p.Source(),
                p.Reader("reader", "v", [Pieces.Z], (t, a) => t + (0.1 * a[0])),
                Pieces.Formula(text.Replace("T", "v"), [new("v"), Pieces.Z], a => truth(a[0], a[1]))
            );

    private static Wiring Loop(Pieces p) =>
        new(
            p.Source(),
            p.Reader("ahead", "a", [new("b")], (t, a) => t + (0.4 * a[0]) + p.Wave(t)) with
            {
                Repeats = true,
            },
            Pieces.Smooth("back", [new("a"), Pieces.Z], "b", a => (0.4 * a[0]) + (0.5 * a[1] * a[1])) with
            {
                Repeats = true,
            },
            // Where it can, u also goes round the loop, so that its error partly cancels.
            p.Kind.Term
                is { } term
                ? Pieces.Formula($"a + b - 0.8 * {term}", [new("a"), new("b"), p.Kind.Taken], a =>
                    a[0] + a[1] - (0.8 * p.Kind.Read(a[2..]))
                )
                : Pieces.Formula("a + b", [new("a"), new("b")], a => a[0] + a[1])
        )
        {
            Feedback = "b",
        };

    private static Wiring Steps(Pieces p) =>
        new(
            p.Source(),
            p.Reader("step", "n", [new("q", 0, 1), new("z", -0.2, 2)], (t, a) =>
                (0.25 * t) + (0.35 * a[0]) + (0.4 * a[1]) + (0.3 * p.Wave(a[0]))
            ) with
            {
                Repeats = true,
            },
            Pieces.Total()
        )
        {
            Series = "q",
            Unknown = "q_2",
        };

    private static Wiring InsideLoop(Pieces p) =>
        new(
            p.Source(new("b", -0.5, 1.5)),
            p.Reader("back", "b", [Pieces.Z], (t, a) => (0.6 * t) + (0.3 * a[0]) + p.Wave(a[0])) with
            {
                Repeats = true,
            },
            Pieces.Formula("2 * b", [new("b")], a => 2 * a[0])
        )
        {
            Feedback = "b",
        };

    private static Wiring InsideSteps(Pieces p) =>
        new(
            p.Source(new("z", -0.2, 2)),
            p.Reader("step", "n", [], (t, _) => 0.1 + (0.7 * t) + (0.5 * p.Wave(t))) with
            {
                Repeats = true,
            },
            Pieces.Total()
        )
        {
            Series = "x",
            Unknown = "x_2",
        };

    private static Wiring Fidelities(Pieces p) =>
        new(
            p.Source(),
            Pieces.Smooth("coarse", [Pieces.Z], "rough", a => (a[0] * (1.3 - a[0])) + p.Wave(a[0])) with
            {
                Runs = 7,
            },
            p.Reader("fine", "y", [Pieces.Z, new("rough")], (t, a) => t + (1.2 * a[1]) + (0.2 * t * a[0]))
        )
        {
            FilledIn = "rough",
        };
}
