namespace Emulink.Tests.Combinations;

/// <summary>One generated network: its true functions, its runs, and the emulator that is fitted to them.</summary>
internal sealed class Combination
{
    private readonly Kind kind;

    public Combination(Kind kind, Coupling coupling, int seed, EmulatorKind emulator)
    {
        this.kind = kind;
        Seed = seed;
        Name = $"{kind.Name} {coupling.Name} {seed} {emulator.ToString().ToLowerInvariant()}";
        Wiring = coupling.Wire(new(kind, seed));
        Options =
            emulator == EmulatorKind.Dgp
                ? new()
                {
                    Kind = emulator,
                    Iterations = 100,
                    Imputations = 6,
                }
                : new() { Kind = emulator };
        Inputs = [.. FreeInputs()];
    }

    public string Name { get; }

    public int Seed { get; }

    public Kind Kind => kind;

    public Wiring Wiring { get; }

    public FitOptions Options { get; }

    /// <summary>The network's inputs, with one for each step of a series.</summary>
    public Input[] Inputs { get; }

    public Network Network => field ??= Build();

    public Emulator Emulator => field ??= Reloaded(Emulator.Fit(Network, Options));

    public BruteForce BruteForce => field ??= new(this);

    /// <summary>
    /// Where single predictions are checked. At the first, the class is uncertain and z2 is close to z. The second is
    /// close to the first, and the third is near the bound of a bounded u.
    /// </summary>
    public Row[] Points =>
        [
            At(Inputs.Select((_, i) => 0.47 + (0.03 * i))),
            At(Inputs.Select((_, i) => 0.53 + (0.03 * i))),
            At(Inputs.Select((_, i) => (0.33 + (0.41 * i)) % 1)),
            At(Inputs.Select((_, i) => (0.82 + (0.37 * i)) % 1)),
        ];

    public Row At(IEnumerable<double> shares) => new(Inputs.Select(i => i.Name), Inputs.Zip(shares, Spreading.At));

    public Row[] Spread(int count, Random random) =>
        Array.ConvertAll(Spreading.Halton(count, Inputs.Length, random), At);

    public Row Truth(Row point, Random random)
    {
        // Noise stays the same through the laps of a loop.
        int noise = random.Next(int.MaxValue / 2);
        return Wiring.Run(point, (part, call, a) => part.Truth(a, kind.IsRandom ? Noise.Generator(noise, call) : null));
    }

    public Table Tabulate(IReadOnlyList<Row> rows) =>
        rows[0]
            .Keys.Aggregate(new Table(), (table, name) =>
                name == "u" && kind.IsCategory
                    ? table.With(name, rows.Select(row => Kind.Classes[(int)row[name]]))
                    : table.With(name, rows.Select(row => row[name]))
            );

    private static Emulator Reloaded(Emulator emulator)
    {
        using MemoryStream file = new();
        emulator.Save(file);
        file.Position = 0;
        return Emulator.Load(file);
    }

    private IEnumerable<Input> FreeInputs()
    {
        string[] used = [.. Wiring.Parts.SelectMany(part => part.InputColumns.Select(part.InNetwork))];
        Input[] all = [kind.X, Pieces.Z, new("z2", 0, 1), new("q", 0, 1)];
        return all.Where(input => used.Contains(input.Name))
            .SelectMany(input =>
                input.Name == Wiring.Series
                    ? Wiring
                        .AtEachStep(input.Name)
                        .Select(name => new Input(name, input.Low!.Value, input.High!.Value)
                        {
                            IsInteger = input.IsInteger,
                            IsLogScaled = input.IsLogScaled,
                        })
                    : [input]
            );
    }

    private Network Build()
    {
        Random random = new(Seed);
        Row[] reached = Array.ConvertAll(Spread(200, random), point => Truth(point, random));
        Network network = new(
            Wiring.Parts.GroupBy(part => part.Model).Select(uses => ModelOf([.. uses], reached, random))
        )
        {
            Outputs = ["y"],
            // A carried z has a wider range in its model than at the start, and a formula gives it none.
            Inputs = new Dictionary<string, Distribution> { ["z"] = Distribution.Uniform(0, 1) },
            Runs =
                Wiring.WholeRuns > 0
                    ? Tabulate(Array.ConvertAll(Spread(Wiring.WholeRuns, random), point => Truth(point, random)))
                    : null,
        };
        if (Wiring.Feedback is { } fedBack)
            return network with { Feedback = new Dictionary<string, double> { [fedBack] = 0.5 } };
        if (Wiring.Series is not { } series)
            return network;
        return network with
        {
            Steps = new(Wiring.StepCount, new Dictionary<string, string> { ["z"] = "n" })
            {
                Series = [series],
                Models = [.. Wiring.Parts.Where(part => part.Repeats).Select(part => part.Model)],
            },
        };
    }

    private Model ModelOf(Part[] uses, Row[] reached, Random random)
    {
        Part part = uses[0];
        if (part.Formula is { } text)
            return Model.Formula(part.Model, new Dictionary<string, string> { [part.Output.Name] = text });

        List<Row> runs = [];
        foreach (double[] shares in Spreading.Hypercube(part.Runs, part.Inputs.Length, random))
        {
            Row run = new(part.InputColumns, part.Inputs.Zip(shares).SelectMany(one => Cover(one, reached)));
            if (Wiring.FilledIn is { } filled && run.ContainsKey(filled))
            {
                Part coarse = Wiring.Parts.Single(other => other.Output.Name == filled);
                run[filled] = coarse.Truth([.. coarse.InputColumns.Select(column => run[column])], null)[0];
            }

            double[] outputs = part.Truth([.. part.InputColumns.Select(column => run[column])], random);
            runs.Add(new(run.Where(cell => cell.Key != Wiring.FilledIn).Concat(new Row(part.OutputColumns, outputs))));
        }

        return new(part.Model, part.Inputs, [part.Output])
        {
            Runs = Tabulate(runs),
            Uses = uses.Length > 1 ? [.. uses.Select(use => use.Renames)] : [],
        };
    }

    /// <summary>
    /// An input's columns in a run. One that a model feeds covers more than the true network reaches.
    /// </summary>
    private double[] Cover((Input Input, double Share) at, Row[] reached)
    {
        if (at.Input.Low is not null)
            return [at.Input.At(at.Share)];
        if (at.Input == kind.Taken)
        {
            double[] u = kind.Make(double.Lerp(kind.Reach.Low, kind.Reach.High, at.Share), null);
            int column = kind.Output.Columns.ToList().IndexOf(at.Input.Name);
            return column < 0 ? u : [u[column]];
        }

        double[] values = Array.ConvertAll(reached, row => row[at.Input.Name]);
        return [double.Lerp(values.Min(), values.Max(), (1.6 * at.Share) - 0.3)];
    }
}
