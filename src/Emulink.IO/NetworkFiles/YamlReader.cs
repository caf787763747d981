using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Emulink.IO;

/// <summary>
/// Builds the tree of one YAML document from the parser's events, with aliases and merge keys resolved.
/// </summary>
internal sealed partial class YamlReader
{
    public const int MostBytes = 4 << 20;
    public const int MostDepth = 32;
    public const int MostValues = 500_000;

    private readonly Dictionary<string, (YamlNode Node, int Values, int Height)> anchors = [];
    private readonly Parser parser;
    private readonly string file;
    private long line = 1;
    private int values;
    private int deepest;

    private YamlReader(string text, string file)
    {
        parser = new Parser(new StringReader(text));
        this.file = file;
    }

    public static YamlNode Read(string text, string file)
    {
        text = text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');

        // YAML forbids indenting with tabs since their width is unknown, which matters only beside spaces.
        if (!LeadingSpaces().IsMatch(text))
            text = LeadingTabs().Replace(text, tabs => new string(' ', 8 * tabs.Length));

        // Text copied from a web page often has no-break spaces in its indentation and after its colons.
        text = LeadingBlanks().Replace(text, blanks => new string(' ', blanks.Length));
        text = BeforeQuotes().Replace(text, start => start.Value.Replace(":\u00A0", ": ", StringComparison.Ordinal));

        YamlReader reader = new(text, file);
        try
        {
            return reader.Document();
        }
        catch (Exception error)
            when (error is YamlException or InvalidOperationException or ArgumentException or OverflowException)
        {
            (long line, string mend) = Diagnose(
                text,
                error is YamlException { Start.Line: > 1 } syntax ? syntax.Start.Line : reader.line
            );
            throw new InputException(
                $"{reader.Origin(line)}: this is not valid YAML ({error.Message.TrimEnd('.')}). {mend}",
                error
            );
        }
    }

    private static (long Line, string Mend) Diagnose(string text, long line)
    {
        string[] lines = text.Split('\n');
        int tabbed = Array.FindIndex(lines, each =>
            each.TrimStart(' ').StartsWith('\t') && each.Trim() is [not '#', ..]
        );
        string here = lines[Math.Min(line, lines.Length) - 1];
        if (tabbed >= 0)
            return (tabbed + 1, "This line is indented with a tab, and others with spaces. Use spaces throughout.");
        if (here.Contains('\\', StringComparison.Ordinal))
            return (line, "Within double quotes, \\ starts an escape. Use single quotes, or / in paths.");
        return (
            line,
            "Check the indentation, close every bracket and quote, and put quotes around text that holds { "
                + "} [ ] : , # or *."
        );
    }

    [GeneratedRegex(@"^ +[^\s#]", RegexOptions.Multiline)]
    private static partial Regex LeadingSpaces();

    [GeneratedRegex(@"^\t+", RegexOptions.Multiline)]
    private static partial Regex LeadingTabs();

    [GeneratedRegex(@"^[ \u00A0]+", RegexOptions.Multiline)]
    private static partial Regex LeadingBlanks();

    [GeneratedRegex("""^[^"'\n]+""", RegexOptions.Multiline)]
    private static partial Regex BeforeQuotes();

    private string Origin(long at) => Invariant($"{file}, line {at}");

    private InputException Fault(InvariantText message) => new($"{Origin(line)}: {Invariant(message)}");

    private YamlNode Document()
    {
        parser.Consume<StreamStart>();
        YamlNode? root = null;
        while (parser.TryConsume<DocumentStart>(out _))
        {
            YamlNode document = Node(0);
            parser.Consume<DocumentEnd>();
            if (root is not null && !document.IsNull)
                throw document.Fault("a second document starts here. Remove the '---' above, so that the file is one.");
            root ??= document.IsNull ? null : document;
        }

        return root ?? new YamlScalar(Origin(1), "", IsPlain: true);
    }

    private YamlNode Node(int depth)
    {
        ParsingEvent next = parser.Consume<ParsingEvent>();
        line = next.Start.Line;
        if (next is AnchorAlias alias)
        {
            if (!anchors.TryGetValue(alias.Value.Value, out var target))
                throw Fault(
                    $"'*{alias.Value}' refers to no '&{alias.Value}' that ends above it. "
                        + $"If it is meant as text, put it in quotes."
                );
            Count(target.Values, depth + target.Height);
            return target.Node;
        }

        int valuesBefore = values;
        int deepestBefore = deepest;
        deepest = 0;
        Count(1, depth);
        YamlNode node = next switch
        {
            Scalar scalar => new YamlScalar(
                Origin(line),
                scalar.Value,
                scalar.Style == ScalarStyle.Plain && scalar.Tag.IsEmpty
            ),
            SequenceStart => List(Origin(line), depth),
            MappingStart => Map(Origin(line), depth),
            _ => throw new YamlException(next.Start, next.End, "a value is missing"),
        };
        if (next is NodeEvent { Anchor.IsEmpty: false } anchored)
            anchors[anchored.Anchor.Value] = (node, values - valuesBefore, deepest - depth);
        deepest = Math.Max(deepest, deepestBefore);
        return node;
    }

    // An alias counts as all the values that it stands for, so that walking the finished tree is bounded too.
    private void Count(int more, int depth)
    {
        values += more;
        deepest = Math.Max(deepest, depth);
        if (depth > MostDepth)
            throw Fault(
                $"values are nested more than {MostDepth} deep, which is the limit. "
                    + $"Check the brackets and the indentation."
            );
        if (values > MostValues)
            throw Fault(
                $"with its aliases written out, the file holds more than {MostValues:N0} values, which is "
                    + $"the limit. Name many columns by a pattern."
            );
    }

    private YamlList List(string origin, int depth)
    {
        List<YamlNode> items = [];
        while (!parser.TryConsume<SequenceEnd>(out _))
            items.Add(Node(depth + 1));
        return new(origin, items);
    }

    private YamlMap Map(string origin, int depth)
    {
        List<(YamlScalar Key, YamlNode Value)> entries = [];
        List<(YamlScalar Key, YamlNode Value)> merged = [];
        Dictionary<string, YamlScalar> seen = [];
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            YamlScalar key =
                Node(depth + 1) as YamlScalar
                ?? throw Fault($"a key must be a name. Put quotes around text that holds brackets or braces.");
            YamlNode value = Node(depth + 1);
            if (key is { Value: "<<", IsPlain: true })
                merged.AddRange(
                    value.Items().SelectMany(source => source.Map("what '<<' merges", "an alias of a model").Entries)
                );
            else if (seen.TryAdd(key.Value, key))
                entries.Add((key, value));
            else
                throw key.Fault(
                    $"'{key.Value}' is given twice; the first is at {seen[key.Value].Origin}. Remove or rename one."
                );
        }

        entries.AddRange(merged.Where(entry => seen.TryAdd(entry.Key.Value, entry.Key)));
        return new(origin, entries);
    }
}
