using System.Globalization;

namespace Emulink.IO;

/// <summary>Finds the columns of one model's fields.</summary>
/// <param name="runs">The model's runs, whose header is read only if a pattern needs it.</param>
/// <param name="declared">The model's inputs and outputs, which a pattern must not swallow.</param>
internal sealed class FieldColumns(RunsSource runs, IReadOnlySet<string> declared)
{
    private readonly Lazy<IReadOnlyList<string>> header = new(runs.Header);
    private int total;

    public IReadOnlyList<string> Of(YamlScalar name, YamlMap settings, Output? feeder = null)
    {
        int? size = settings["size"]?.Integer("'size'");
        if (size is < 1 or > Limits.Columns)
            throw settings["size"]!.Fault($"'size' must be from 1 to {Limits.Columns}, but is {size}.");

        YamlNode? given = settings["columns"];
        IEnumerable<YamlNode> patterns = given?.Items() ?? [name with { Value = name.Value + "_*" }];
        List<string> columns = [];
        foreach (string column in given is null && feeder is not null ? feeder.Columns : patterns.SelectMany(Expand))
        {
            columns.Add(column);
            if (++total > Limits.Columns)
                throw name.Fault(
                    $"the model's fields have more than {Limits.Columns} columns, which is the limit. "
                        + $"Use coarser fields."
                );
        }

        if (columns.Count == 0)
            throw name.Fault(
                $"field '{name.Value}' has no columns. List them, or give a pattern such as \"{name.Value}_*\"."
            );
        if (size is not null && size != columns.Count)
            throw name.Fault(
                $"field '{name.Value}' has 'size: {size}', but {Spelling.Count(columns.Count, "column")}. "
                    + $"Mend or remove 'size'."
            );
        if (feeder is not null && feeder.Columns.Count != columns.Count)
            throw name.Fault(
                $"field '{name.Value}' has {Spelling.Count(columns.Count, "column")}, but the field that "
                    + $"feeds it has {feeder.Columns.Count}. Make them agree."
            );
        return columns;

        IEnumerable<string> Expand(YamlNode node)
        {
            string pattern = node.Text("'columns'", "a pattern such as \"level_*\", or a list of names");
            if (!pattern.Contains('*', StringComparison.Ordinal))
                return [pattern];
            if (header.Value.Count > 0)
                return Matching(pattern, node);
            if ((size ?? feeder?.Columns.Count) is { } count)
                return Numbered(pattern, count);
            throw node.Fault(
                $"there are no runs yet in which to find the columns '{pattern}'. "
                    + $"Add 'size: N' to field '{name.Value}', or check the name of the runs file."
            );
        }
    }

    private static IEnumerable<string> Numbered(string pattern, int size) =>
        Enumerable
            .Range(1, size)
            .Select(i => pattern.Replace("*", i.ToString(CultureInfo.InvariantCulture), StringComparison.Ordinal));

    private IReadOnlyList<string> Matching(string pattern, YamlNode node)
    {
        string[] free = [.. header.Value.Where(column => !declared.Contains(column))];
        return node.Locate(() => RunsReader.Expand(pattern, free, string.Join(" with ", runs.Paths)));
    }
}
