namespace Emulink.IO;

/// <summary>Reads <c>feedback:</c>, <c>steps:</c> and the runs of the whole network.</summary>
internal static class CouplingSection
{
    public static readonly string[] StepKeys = ["count", "carry", "series", "models"];

    public static Dictionary<string, double> ReadFeedback(
        YamlNode? node,
        IReadOnlyDictionary<string, Output> produced
    ) =>
        (node?.Map("'feedback'", "{twist: 0.2}, with each variable's first guess").Entries ?? []).ToDictionary(
            entry =>
                produced.ContainsKey(entry.Key.Value)
                    ? entry.Key.Value
                    : throw entry.Key.Fault(
                        $"no model has an output '{entry.Key.Value}' to feed back. "
                            + $"{Spelling.Suggest(entry.Key.Value, [.. produced.Keys])}"
                    ),
            entry => entry.Value.Number($"the first guess of '{entry.Key.Value}'")
        );

    public static TimeSteps ReadSteps(YamlNode node)
    {
        YamlMap map = node.Map("'steps'", "{count: 30, carry: {level: next}}").Only(StepKeys, "'steps'");
        int count = map["count"]?.Integer("'count'")
            ?? throw node.Fault("'steps' has no 'count'. Say how many, as in 'count: 30'.");
        Dictionary<string, string> carry = (map["carry"]?.Map("'carry'", "{level: next}").Entries ?? []).ToDictionary(
            entry => entry.Key.Value,
            entry => entry.Value.Text($"the output that '{entry.Key.Value}' takes", "a name")
        );
        string[] Names(string key) =>
            [.. (map[key]?.Items() ?? []).Select(item => item.Text($"each of '{key}'", "a name"))];
        return node.Locate(() => new TimeSteps(count, carry)) with
        {
            Series = Names("series"),
            Models = Names("models"),
        };
    }

    /// <summary>
    /// The outputs as one model sees them. Outside the steps a stepped output is a field, and inside them a series is a
    /// number.
    /// </summary>
    public static IReadOnlyDictionary<string, Output> SeenBy(
        ModelSection model,
        ModelSection[] all,
        IReadOnlyDictionary<string, Output> produced,
        TimeSteps? steps
    )
    {
        if (steps is null)
            return produced;
        bool IsStepped(ModelSection section) => steps.Includes(section.Name);
        HashSet<string> changed = IsStepped(model)
            ? [.. steps.Series]
            : [.. all.Where(IsStepped).SelectMany(section => section.Produces).Select(output => output.Name)];
        return produced.ToDictionary(
            pair => pair.Key,
            pair =>
                !changed.Contains(pair.Key) ? pair.Value
                : IsStepped(model) ? new(pair.Key)
                : steps.OverTime(pair.Value.Renamed(pair.Key))
        );
    }

    /// <summary>The network's names for the columns of all fields and stepped outputs.</summary>
    public static IEnumerable<string> Columns(ModelSection[] all, TimeSteps? steps) =>
        all.SelectMany(section =>
            section.Produces.SelectMany(each =>
                steps?.Includes(section.Name) == true
                    ? steps.ColumnsOf(each.Name)
                    : each.Output.Renamed(each.Name).Columns
            )
        );

    /// <summary>The network's inputs, and whichever outputs the files have.</summary>
    public static Table ReadRuns(RunsSource source, Model[] models, TimeSteps? steps)
    {
        List<Input> inputs = [];
        List<Output> outputs = [];
        foreach (Model model in models)
        {
            TimeSteps? own = steps?.Includes(model.Name) == true ? steps : null;
            foreach (
                IReadOnlyDictionary<string, string> use in model.Uses.DefaultIfEmpty(new Dictionary<string, string>())
            )
            {
                inputs.AddRange(
                    model
                        .Inputs.Select(input => input.Renamed(use.GetValueOrDefault(input.Name, input.Name)))
                        .Select(input => own?.Series.Contains(input.Name) == true ? own.OverTime(input) : input)
                );
                outputs.AddRange(
                    model
                        .Outputs.Select(output => output.Renamed(use.GetValueOrDefault(output.Name, output.Name)))
                        .Select(output => own?.OverTime(output) ?? output)
                );
            }
        }

        // A column is read once, with its field, and a range of columns is not in the file.
        HashSet<string> ranges =
        [
            .. models
                .Where(model => model.IsFormula)
                .SelectMany(model => model.Inputs)
                .Select(input => input.Name)
                .Where(name => name.Contains(':')),
        ];
        ranges.ExceptWith(ranges.Count > 0 ? source.Header() : []);
        string[] covered =
        [
            .. outputs.SelectMany(output => output.Columns.Append(output.Name)),
            .. inputs.SelectMany(input => input.Columns),
            .. ranges,
        ];
        return RunsReader.ReadPresent(
            source.Paths,
            [.. inputs.OrderBy(input => !input.IsField).ExceptBy(covered, input => input.Name)],
            [.. outputs.DistinctBy(output => output.Name)],
            source.Options
        );
    }
}
