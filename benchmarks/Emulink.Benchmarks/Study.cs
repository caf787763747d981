using Emulink.Numerics;

namespace Emulink.Benchmarks;

/// <summary>A network of cheap functions, whose true outputs are known everywhere.</summary>
internal sealed record Study(
    string Name,
    Network Network,
    Dictionary<string, Func<double[], double>> Functions,
    Input[] Inputs
)
{
    public static Study Chain { get; } =
        Of(
            "chain",
            [Unit("x")],
            ["y"],
            ("f1", [Unit("x")], "u", 1, x => (Math.Sin(7.5 * x[0]) + 1) / 2),
            ("f2", [Unit("u")], "w", 1, x =>
                (Math.Sin((4 * x[0]) - 4) / 3) + (2.0 / 3 * Math.Exp(-120 * Math.Pow((2 * x[0]) - 1, 2))) + (1.0 / 3)
            ),
            ("f3", [Unit("w")], "y", 1, x =>
                1
                - (
                    5.0
                    / 6
                    * ((Math.Sin(40 * Math.Pow((0.4 * x[0]) - 0.85, 4)) * Math.Cos(x[0] - 2.375)) + (0.2 * x[0]) + 0.55)
                )
            )
        );

    public static Study Hedging { get; } = MakeHedging();

    /// <summary>
    /// Snowmelt and a storm both feed a river, which is dear to run and smooth; its damage is cheap and steep.
    /// </summary>
    public static Study River { get; } =
        Of(
            "river",
            [Unit("heat"), Unit("rain"), Unit("soil"), Unit("wall")],
            ["damage"],
            ("melt", [Unit("heat")], "melt", 2, x => 0.1 + (0.8 * x[0] * x[0])),
            ("storm", [Unit("rain"), Unit("soil")], "runoff", 1, x =>
                x[0] * Statistics.Logistic(12 * (x[0] - 0.2 - (0.5 * x[1]) - (0.1 * Math.Sin(6 * x[1]))))
            ),
            ("river", [Unit("melt"), Unit("runoff")], "level", 5, x => Math.Sqrt(0.1 + (0.3 * x[0]) + (0.6 * x[1]))),
            ("damage", [Unit("level"), Unit("wall")], "damage", 1, x =>
                Math.Log(1 + Math.Exp(25 * (x[0] - 0.5 - (0.3 * x[1])))) / 10
            )
        );

    /// <summary>A reactor's steady temperature fills only part of the ranges of the two models after it.</summary>
    public static Study Reactor { get; } =
        Of(
            "reactor",
            [Unit("feed"), Unit("cooling"), Unit("catalyst")],
            ["profit"],
            ("heat", [Unit("feed"), Unit("cooling")], "temperature", 1, x => 0.35 + (0.3 * x[0]) - (0.1 * x[1] * x[0])),
            ("reaction", [Unit("temperature"), Unit("catalyst")], "yield", 1, x =>
                0.5 + (0.4 * Math.Sin((9 * x[0]) + (3 * x[1] * x[1])) * Math.Exp(-x[1] * x[0]))
            ),
            ("market", [Unit("yield"), Unit("feed")], "profit", 1, x => (x[0] * (1 + x[1])) - (0.4 * x[1] * x[1]))
        );

    /// <summary>The true value of every output at a grid of one input, or a Latin hypercube of several.</summary>
    public Table Test =>
        Inputs.Length == 1
            ? Truth([
                [.. Enumerable.Range(0, 500).Select(i => i / 499.0)],
            ])
            : Truth(LatinHypercube.Draw(2000, Inputs.Length, new(77)));

    /// <summary>The whole network as one model, as a composite emulator sees it.</summary>
    public Network Composite =>
        new(
            new Model("composite", Inputs, Network.Outputs.Select(name => new Output(name)))
            {
                Simulator = Simulator.From((point, _) => Task.FromResult(Evaluate(point))),
            }
        );

    public static Table Scale(IReadOnlyList<Input> inputs, double[][] unit) =>
        new(
            inputs.Select(input => input.Name),
            inputs.Select(
                (input, k) => Array.ConvertAll(unit[k], u => double.Lerp(input.Low!.Value, input.High!.Value, u))
            )
        );

    /// <summary>The runs of one of its models, or of the composite, at points of the unit cube.</summary>
    public Table Run(Model model, double[][] unit)
    {
        Table table = Scale(model.Inputs, unit);
        return Functions.TryGetValue(model.Name, out var function)
            ? table.With(
                model.Outputs[0].Name,
                Arrays.Transpose([.. table.Names.Select(table.Numbers)]).Select(function)
            )
            : Evaluate(table);
    }

    /// <summary>The network with a maximin design for each model.</summary>
    public Network Filled(int runs, int seed) =>
        Network with
        {
            Models =
            [
                .. Network.Models.Select(model =>
                    model with
                    {
                        Runs = Run(model, Spacing.Maximin(runs, model.Inputs.Count, new(seed))),
                    }
                ),
            ],
        };

    public Table Truth(double[][] unit) => Evaluate(Scale(Inputs, unit));

    public Score[] Scores(Emulator emulator) =>
        emulator
            .Validate(Test.Select([.. Inputs.Select(input => input.Name), .. Network.Outputs]))
            .Outputs.Values.Select(score => score)
            .ToArray();

    private static Input Unit(string name) => new(name, 0, 1);

    private static Study Of(
        string name,
        Input[] inputs,
        string[] outputs,
        params (string Name, Input[] Inputs, string Output, double Cost, Func<double[], double> Function)[] models
    ) =>
        new(
            name,
            new(
                models.Select(model => new Model(model.Name, model.Inputs, [model.Output])
                {
                    Cost = model.Cost,
                    Simulator = Simulator.From(x => [model.Function(x)]),
                })
            )
            {
                Outputs = outputs,
            },
            models.ToDictionary(model => model.Name, model => model.Function),
            inputs
        );

    private static Study MakeHedging()
    {
        static double D(double[] x) =>
            (Math.Log(x[0] / x[1]) + ((0.05 + (0.32 * 0.32 / 2)) * x[2])) / (0.32 * Math.Sqrt(x[2]));
        Input[] option = [new("spot", 50, 150), new("strike", 50, 150), new("maturity", 1, 2)];
        Study plain = Of(
            "hedging",
            [
                option[0],
                new("strike1", 50, 150),
                new("strike2", 50, 150),
                new("maturity1", 1, 2),
                new("maturity2", 1, 2),
            ],
            ["p2", "ps"],
            ("vega", option, "vega", 1, x => x[0] * Statistics.NormalDensity(D(x)) * Math.Sqrt(x[2])),
            ("delta", option, "delta", 1, x => Statistics.NormalCdf(D(x))),
            ("vega-strategy", [new("vega1", 0, 78), new("vega2", 0, 78)], "p2", 1, x =>
                x[1] > 0 ? Math.Min(x[0] / x[1], 100) : 100
            ),
            ("delta-strategy", [Unit("delta1"), Unit("delta2"), new("p2", 0, 100)], "ps", 1, x => (x[2] * x[1]) - x[0])
        );
        Model Twice(Model model) =>
            model.Inputs.Count == 3 && model.Inputs[0].Name == "spot"
                ? model with
                {
                    Uses =
                    [
                        .. "12".Select(k =>
                            ((string[])["strike", "maturity", model.Name]).ToDictionary(own => own, own => own + k)
                        ),
                    ],
                }
                : model;
        return plain with { Network = plain.Network with { Models = [.. plain.Network.Models.Select(Twice)] } };
    }

    /// <summary>Adds every output to a table of the network's inputs. The models are declared in feed order.</summary>
    private Table Evaluate(Table table)
    {
        foreach (Model model in Network.Models)
        {
            foreach (
                IReadOnlyDictionary<string, string> use in model.Uses.DefaultIfEmpty(new Dictionary<string, string>())
            )
            {
                double[][] columns =
                [
                    .. model.Inputs.Select(input => table.Numbers(use.GetValueOrDefault(input.Name, input.Name))),
                ];
                string output = model.Outputs[0].Name;
                table = table.With(
                    use.GetValueOrDefault(output, output),
                    Enumerable
                        .Range(0, table.RowCount)
                        .Select(i => Functions[model.Name](Array.ConvertAll(columns, column => column[i])))
                );
            }
        }

        return table;
    }
}
