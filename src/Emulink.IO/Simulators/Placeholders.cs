using System.Text;
using System.Text.RegularExpressions;

namespace Emulink.IO;

/// <summary>
/// One run's values for <c>{name}</c> and <c>{run-dir}</c>. Filling is one pass, so a value is never taken for a
/// placeholder.
/// </summary>
internal sealed partial class Placeholders
{
    private readonly Dictionary<string, string[]> values = [];

    public Placeholders(Model model, RunFolder run, IReadOnlyDictionary<string, NumberFormat>? formats = null)
    {
        foreach (string column in run.Point.Names)
            values[column] =
            [
                formats?.GetValueOrDefault(column)?.Write(run.Point[column][0]) ?? run.Point.Text(column)[0],
            ];
        foreach (Input field in model.Inputs.Where(input => input.IsField))
            values[field.Name] = [.. field.Columns.Select(column => values[column][0])];
        values["run-dir"] = [run.Files];
    }

    /// <summary>Whatever stands between braces, whether or not it is an input.</summary>
    public static IEnumerable<string> Names(string text) => Braces().Matches(text).Select(match => match.Value[1..^1]);

    public string Fill(string text) => Braces().Replace(text, match => Value(match.Value[1..^1]) ?? match.Value);

    /// <summary>A field that is a whole argument becomes one argument for each of its columns.</summary>
    public string[] FillArgument(string argument) =>
        argument is ['{', .. var name, '}'] && values.TryGetValue(name, out string[]? many) ? many : [Fill(argument)];

    /// <summary>
    /// Fills a file and leaves every other byte as it is, since old programs are particular about encodings and line
    /// ends.
    /// </summary>
    public byte[] Fill(byte[] template)
    {
        Encoding encoding = EncodingOf(template);
        return encoding.GetBytes(Fill(encoding.GetString(template)));
    }

    /// <summary>An encoding that gives the same bytes back. Latin-1 does so for any bytes.</summary>
    public static Encoding EncodingOf(byte[] template) =>
        template switch
        {
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ => System.Text.Unicode.Utf8.IsValid(template) ? Encoding.UTF8 : Encoding.Latin1,
        };

    [GeneratedRegex(@"\{[^{}\r\n]+\}")]
    private static partial Regex Braces();

    private string? Value(string name) =>
        values.TryGetValue(name, out string[]? cells) ? string.Join(' ', cells) : null;
}
