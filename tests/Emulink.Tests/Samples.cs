using Emulink.Numerics;

namespace Emulink.Tests;

/// <summary>Small models and tables for the tests of whole emulators.</summary>
internal static class Samples
{
    public static FitOptions Gp { get; } = new() { Kind = EmulatorKind.Gp };

    public static FitOptions QuickDeep { get; } =
        new()
        {
            Kind = EmulatorKind.Dgp,
            Iterations = 40,
            Imputations = 4,
        };

    /// <summary>A Latin hypercube on the unit cube; inputs are named with spaces between.</summary>
    public static Table Points(string inputs, int count, int seed = 99) =>
        new(inputs.Split(' '), Reference.Hypercube(count, inputs.Split(' ').Length, seed));

    public static Table Grid(string input, int count) =>
        new Table().With(input, Enumerable.Range(0, count).Select(i => i / (count - 1.0)));

    public static Table With(this Table table, string output, string inputs, Func<double[], double> function) =>
        table.With(output, Reference.Evaluate([.. inputs.Split(' ').Select(table.Numbers)], function));

    public static Model Model(string inputs, Output output, int runs, Func<double[], double> function, int seed = 1) =>
        new($"of-{output.Name}", inputs.Split(' ').Select(name => new Input(name, 0, 1)), [output])
        {
            Runs = (inputs.Contains(' ') ? Points(inputs, runs, seed) : Grid(inputs, runs)).With(
                output.Name,
                inputs,
                function
            ),
        };

    public static Emulator Fit(FitOptions? options, params Model[] models) =>
        Emulator.Fit(new Network(models), options);

    public static double Nrmse(Emulator emulator, Table test, string output) =>
        emulator.Validate(test).Outputs[output].Nrmse!.Value;

    public static Dictionary<string, string> Names(params string[] pairs) =>
        pairs.Select(pair => pair.Split('>')).ToDictionary(pair => pair[0], pair => pair[1]);

    public static string Refusal(Action action) => Assert.Throws<InputException>(action).Message;

    public static void AssertSame(Table expected, Table actual, double tolerance = 0)
    {
        Assert.Equal(expected.Names, actual.Names);
        foreach (string name in expected.Names)
        {
            if (expected.IsText(name) || tolerance == 0)
                Assert.Equal(expected.Text(name), actual.Text(name));
            else
                Assert.All(expected[name].Zip(actual[name]), pair =>
                    Reference.Close(pair.First, pair.Second, tolerance, tolerance)
                );
        }
    }

    public static byte[] Bytes(Emulator emulator)
    {
        using MemoryStream stream = new();
        emulator.Save(stream);
        return stream.ToArray();
    }

    /// <summary>
    /// Rain and land use give a flood field; that gives a habitat's state; and that a count and a noisy yield.
    /// </summary>
    public static Network AllKinds(int runs = 30)
    {
        Rng random = new(7);
        string[] columns = [.. Enumerable.Range(1, 6).Select(j => $"level_{j}")];
        Table Flood(int seed)
        {
            Table table = Points("rain u", runs, seed);
            table = table.With("land", table["u"].Select(u => u < 0.5 ? "farm" : "forest"));
            return columns
                .Index()
                .Aggregate(table, (so, column) =>
                    so.With(column.Item, "rain u", p =>
                        (p[1] < 0.5 ? 1.5 : 1) * Math.Sin(p[0] + (0.3 * column.Index * p[0]))
                    )
                );
        }

        Table habitat = Flood(2),
            birds = Points("heat u", 2 * runs, 3);
        habitat = habitat.With("state", habitat["level_2"].Select(level => level > 0.7 ? "wet" : "dry"));
        birds = birds
            .With("state", birds["u"].Select(u => u < 0.5 ? "dry" : "wet"))
            .With("birds", "heat u", p => Math.Round((p[1] < 0.5 ? 4 : 15) * Math.Exp(p[0] + (0.25 * random.Normal()))))
            .With("yield", "heat u", p => p[0] + (p[1] < 0.5 ? 0 : 2) + (0.1 * random.Normal()));
        return new(
            new Model(
                "flood",
                ["rain", new("land") { IsCategory = true }],
                [new("level", OutputKind.Field) { Columns = columns, Unit = "m" }]
            )
            {
                Runs = Flood(1),
                Cost = 3,
            },
            new Model("habitat", ["level"], [new("state", OutputKind.Category)]) { Runs = habitat },
            new Model("birds", ["heat", "state"], [new("birds", OutputKind.Count), new("yield", OutputKind.Noisy)])
            {
                Runs = birds,
            }
        );
    }

    public static Table AllKindsPoints { get; } =
        new Table()
            .With("rain", [0.2, 0.45, 0.9])
            .With("land", ["forest", "farm", "farm"])
            .With("heat", [0.3, 0.5, 0.8]);
}
