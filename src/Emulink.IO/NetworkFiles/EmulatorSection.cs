namespace Emulink.IO;

/// <summary>Reads <c>emulator:</c>, which says how a model is fitted.</summary>
internal static class EmulatorSection
{
    public static readonly string[] Keys =
    [
        "kind",
        "kernel",
        "layers",
        "widths",
        "iterations",
        "imputations",
        "restarts",
        "nugget",
        "fix-parameters",
        "solver",
        "neighbours",
        "seed",
    ];

    public static FitOptions Read(YamlNode? node)
    {
        if (node is YamlScalar)
            return new() { Kind = node.Choice<EmulatorKind>("'emulator'") };
        if (node is null)
            return new();

        YamlMap map = node.Map("'emulator'", "{kind: dgp, layers: 3}").Only(Keys, "'emulator'");
        FitOptions options = map
            .Entries.Where(entry => !entry.Value.IsNull)
            .Aggregate(new FitOptions(), (sofar, entry) => With(sofar, entry.Key.Value, entry.Value));
        if (options is { Layers: { } layers, Widths: { } widths } && widths.Count != layers - 1)
            throw map["widths"]!.Fault(
                $"'widths' needs a number for each hidden layer, and 'layers: {layers}' has {layers - 1}. "
                    + $"Mend one, or leave out 'layers'."
            );
        return options;
    }

    public static FitOptions With(FitOptions options, string key, YamlNode value)
    {
        string what = $"'{key}'";
        return key switch
        {
            "kind" => options with { Kind = value.Choice<EmulatorKind>(what) },
            "kernel" => options with { Kernel = value.Choice<KernelKind>(what) },
            "solver" => options with { Solver = value.Choice<SolverKind>(what) },
            "fix-parameters" => options with { FixParameters = value.Flag(what) },
            "nugget" when value is YamlScalar { Value: "fitted" } => options with { FitNugget = true },
            "nugget" => Checked(value.Number(what, "a number or 'fitted'"), nugget => options with { Nugget = nugget }),
            "widths" => Checked(Widths(value), widths => options with { Widths = widths }),
            "layers" => Checked(value.Integer(what), count => options with { Layers = count }),
            "iterations" => Checked(value.Integer(what), count => options with { Iterations = count }),
            "imputations" => Checked(value.Integer(what), count => options with { Imputations = count }),
            "restarts" => Checked(value.Integer(what), count => options with { Restarts = count }),
            "neighbours" => Checked(value.Integer(what), count => options with { Neighbours = count }),
            _ => options with { Seed = value.Integer(what) },
        };

        FitOptions Checked<T>(T read, Func<T, FitOptions> set) => value.Locate(() => set(read));
    }

    private static int[] Widths(YamlNode list) => [.. list.Items().Select(width => width.Integer("a width"))];
}
