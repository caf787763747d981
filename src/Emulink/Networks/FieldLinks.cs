using System.Globalization;
using Emulink.Graph;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>Finds the inputs that are columns of a field, steps of a stepped output, or ranges of those.</summary>
internal sealed class FieldLinks
{
    private readonly Dictionary<string, IReadOnlyList<string>> fields = [];
    private readonly Dictionary<string, (string Output, int Column)> columns = [];
    private readonly List<string> warnings = [];

    /// <param name="parts">The parts of a network.</param>
    /// <param name="listed">The names that are declared to be inputs of the network, and so stay inputs.</param>
    public FieldLinks(IReadOnlyList<Part> parts, IReadOnlySet<string> listed)
    {
        HashSet<string> given = [.. parts.SelectMany(part => part.Outputs).Select(output => output.Name)];
        foreach (Output output in parts.SelectMany(part => part.Outputs))
            Add(output.Name, output.Columns);
        foreach (Input input in parts.SelectMany(part => part.Inputs).Where(input => !given.Contains(input.Name)))
            Add(input.Name, input.Columns);

        // A name that an emulated part has both as an input and as a column was fitted as two things.
        HashSet<string> kept = [.. given];
        foreach (Part part in parts.Where(part => !part.IsFormula))
        {
            HashSet<string> own = [.. part.Inputs.Select(one => one.Name), .. part.Outputs.Select(one => one.Name)];
            kept.UnionWith(
                part.Inputs.Select(input => input.Name)
                    .Where(name => !columns.TryGetValue(name, out var link) || own.Contains(link.Output))
            );
        }

        foreach (Part part in parts)
        {
            foreach (string name in part.Inputs.Where(input => input.Variable.IsNumber).Select(input => input.Name))
            {
                bool isColumn = columns.TryGetValue(name, out var link);
                if (listed.Contains(name) && isColumn)
                    warnings.Add(
                        $"'{name}' is listed under 'inputs', so it is an input of the network, and is not taken from "
                            + $"'{link.Output}'. To link the two, remove it from 'inputs'."
                    );
                if (listed.Contains(name) || kept.Contains(name))
                    continue;
                if (isColumn)
                    Links[name] = link;
                else if (name.Split(':', StringSplitOptions.TrimEntries) is [var first, var last])
                    AddRange(name, first, last, part.Opening);
            }
        }
    }

    /// <inheritdoc cref="Couplings.Columns"/>
    public Dictionary<string, (string Output, int Column)> Links { get; } = [];

    /// <summary>The columns of each range.</summary>
    public Dictionary<string, string[]> Ranges { get; } = [];

    public IEnumerable<string> Warnings => warnings.Distinct();

    /// <summary>
    /// Steps that name no models take all of them, except those that need one step of an output, and all after those.
    /// </summary>
    public static TimeSteps Complete(TimeSteps steps, IReadOnlyList<Wiring.Part> parts, IReadOnlySet<string> listed)
    {
        HashSet<string> given = [.. parts.SelectMany(part => part.Outputs)];
        bool IsStep(string name, Wiring.Part taker) =>
            !given.Contains(name)
            && !listed.Contains(name)
            && name.Split(':')[0].Trim() is var first
            && first.LastIndexOf('_') is > 0 and int cut
            && int.TryParse(first.AsSpan(cut + 1), NumberStyles.None, CultureInfo.InvariantCulture, out int step)
            && step >= 1
            && step <= steps.Count
            && given.Contains(first[..cut])
            && !taker.Outputs.Contains(first[..cut]);
        HashSet<int> after = new Topology(parts, Couplings.None).Ahead(
            parts.SelectMany(part => part.Inputs.Where(name => IsStep(name, part)))
        );
        return steps.Models.Count > 0 || after.Count == 0
            ? steps
            : steps with
            {
                Models = [.. parts.Select(part => part.Model).Except(after.Select(part => parts[part].Model))],
            };
    }

    public IReadOnlyList<string>? ColumnsOf(string field) => fields.GetValueOrDefault(field);

    private void Add(string field, IReadOnlyList<string> names)
    {
        if (names.Count == 0 || !fields.TryAdd(field, names))
            return;
        foreach ((int position, string name) in names.Index())
            columns.TryAdd(name, (field, position));
    }

    private void AddRange(string name, string first, string last, string opening)
    {
        // A name such as "time:s" is no range.
        if (
            !new[] { first, last }.Any(columns.ContainsKey)
            && !new[] { first, last }.All(end => end is [.., >= '0' and <= '9'])
        )
            return;
        string fault = $"{opening}'{name}' is not a range of columns:";
        (string Output, int Column) End(string end) =>
            columns.TryGetValue(end, out var link)
                ? link
                : throw new InputException(
                    $"{fault} '{end}' is not a column of a field, or a step. {Spelling.Suggest(end, columns.Keys)}"
                );
        ((string field, int from), (string other, int to)) = (End(first), End(last));
        Guard.That(field == other, $"{fault} it starts in '{field}' and ends in '{other}'. Take both ends from one.");
        Guard.That(from <= to, $"{fault} '{first}' comes after '{last}'. Write {last}:{first}.");
        Links[name] = (field, from);
        Ranges[name] = [.. fields[field].Take(from..(to + 1))];
    }

    /// <summary>One use of a model, with its series and stepped outputs as fields.</summary>
    public sealed record Part(
        IReadOnlyList<Input> Inputs,
        IReadOnlyList<Output> Outputs,
        bool IsFormula,
        string Opening
    );
}
