namespace Emulink.IO;

/// <summary>
/// Reads <c>simulator:</c> and <c>slurm:</c>. Programs, templates and servers are not looked for until a design needs
/// them.
/// </summary>
internal static class SimulatorSection
{
    public static readonly string[] CommandKeys =
    [
        "command",
        "templates",
        "results",
        "start-in",
        "format",
        "read",
        "executor",
        "slurm",
    ];
    public static readonly string[] ServerKeys = ["umbridge", "model", "config"];
    public static readonly string[] Keys = [.. CommandKeys, .. ServerKeys, "timeout"];
    public static readonly string[] ReadKeys =
    [
        "file",
        "after",
        "pattern",
        "key",
        "column",
        "take",
        "against",
        "from",
        "to",
    ];
    public static readonly string[] SlurmKeys = ["partition", "time", "memory", "options"];

    public static Simulator Read(YamlNode node, Model model, RunsSource runs, NetworkDefaults defaults)
    {
        YamlMap map = node.Map("'simulator'", "{command: [python3, model.py, \"{x}\"]}").Only(Keys, "'simulator'");
        TimeSpan? timeout = map["timeout"] is { } seconds ? Timeout(seconds) : null;
        if (map["umbridge"] is { } address)
        {
            map.Without(CommandKeys, "does not apply to a 'umbridge' server. Remove one of the two.");
            string config = map["config"] is { } given
                ? given.Map("'config'", "{level: 2}").ToJson()!.ToJsonString()
                : "{}";
            return new StoredSimulator(
                runs,
                map.Origin,
                new UmBridgeServer(Address(address), map["model"]?.Text("'model'"), config, timeout)
            );
        }

        YamlNode command = map["command"]
            ?? throw map.Fault("'simulator' needs a 'command' to run, or the address of a 'umbridge' server.");
        map.Without(ServerKeys, "is only for a 'umbridge' server. Remove it.");
        SlurmSettings slurm = ReadSlurm(map["slurm"], defaults.Slurm);
        return new StoredSimulator(
            runs,
            map.Origin,
            new Command(Arguments(command), defaults.Folder)
            {
                Timeout = timeout,
                StartsInRunFolder = map["start-in"]?.Choice("'start-in'", "run-dir") is not null,
                Formats = Formats(map["format"], model),
                Read = (map["read"]?.Map("'read'", "{y: {after: result}}").Entries ?? []).ToDictionary(
                    entry => entry.Key.Value,
                    entry => Rule(entry.Key, entry.Value, model)
                ),
                Templates =
                [
                    .. (map["templates"]?.Items() ?? []).Select(template =>
                        defaults.PathOf(template, "each of 'templates'")
                    ),
                ],
                Results = map["results"] is { } results ? Argument(results, "'results'") : null,
                Slurm = defaults.ExecutorOf(map) == Executor.Slurm ? slurm : null,
            }
        );
    }

    public static SlurmSettings ReadSlurm(YamlNode? node, SlurmSettings fallback)
    {
        if (node is null)
            return fallback;
        YamlMap map = node.Map("'slurm'", "{partition: short, time: \"01:00:00\"}").Only(SlurmKeys, "'slurm'");
        return new()
        {
            Partition = map["partition"]?.Text("'partition'") ?? fallback.Partition,
            Time = map["time"]?.Text("'time'") ?? fallback.Time,
            Memory = map["memory"]?.Text("'memory'") ?? fallback.Memory,
            Options = [.. fallback.Options, .. (map["options"]?.Items() ?? []).Select(SlurmOption)],
        };
    }

