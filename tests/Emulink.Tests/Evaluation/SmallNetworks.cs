using MathNet.Numerics.Distributions;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

/// <summary>The pieces from which these tests build networks.</summary>
internal static class SmallNetworks
{
    public static Model Computed(params (string Output, string Text)[] formulas) =>
        Emulink.Model.Formula($"of-{formulas[0].Output}", formulas.ToDictionary());

    /// <summary>A model whose inputs are the table's columns that are not its outputs.</summary>
    public static Model Of(string name, Table runs, params Output[] outputs) =>
        new(
            name,
            runs.Names.Except(outputs.SelectMany(output => output.Columns.Append(output.Name)))
                .Select(input => new Input(input) { IsCategory = runs.IsText(input) }),
            outputs
        )
        {
            Runs = runs,
        };

    public static Output Field(string name, int size) =>
        new(name, OutputKind.Field) { Columns = [.. Enumerable.Range(1, size).Select(j => $"{name}_{j}")] };

    public static Table Row(params (string Name, double Value)[] cells) =>
        cells.Aggregate(new Table(), (table, cell) => table.With(cell.Name, [cell.Value]));

    public static Table Even(string name, int count, double low, double high) =>
        new Table().With(name, Enumerable.Range(0, count).Select(i => double.Lerp(low, high, i / (count - 1.0))));

    /// <summary>Moves a column from the unit range to another.</summary>
    public static Table Stretched(this Table table, string name, double low, double high) =>
        table.Names.Aggregate(new Table(), (result, column) =>
            result.With(column, table[column].Select(x => column == name ? double.Lerp(low, high, x) : x))
        );

    public static Table Observed(string output, double value, double sd) =>
        new Table().With("output", [output]).With("value", [value]).With("sd", [sd]);

    public static Network FedBack(this Network network, string name, double guess) =>
        network with
        {
            Feedback = new Dictionary<string, double> { [name] = guess },
        };

    public static Network Varying(this Network network, string name, Distribution distribution) =>
        network with
        {
            Inputs = new Dictionary<string, Distribution>(network.Inputs) { [name] = distribution },
        };

    /// <summary>Steps the first model, and carries its output n to its input s.</summary>
    public static Network Stepped(this Network network, int count, params string[] series) =>
        network with
        {
            Steps = new(count, Names("s>n")) { Series = series, Models = [network.Models[0].Name] },
        };

    /// <summary>A linear step that its emulator knows almost exactly.</summary>
    public static Model LinearStep() =>
        Of("step", Points("s q", 14).Stretched("s", 0, 4).With("n", "s q", p => (0.7 * p[0]) + p[1]), "n");

    /// <summary>A step that adds noise with an sd of 1.</summary>
    public static Model NoisyStep()
    {
        Random random = new(1);
        Table runs = Points("s q", 60).Stretched("s", -8, 8).With("n", "s q", p => Normal.Sample(random, p[0], 1));
        return Of("step", runs, new Output("n", OutputKind.Noisy));
    }

    /// <summary>A class k that turns from dry to wet at x = 0.5, where no run says which it is.</summary>
    public static Model Classifier(string output = "k")
    {
        Table runs = Grid("x", 8);
        return Of(
            $"of-{output}",
            runs.With(output, runs["x"].Select(x => x > 0.5 ? "wet" : "dry")),
            new Output(output, OutputKind.Category)
        );
    }

    /// <summary>Adds a class k that alternates, and an output of whether it is wet and of the first column.</summary>
    public static Table WithClass(this Table table, string output, Func<bool, double, double> function) =>
        table
            .With("k", table[table.Names[0]].Select((_, i) => i % 2 == 0 ? "wet" : "dry"))
            .With(output, table[table.Names[0]].Select((x, i) => function(i % 2 == 0, x)));

    /// <summary>A loop of gain 0.15. All of its error is in "rough", which has eight runs of a wave.</summary>
    public static Network RoughLoop(params Model[] others)
    {
        Table runs = new Table()
            .With("x", [0, 0, 0.2, 0.4, 0.5, 0.7, 1, 1])
            .With("b", [0, 1, 0.5, 0.1, 0.9, 0.4, 0, 1])
            .With("a", "x b", p => Wave(p[0], p[1]));
        Model exact = Of("exact", Even("a", 26, -0.5, 2).With("b", "a", p => p[0] / 2), "b");
        return new Network([Of("rough", runs, "a"), exact, .. others]).FedBack("b", 0.3) with { Outputs = ["b"] };
    }

    /// <summary>The true b of that loop.</summary>
    public static double Settled(double x) => Wave(x, 0) / 1.7;

    public static double Sd(this PredictedColumn column, int point = 0) => Math.Sqrt(column.Variance[point]);

    /// <summary>The draws of one output at one of the points, counted from 1.</summary>
    public static double[] At(this Table draws, string output, int point) =>
        [.. draws[output].Where((_, row) => draws["point"][row] == point)];

    public static void AssertRatio(double expected, double actual, double factor = 1.25) =>
        Assert.InRange(actual, expected / factor, expected * factor);

    private static double Wave(double x, double b) => (0.3 * Math.Sin(7 * x)) + 0.5 + (0.3 * b);
}
