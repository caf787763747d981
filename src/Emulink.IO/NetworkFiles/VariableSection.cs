using System.Globalization;

namespace Emulink.IO;

/// <summary>Reads a model's <c>inputs:</c> and <c>outputs:</c>.</summary>
internal static class VariableSection
{
    public static readonly string[] InputKeys = ["type", "range", "unit", "classes", "columns", "size", "scale"];
    public static readonly string[] OutputKeys = ["type", "family", "unit", "columns", "size", "scale", "bounds"];
    private static readonly string[] FieldKeys = ["columns", "size"];

    /// <summary>The names with their settings, from a list of names, a map, or a list that mixes both.</summary>
    public static IReadOnlyList<(YamlScalar Name, YamlNode Settings)> Declared(YamlNode list)
    {
        List<(YamlScalar Name, YamlNode Settings)> declared = [];
        foreach (YamlNode item in list.Items())
        {
            if (item is YamlMap map)
                declared.AddRange(map.Entries);
            else if (item is YamlScalar name)
                declared.Add((name, new YamlMap(item.Origin, [])));
            else
                throw item.Expected("an input or output", "a name");
        }

        foreach ((YamlScalar name, _) in declared)
            name.Text("an input or output", "a name");
        return declared;
    }

    public static Output ReadOutput(YamlScalar name, YamlNode settings, FieldColumns fields)
    {
        string what = $"output '{name.Value}'";
        YamlMap map = Settings(settings, what, OutputKeys);
        OutputKind kind = map["type"]?.Choice<OutputKind>($"the type of {what}")
            ?? (
                IsField(map) ? OutputKind.Field
                : map["family"] is null ? OutputKind.Smooth
                : OutputKind.Count
            );
        if (kind != OutputKind.Count)
            map.Without(["family"], "is only for an output of 'type: count'. Remove it, or change the type.");
        if (kind != OutputKind.Field)
            map.Without(FieldKeys, "is only for an output of 'type: field'. Remove it, or change the type.");
        bool isLogScaled = map["scale"]?.Choice($"the scale of {what}", "linear", "log") == "log";
        if (kind != OutputKind.Smooth && isLogScaled)
            map.Without(["scale"], $"does not apply to {what}. {Output.LogScaleAdvice}");
        if (kind == OutputKind.Category)
            map.Without(["bounds"], "does not apply to a category. Remove it.");
        (double? least, double? most) = map["bounds"] is { } bounds ? Ends(bounds, $"the bounds of {what}") : default;
        return new(name.Value, kind)
        {
            Least = least,
            Most = most,
            IsLogScaled = isLogScaled,
            Family = map["family"]?.Choice<CountFamily>($"the family of {what}") ?? CountFamily.Auto,
            Columns = kind == OutputKind.Field ? fields.Of(name, map) : [],
            Unit = map["unit"]?.Text("'unit'"),
        };
    }

    public static Output ReadFormulaOutput(YamlScalar name, YamlNode settings)
    {
        string what = $"output '{name.Value}'";
        YamlMap map = Settings(settings, what, OutputKeys);
        map.Without(
            OutputKeys.Except(["bounds", "unit"]),
            "does not apply to a formula's output, which can have only 'bounds' and 'unit'. Remove it."
        );
        (double? least, double? most) = map["bounds"] is { } bounds ? Ends(bounds, $"the bounds of {what}") : default;
        return new(name.Value)
        {
            Least = least,
            Most = most,
            Unit = map["unit"]?.Text("'unit'"),
        };
    }

