using System.IO.Enumeration;

namespace Emulink.IO;

/// <summary>
/// Reads a model's runs from one file, or from several matched by row. To ask more than one thing of a pipe, use
/// <see cref="JoinedRuns"/>.
/// </summary>
internal static class RunsReader
{
    /// <summary>The names of the files' columns, in order, without the unnamed ones.</summary>
    public static IReadOnlyList<string> Header(IReadOnlyList<string> paths, TableOptions options)
    {
        List<string> names = [];
        foreach (string path in paths)
        {
            // Reading the runs gives the same warnings again.
            using TableReader reader = new(TextSource.OpenFile(path), path, [], options with { Warn = null });
            HashSet<string> earlier = [.. names, ""];
            names.AddRange(reader.Header.Names.Where(name => !earlier.Contains(name)));
        }

        return names;
    }

    /// <summary>The columns of the inputs and then of the outputs, spelt as they are asked for.</summary>
    public static Table Read(
        IReadOnlyList<string> paths,
        IReadOnlyList<Input> inputs,
        IReadOnlyList<Output> outputs,
        TableOptions options
    ) => JoinedRuns.Load(paths, Columns(inputs, outputs), options).Read(inputs, outputs);

    /// <summary>Reads a test file: the inputs, and those of the outputs that it has.</summary>
    public static Table ReadPresent(
        IReadOnlyList<string> paths,
        IReadOnlyList<Input> inputs,
        IReadOnlyList<Output> outputs,
        TableOptions options
    ) => JoinedRuns.Load(paths, Columns(inputs, outputs), options).ReadPresent(inputs, outputs);

    public static string[] Columns(IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs) =>
        [.. inputs.SelectMany(input => input.TableColumns), .. outputs.SelectMany(output => output.TableColumns)];

    /// <summary>
    /// The columns that fit a pattern, in the header's order. <c>*</c> is any text, <c>?</c> any one character, and
    /// case counts only if it can.
    /// </summary>
    public static IReadOnlyList<string> Expand(string pattern, IReadOnlyList<string> header, string file)
    {
        string expression = pattern.Trim().Replace("\\", "\\\\", StringComparison.Ordinal);
        string[] Fitting(bool ignoreCase) =>
            [.. header.Where(name => FileSystemName.MatchesSimpleExpression(expression, name, ignoreCase))];
        string[] columns = Fitting(ignoreCase: false) is { Length: > 0 } exact ? exact : Fitting(ignoreCase: true);
        Guard.That(
            columns.Length > 0,
            $"{file} has no column that fits '{pattern}'. "
                + $"Its columns are {Spelling.List([.. header.Where(name => name.Length > 0)])}."
        );
        return columns;
    }

    /// <summary>
    /// Splits the values of <c>--inputs</c> or <c>--outputs</c> at their commas, except for those inside a name that
    /// the header has.
    /// </summary>
    public static IReadOnlyList<string> SplitNames(IEnumerable<string> values, IReadOnlyList<string> header)
    {
        Header known = new("", header);
        int mostParts = 1 + header.Aggregate(0, (most, name) => Math.Max(most, name.AsSpan().Count(',')));
        List<string> names = [];
        foreach (string[] parts in values.Select(value => value.Split(',')))
        {
            for (int first = 0, count; first < parts.Length; first += count)
            {
                count = Math.Min(mostParts, parts.Length - first);
                while (count > 1 && !known.Has(string.Join(',', parts, first, count)))
                    count--;
                names.Add(string.Join(',', parts, first, count).Trim());
            }
        }

        return names.FindAll(name => name.Length > 0);
    }
}
