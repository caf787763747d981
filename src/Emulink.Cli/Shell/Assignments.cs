using System.CommandLine;

namespace Emulink.Cli;

/// <summary>Options of the form NAME=VALUE, which may be repeated.</summary>
internal static class Assignments
{
    public static Option<string[]> Fix { get; } =
        Common.Values("--fix", "INPUT=VALUE", "Hold an input at a number or a class. May be repeated.");

    /// <summary>The names of all the numbers that an emulator predicts.</summary>
    public static string[] Predicted(Emulator emulator) =>
        [.. emulator.Program.Outputs.SelectMany(outlet => outlet.Columns)];

    /// <summary>
    /// Each name as the emulator spells it, and its value. Names and classes may both hold an equals sign.
    /// </summary>
    public static (string Name, string Value)[] Pairs(
        this Invocation call,
        Option<string[]> option,
        IReadOnlyCollection<string> known,
        string what
    ) => Array.ConvertAll(call.All(option), text => Pair(text, option, known, what));

    public static (string Name, double Value)[] Numbers(
        this Invocation call,
        Option<string[]> option,
        IReadOnlyCollection<string> known,
        string what
    ) =>
        Array.ConvertAll(call.Pairs(option, known, what), pair =>
            (pair.Name, Invocation.Number($"{option.Name} {pair.Name}=", pair.Value))
        );

    /// <summary>Refuses a name that comes twice.</summary>
    public static Dictionary<string, T> Once<T>(this (string Name, T Value)[] pairs, Option option)
    {
        Dictionary<string, T> values = [];
        foreach ((string name, T value) in pairs)
            Guard.That(values.TryAdd(name, value), $"{option.Name} is given more than once for '{name}'.");
        return values;
    }

    /// <summary>The row of inputs that <see cref="Fix"/> holds.</summary>
    public static Table Fixed(this Invocation call, Emulator emulator)
    {
        Table row = new();
        string[] columns = [.. emulator.PointColumns.Union(emulator.Network.SeriesOfStep.Values)];
        foreach ((string name, string value) in call.Pairs(Fix, columns, "an input of the network").Once(Fix))
        {
            Input? category = emulator.Inputs.FirstOrDefault(input => input.IsCategory && input.Name == name);
            row = category is null
                ? row.With(name, [Invocation.Number($"{Fix.Name} {name}=", value)])
                : row.With(name, [ClassOf(category, value)]);
        }

        return row;
    }

    /// <summary>Splits at the last equals sign that follows a known name, or else at the first.</summary>
    private static (string Name, string Value) Pair(
        string text,
        Option option,
        IReadOnlyCollection<string> known,
        string what
    )
    {
        int[] signs = [.. Enumerable.Range(0, text.Length).Where(at => text[at] == '=')];
        Guard.That(
            signs.Length > 0,
            $"{option.Name} takes {option.HelpName}, such as {known.First()}=3, but got '{text}'."
        );
        int sign = signs.LastOrDefault(at => Spelling.Match(text[..at].Trim(), known) is not null, signs[0]);
        string given = text[..sign].Trim();
        string? name = Spelling.Match(given, known);
        Guard.That(name is not null, $"{option.Name} names '{given}', which is not {what}. {Advice(given, known)}");
        return (name, text[(sign + 1)..].Trim());
    }

    private static string ClassOf(Input category, string value) =>
        Spelling.Match(value, category.Classes)
        ?? throw new InputException(
            $"{Fix.Name}: '{value}' is not a class of '{category.Name}'. {Spelling.Suggest(value, category.Classes)}"
        );

    /// <summary>The name of a whole field or category is not a misspelling, so its columns are offered.</summary>
    private static string Advice(string name, IReadOnlyCollection<string> known)
    {
        string[] columns = [.. known.Where(other => other.StartsWith(name + "_", StringComparison.OrdinalIgnoreCase))];
        return columns.Length > 0 ? $"Name one of {Spelling.List(columns)}." : Spelling.Suggest(name, known);
    }
}
