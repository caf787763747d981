using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Emulink.Variables;

namespace Emulink.IO;

/// <summary>
/// Finds one output by its <see cref="ReadRule"/>. What cannot be found is an <see cref="InvalidDataException"/>.
/// </summary>
internal sealed partial class OutputFinder
{
    private const long MostBytes = 256 << 20;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Output output;
    private readonly ReadRule rule;
    private readonly Regex? pattern;

    public OutputFinder(Output output, ReadRule rule)
    {
        this.output = output;
        this.rule = rule;
        string opening = $"to read '{output.Name}',";
        bool isField = output.Variable is FieldVariable;
        Guard.That(
            new[] { rule.After, rule.Pattern, rule.Key, rule.Column }.Count(way => !string.IsNullOrEmpty(way)) == 1,
            $"{opening} give just one of 'after', 'pattern', 'key' and 'column'."
        );
        Guard.That(
            rule.Take is null || output.Variable.IsNumber || (!isField && rule.Take <= Take.First),
            $"{opening} remove 'take', which makes one number of many."
        );
        Guard.That(
            rule.Against is null ? rule is { From: null, To: null } : isField && rule.Column is not null,
            $"{opening} 'against', 'from' and 'to' need a field and a 'column', and the last two need 'against'."
        );
        try
        {
            pattern = rule.Pattern is null
                ? null
                : new(rule.Pattern, RegexOptions.Multiline | RegexOptions.CultureInvariant, Patience);
        }
        catch (ArgumentException error)
        {
            throw new InputException($"{opening} mend its 'pattern': {error.Message}", error);
        }
    }

    public Output Output => output;

    private string Place => rule.File ?? "what the program printed";

    /// <summary>
    /// A cell for each of the output's columns. <paramref name="fill"/> fills in a file name's placeholders.
    /// </summary>
    public IEnumerable<(string Name, Array Cell)> Find(RunFolder run, Func<string, string> fill)
    {
        string text = (
            rule.File is null ? OutputLog.Tail(run.StandardOutput) : Whole(Path.Combine(run.Files, fill(rule.File)))
        ).ReplaceLineEndings("\n");
        string[] cells =
        [
            .. rule.After is not null ? After(text)
            : pattern is not null ? Matches(text)
            : rule.Key is not null ? AtKey(text)
            : TextColumns.Of(text, rule.Column!, output.Variable.IsText),
        ];
        if (cells.Length == 0)
            throw NotFound(text);
        if (output.Variable.IsText)
            return [(output.Name, new[] { rule.Take == Take.First ? cells[0] : cells[^1] })];
        double Number(string cell) => ResultReader.Number(output.Name, cell);
        if (output.Variable.IsNumber)
            return [(output.Name, new[] { Reduce(cells.Select(Number)) })];
        double[] values = rule.Against is null
            ? Array.ConvertAll(cells, Number)
            : Interpolate(
                [.. TextColumns.Of(text, rule.Against, false).Select(Number)],
                Array.ConvertAll(cells, Number)
            );
        return values.Length == output.Columns.Count
            ? output.Columns.Zip(values, (column, value) => (column, (Array)new[] { value }))
            : throw new InvalidDataException(
                $"'{output.Name}' has {Spelling.Count(output.Columns.Count, "column")}, but {values.Length} "
                    + $"values were found in {Place}. Change its 'size', or interpolate with 'against'"
            );
    }

