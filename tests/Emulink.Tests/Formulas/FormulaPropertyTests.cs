using CsCheck;

namespace Emulink.Tests.Formulas;

public sealed class FormulaPropertyTests
{
    private const double X = 0.7;

    [Fact]
    public void Any_text_is_parsed_or_refused_as_bad_input() =>
        Property.Explore(
            Gen.OneOf(
                "x",
                "[a b]",
                "[",
                "]",
                "(",
                ")",
                ",",
                " ",
                "1",
                "2.5e",
                "1e999",
                ".",
                "-",
                "+",
                "*",
                "/",
                "^",
                "<",
                "=",
                "!",
                "if(",
                "min(",
                "sum(",
                "log(",
                "pi",
                "y",
                "é",
                "\0"
            ).Array[0, 9],
            parts => Assert.True(Record.Exception(() => _ = Value(string.Concat(parts))) is null or InputException)
        );

    [Fact]
    public void A_formula_has_the_value_of_its_tree() =>
        Property.Explore(Trees(4), tree => Assert.Equal(tree.Value, Value(tree.Text), 1e-9));

    /// <summary>Every name has the value <see cref="X"/>. The second formula makes sure that there is an input.</summary>
    private static double Value(string text)
    {
        Emulator emulator = Emulator.Fit(
            new Network(Model.Formula("m", new Dictionary<string, string> { ["y"] = text, ["other"] = "x" }))
        );
        Table point = emulator.PointColumns.Aggregate(new Table(), (table, name) => table.With(name, [X]));
        return emulator.Predict(point)["y"].Mean[0];
    }

    private static Gen<(string Text, double Value)> Trees(int depth) =>
        depth == 0
            ? Gen.OneOf<(string, double)>(("x", X), ("2", 2), ("1.5e-1", 0.15), ("pi", Math.PI))
            : Gen.Select(Trees(depth - 1), Trees(depth - 1), Gen.Int[0, 4], (a, b, kind) => kind switch
                {
                    0 => ($"({a.Text} - {b.Text} * 2 - 1)", a.Value - (b.Value * 2) - 1),
                    1 => ($"(-sin({a.Text})^2 + {b.Text})", b.Value - Math.Pow(Math.Sin(a.Value), 2)),
                    2 => ($"max({a.Text}, {b.Text})", Math.Max(a.Value, b.Value)),
                    3 => ($"if(x > 1, {a.Text}, {b.Text})", b.Value),
                    _ => ($"({a.Text} / 4 / 2)", a.Value / 8),
                });
}
