using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Emulink.IO;

/// <summary>
/// A value in a YAML file that knows its line, so that asking it for the wrong thing gives an error fit for a user.
/// </summary>
internal abstract record YamlNode(string Origin)
{
    public bool IsNull => this is YamlScalar { IsPlain: true, Value: "" or "~" or "null" or "Null" or "NULL" };

    private string Found =>
        this switch
        {
            _ when IsNull => "is empty",
            YamlScalar scalar => $"is '{(scalar.Value.Length > 60 ? scalar.Value[..60] + "..." : scalar.Value)}'",
            YamlList list => $"is a list of {list.Values.Count}",
            _ => "holds keys and values",
        };

    public InputException Fault(string message) => new($"{Origin}: {message}");

    public InputException Expected(string what, string form) => Fault($"{what} must be {form}, but {Found}.");

    /// <summary>Runs code that checks its own arguments, and puts this line before its complaint.</summary>
    public T Locate<T>(Func<T> make)
    {
        try
        {
            return make();
        }
        catch (InputException error)
        {
            throw new InputException($"{Origin}: {error.Message}", error);
        }
    }

    public string Text(string what, string form = "text") =>
        this is YamlScalar scalar && !IsNull && !string.IsNullOrWhiteSpace(scalar.Value)
            ? scalar.Value
            : throw Expected(what, form);

    public double Number(string what, string form = "a number, such as 0.5") =>
        this is YamlScalar scalar && scalar.TryNumber(out double number) ? number : throw Expected(what, form);

    public int Integer(string what)
    {
        double number = Number(what, "a whole number");
        return double.IsInteger(number) && Math.Abs(number) <= int.MaxValue
            ? (int)number
            : throw Expected(what, "a whole number of up to 9 digits");
    }

    public bool Flag(string what) =>
        Text(what, "true or false").ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" => false,
            _ => throw Expected(what, "true or false"),
        };

    public string Choice(string what, params string[] choices)
    {
        string text = Text(what, $"one of {Spelling.List(choices)}");
        return choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? throw Fault($"{what} cannot be '{text}'. {Spelling.Suggest(text, choices)}");
    }

    /// <summary>A member of an enumeration, spelt in lower case with hyphens.</summary>
    public T Choice<T>(string what)
        where T : struct, Enum
    {
        string[] choices = Array.ConvertAll(Enum.GetNames<T>(), JsonNamingPolicy.KebabCaseLower.ConvertName);
        return Enum.GetValues<T>()[Array.IndexOf(choices, Choice(what, choices))];
    }

    /// <summary>The items of a list. Anything else stands for a list of itself alone.</summary>
    public IReadOnlyList<YamlNode> Items() =>
        this is YamlList list ? list.Values
        : IsNull ? []
        : [this];

    public YamlMap Map(string what, string example) =>
        this as YamlMap ?? (IsNull ? new(Origin, []) : throw Expected(what, $"keys and values, such as {example}"));

    /// <summary>The same value in JSON, where text without quotes may be a number or a truth value.</summary>
    public JsonNode? ToJson() =>
        this switch
        {
            { IsNull: true } => null,
            YamlMap map => new JsonObject(
                map.Entries.Select(entry => KeyValuePair.Create(entry.Key.Value, entry.Value.ToJson()))
            ),
            YamlList list => new JsonArray([.. list.Values.Select(value => value.ToJson())]),
            YamlScalar { IsPlain: true, Value: "true" or "True" or "TRUE" } => true,
            YamlScalar { IsPlain: true, Value: "false" or "False" or "FALSE" } => false,
            YamlScalar { IsPlain: true } scalar
                when long.TryParse(scalar.Value, CultureInfo.InvariantCulture, out long whole) => whole,
            YamlScalar { IsPlain: true } scalar when scalar.TryNumber(out double number) => JsonReal(number),
            _ => ((YamlScalar)this).Value,
        };

    /// <summary>The full path of the file that this names, relative to <paramref name="folder"/>.</summary>
    public string FilePath(string what, string folder)
    {
        string text = Text(what, "the name of a file");
        if (text.Any(char.IsControl) || text.Length > 4000)
            throw Fault(
                $"{what} is not the name of a file. "
                    + $"Write paths with / between folders: within double quotes, \\ starts an escape."
            );

        // A file written on Windows should work on a cluster too.
        string path = Path.GetFullPath(text.Replace('\\', '/'), Path.GetFullPath(folder));
        return Directory.Exists(path) ? throw Fault($"{what} must name a file, but {path} is a folder.") : path;
    }

    /// <summary>2.0 keeps its point, as a server in Python tells it from 2.</summary>
    public static JsonNode? JsonReal(double number) =>
        double.IsInteger(number) && Math.Abs(number) < 1e22
            ? JsonNode.Parse(number.ToString("F1", CultureInfo.InvariantCulture))
            : number;
}

/// <summary>Text. It is plain if it has no quotes, and only then may it mean "nothing".</summary>
internal sealed record YamlScalar(string Origin, string Value, bool IsPlain) : YamlNode(Origin)
{
    public bool TryNumber(out double number) =>
        double.TryParse(Value, NumberStyles.Float, CultureInfo.InvariantCulture, out number) && double.IsFinite(number);
}

internal sealed record YamlList(string Origin, IReadOnlyList<YamlNode> Values) : YamlNode(Origin);

internal sealed record YamlMap(string Origin, IReadOnlyList<(YamlScalar Key, YamlNode Value)> Entries)
    : YamlNode(Origin)
{
    /// <summary>The value of a key, unless the key is absent or left empty.</summary>
    public YamlNode? this[string key] =>
        Entries.FirstOrDefault(entry => entry.Key.Value == key).Value is { IsNull: false } value ? value : null;

    /// <summary>Refuses any key but these.</summary>
    public YamlMap Only(IReadOnlyCollection<string> keys, string where)
    {
        if (Entries.FirstOrDefault(entry => !keys.Contains(entry.Key.Value)).Key is not { } unknown)
            return this;
        string mend = unknown.Value.Contains(':', StringComparison.Ordinal)
            ? "Put a space after the colon."
            : Spelling.Suggest(unknown.Value, keys);
        throw unknown.Fault($"'{unknown.Value}' is not a key of {where}. {mend}");
    }

    /// <summary>Refuses these keys, which are known but would have no effect.</summary>
    public void Without(IEnumerable<string> keys, string reason)
    {
        if (keys.FirstOrDefault(key => this[key] is not null) is { } present)
            throw Entries.First(entry => entry.Key.Value == present).Key.Fault($"'{present}' {reason}");
    }
}