    // It must not be part of a word, as the 2 of x2 is. Fortran writes D for E, and drops the letter from 1.5-103.
    [GeneratedRegex(
        @"(?<![\w.])[+-]?(\d+\.\d*[+-]\d{3}(?![\d.])|(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|(nan|inf|infinity)\b)|\*{3,}",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NextNumber();

    [GeneratedRegex(@"[^\s=:,;""']+")]
    private static partial Regex NextWord();

    private static string Whole(string path) =>
        !File.Exists(path) ? throw new InvalidDataException($"it wrote no {path}")
        : new FileInfo(path).Length > MostBytes
            ? throw new InvalidDataException($"{path} is larger than the limit of {MostBytes >> 20} MiB")
        : OutputLog.Decode(File.ReadAllBytes(path), path);

    private double Reduce(IEnumerable<double> values) =>
        rule.Take switch
        {
            Take.First => values.First(),
            Take.Min => values.Aggregate(Math.Min),
            Take.Max => values.Aggregate(Math.Max),
            Take.Mean => values.Average(),
            Take.Sum => values.Sum(),
            _ => values.Last(),
        };

    /// <summary>
    /// A label with no value before the next one counts only if it is the last, which must not fall back on an older
    /// value.
    /// </summary>
    private IEnumerable<string> After(string text)
    {
        string[] pieces = text.Split(rule.After)[1..];
        string?[] found = Array.ConvertAll(pieces, piece =>
            (output.Variable.IsText ? NextWord() : NextNumber()).Match(piece) is { Success: true } match
                ? match.Value
                : null
        );
        return found is [.., null] && rule.Take is null or Take.Last && output.Variable is not FieldVariable
            ? []
            : found.OfType<string>();
    }

    private List<string> Matches(string text)
    {
        List<string> found = [];
        long start = Stopwatch.GetTimestamp();
        try
        {
            for (Match match = pattern!.Match(text); match.Success; match = match.NextMatch())
                found.Add(
                    Stopwatch.GetElapsedTime(start) < Patience
                        ? match.Groups[Math.Min(1, match.Groups.Count - 1)].Value.Trim()
                        : throw new RegexMatchTimeoutException()
                );
        }
        catch (RegexMatchTimeoutException)
        {
            throw new InvalidDataException(
                $"the pattern for '{output.Name}' took over {Patience.TotalSeconds} s on {Place}. Simplify it"
            );
        }

        return found;
    }

    private string[] AtKey(string text)
    {
        if (UmBridgeClient.Parse($"{{\"root\": {text}}}")?["root"] is not { } root)
            throw new InvalidDataException($"{Place} is not JSON, so '{output.Name}' cannot be read from it");
        JsonElement at = JsonSerializer.SerializeToElement(root);
        string[] path = rule.Key!.Replace('[', '.').Replace("]", "", StringComparison.Ordinal).Split('.');
        foreach (
            string step in at.ValueKind == JsonValueKind.Object && at.TryGetProperty(rule.Key, out _)
                ? [rule.Key]
                : path
        )
        {
            if (
                at.ValueKind == JsonValueKind.Array
                && int.TryParse(step, NumberStyles.None, CultureInfo.InvariantCulture, out int index)
                && index < at.GetArrayLength()
            )
                at = at[index];
            else if (at.ValueKind != JsonValueKind.Object || !at.TryGetProperty(step, out at))
                return [];
        }

        return at.ValueKind == JsonValueKind.Array
            ? [.. at.EnumerateArray().Select(item => item.ToString())]
            : [at.ToString()];
    }

    private double[] Interpolate(double[] places, double[] values)
    {
        if (places.Length != values.Length || places.Zip(places.Skip(1)).Any(pair => !(pair.First <= pair.Second)))
            throw new InvalidDataException(
                $"column {rule.Against} of {Place} must rise, with a value in every row, for '{output.Name}' "
                    + "to be interpolated along it"
            );
        double from = rule.From ?? places[0];
        double to = rule.To ?? places[^1];

        // Programs print their times to a few digits.
        double slack = 1e-6 * (places[^1] - places[0]);
        if (Math.Min(from, to) < places[0] - slack || Math.Max(from, to) > places[^1] + slack)
            throw new InvalidDataException(
                Invariant(
                    $"'{output.Name}' is wanted from {from} to {to}, but {Place} goes only from {places[0]} to "
                        + $"{places[^1]}"
                )
            );
        return
        [
            .. output.Columns.Select(
                (_, k) =>
                {
                    double place = Math.Clamp(
                        double.Lerp(from, to, k / Math.Max(1.0, output.Columns.Count - 1)),
                        places[0],
                        places[^1]
                    );
                    int above = Numerics.Arrays.FirstAbove(places, place);
                    int below = Math.Max(0, above - 1);
                    return places[above] > places[below]
                        ? double.Lerp(
                            values[below],
                            values[above],
                            (place - places[below]) / (places[above] - places[below])
                        )
                        : values[above];
                }
            ),
        ];
    }

    /// <summary>
    /// It shows the lines that share most runs of three letters with what was sought, or else the last.
    /// </summary>
    private InvalidDataException NotFound(string text)
    {
        (string what, string sought) = rule switch
        {
            { After: { } label } => ("a value after", label),
            { Pattern: { } expression } => ("the pattern", expression),
            { Key: { } key } => ("the key", key),
            _ => ("numbers in the column", rule.Column!),
        };
        string[] pieces =
        [
            .. Enumerable.Range(0, Math.Clamp(sought.Length - 2, 0, 60)).Select(k => sought.Substring(k, 3)),
        ];
        IEnumerable<string> nearest = OutputLog
            .Lines(text)
            .TakeLast(20_000)
            .Index()
            .OrderBy(line => pieces.Count(piece => line.Item.Contains(piece, StringComparison.OrdinalIgnoreCase)))
            .TakeLast(3)
            .OrderBy(line => line.Index)
            .Select(line => "\n  " + OutputLog.Shortened(line.Item));
        return new(
            $"'{output.Name}' was not found: Emulink looked for {what} '{sought}' in "
                + $"{Place}{(text.Trim().Length == 0 ? ", which is empty" : $". The nearest lines are:{string.Concat(nearest)}")}"
        );
    }
}