    private static Dictionary<string, NumberFormat> Formats(YamlNode? node, Model model)
    {
        string[] numbers = [.. model.Inputs.Where(input => !input.IsCategory).Select(input => input.Name)];
        static NumberFormat Format(YamlNode text) => NumberFormat.Parse(text.Text("a format", "text such as \".6e\""));
        if (node is YamlScalar all)
            return numbers.ToDictionary(name => name, _ => all.Locate(() => Format(all)));
        return (node?.Map("'format'", "{r: \".6e\"}").Entries ?? []).ToDictionary(
            entry =>
                numbers.Contains(entry.Key.Value)
                    ? entry.Key.Value
                    : throw entry.Key.Fault(
                        $"'{entry.Key.Value}' is not a numeric input of this model. "
                            + $"{Spelling.Suggest(entry.Key.Value, numbers)}"
                    ),
            entry => entry.Value.Locate(() => Format(entry.Value))
        );
    }

    private static ReadRule Rule(YamlScalar name, YamlNode node, Model model)
    {
        Output output = model.Outputs.FirstOrDefault(one => one.Name == name.Value)
            ?? throw name.Fault(
                $"'{name.Value}' is not an output of this model. "
                    + $"{Spelling.Suggest(name.Value, [.. model.Outputs.Select(one => one.Name)])}"
            );
        YamlMap map = node.Map($"how to read '{name.Value}'", "{after: result}").Only(ReadKeys, "'read'");
        string? Text(string key) => map[key] is { } value ? Argument(value, $"'{key}'") : null;
        ReadRule rule = new()
        {
            File = Text("file"),
            After = Text("after"),
            Pattern = Text("pattern"),
            Key = Text("key"),
            Column = Text("column"),
            Against = Text("against"),
            Take = map["take"]?.Choice<Take>("'take'"),
            From = map["from"]?.Number("'from'"),
            To = map["to"]?.Number("'to'"),
        };
        node.Locate(() => new OutputFinder(output, rule));
        return rule;
    }

    private static string SlurmOption(YamlNode node)
    {
        string option = Argument(node, "each of 'options'");
        if (!SlurmSettings.IsOption(option))
            throw node.Expected(
                "each of 'options'",
                "one option of sbatch, joined to its value, such as --account=physics"
            );
        return SlurmSettings.IsReserved(option)
            ? throw node.Fault($"Emulink could not follow its jobs under sbatch's option '{option}'. Remove it.")
            : option;
    }

    private static TimeSpan Timeout(YamlNode node) =>
        node.Number("'timeout'", "a number of seconds") is > 0 and <= ExternalSimulator.MostSeconds and var seconds
            ? TimeSpan.FromSeconds(Math.Max(seconds, 0.001))
            : throw node.Expected("'timeout'", "a number of seconds above 0 and up to 4,000,000");

    private static string[] Arguments(YamlNode command)
    {
        if (command is YamlScalar line && line.Value.Contains(' ', StringComparison.Ordinal))
        {
            string list = string.Join(
                ", ",
                line.Value.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => $"\"{word}\"")
            );
            throw command.Fault($"'command' must be a list of arguments, as no shell splits it. Write [{list}].");
        }

        string[] arguments = [.. command.Items().Select(item => Argument(item, "each argument of 'command'"))];
        return arguments is [{ Length: > 0 }, ..]
            ? arguments
            : throw command.Fault("'command' must start with the program to run.");
    }

    private static string Argument(YamlNode node, string what) =>
        node switch
        {
            YamlScalar scalar when !scalar.Value.Contains('\0', StringComparison.Ordinal) => scalar.Value,

            // Without quotes, YAML takes the placeholder {x} for a key with no value.
            YamlMap { Entries: [(var key, { IsNull: true })] } => $"{{{Argument(key, what)}}}",
            _ => throw node.Expected(what, "text, in quotes if it holds braces, brackets or a colon"),
        };

    private static Uri Address(YamlNode node)
    {
        string text = node.Text("'umbridge'").Trim().TrimEnd('/');
        return
            Uri.TryCreate(
                (text.Contains("://", StringComparison.Ordinal) ? text : "http://" + text) + "/",
                UriKind.Absolute,
                out Uri? address
            ) && address.Scheme is "http" or "https"
            ? address
            : throw node.Expected("'umbridge'", "a server's address, such as \"http://127.0.0.1:4242\"");
    }
}