    /// <summary>An input, which takes what it leaves unsaid from the output that feeds it.</summary>
    public static Input ReadInput(YamlScalar name, YamlNode settings, FieldColumns fields, Output? feeder)
    {
        string what = $"input '{name.Value}'";
        if (settings is YamlScalar only && double.TryParse(only.Value, CultureInfo.InvariantCulture, out _))
            throw OneValue(name.Value, only);
        YamlMap map = settings is YamlList ? Single("range", settings) : Settings(settings, what, InputKeys);
        string? fed = feeder?.Kind switch
        {
            null => null,
            OutputKind.Category => "category",
            OutputKind.Field => "field",
            _ => "number",
        };
        string type = map["type"]?.Choice($"the type of {what}", "number", "integer", "category", "field")
            ?? (
                IsField(map) ? "field"
                : map["classes"] is not null ? "category"
                : fed ?? "number"
            );
        bool isInteger = type == "integer";
        type = isInteger ? "number" : type;
        if (fed is not null && fed != type)
            throw name.Fault(
                $"{what} is declared a {type}, but '{feeder!.Name}', which feeds it, is a {fed}. "
                    + $"Make their types agree."
            );
        map.Without(
            type switch
            {
                "number" => ["classes", .. FieldKeys],
                "category" => ["range", "scale", .. FieldKeys],
                _ => ["range", "scale", "classes"],
            },
            $"does not apply to {what}, which is a {type}. Remove it."
        );

        return (map["range"] is { } range ? Ranged(name.Value, range) : new Input(name.Value)) with
        {
            IsCategory = type == "category",
            IsInteger = isInteger,
            IsLogScaled = map["scale"]?.Choice($"the scale of {what}", "linear", "log") == "log",
            Classes = map["classes"] is { } classes ? Classes(classes) : [],
            Columns = type == "field" ? fields.Of(name, map, feeder) : [],
            Unit = map["unit"]?.Text("'unit'") ?? feeder?.Unit,
        };
    }

    /// <summary>Reads [low, high], where null leaves that side open.</summary>
    public static (double? Low, double? High) Ends(YamlNode node, string what)
    {
        double?[] ends = node is YamlList list
            ? [.. list.Values.Select(end => end.IsNull ? (double?)null : end.Number(what))]
            : [];
        return ends is [var low, var high] && !(low >= high)
            ? (low, high)
            : throw node.Expected(what, "[low, high] with low below high, and null for a side that is open");
    }

    private static bool IsField(YamlMap map) => FieldKeys.Any(key => map[key] is not null);

    private static YamlMap Single(string key, YamlNode value) =>
        new(value.Origin, [(new(value.Origin, key, IsPlain: true), value)]);

    private static YamlMap Settings(YamlNode settings, string what, string[] keys)
    {
        if (settings is YamlScalar { IsNull: false })
            return Single("type", settings);
        YamlMap map = settings.Map(what, "{type: category}");
        map.Without(
            Distribution.Families,
            "says how an input of the whole network varies. "
                + "Move it to 'inputs' at the top of the file, and give a range here."
        );
        return map.Only(keys, what);
    }

    private static Input Ranged(string name, YamlNode range)
    {
        if (range is not YamlList { Values: [var first, var second] })
            throw range.Expected(
                $"the range of '{name}'",
                "[low, high], with a point as the decimal mark (for classes, write {classes: [a, b, c]})"
            );
        const string form = "a number (for classes, write {classes: [a, b]})";
        double low = first.Number($"the low end of '{name}'", form);
        double high = second.Number($"the high end of '{name}'", form);
        return low == high ? throw OneValue(name, first) : range.Locate(() => new Input(name, low, high));
    }

    private static InputException OneValue(string name, YamlNode value) =>
        value.Fault(
            $"'{name}' needs a range here, as [low, high] with low below high. "
                + $"To hold it at one value, write '{name}: {{}}' here, and give the value under 'inputs' at the "
                + $"top of the file."
        );

    private static string[] Classes(YamlNode list)
    {
        string[] classes = [.. list.Items().Select(item => item.Text("a class").Trim())];
        return classes.Length is > 0 and <= Limits.Classes && classes.Distinct().Count() == classes.Length
            ? classes
            : throw list.Fault($"'classes' must list from 1 to {Limits.Classes} names, each of them once.");
    }
}
