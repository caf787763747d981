using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Emulink.Cli.Engine;

/// <summary>Spells a host's named arguments as a command's options: <c>at_least</c> is <c>--at-least</c>.</summary>
internal static class Flags
{
    /// <summary>The host gets its results in memory, and so has no use for these.</summary>
    private static readonly string[] Unused = ["--output", "--json"];

    public static IEnumerable<string> Of(Command verb, JsonObject? arguments)
    {
        Dictionary<string, Option> known = verb
            .Options.Where(option => !Unused.Contains(option.Name))
            .ToDictionary(option => option.Name == "--emulator" ? "kind" : option.Name[2..].Replace('-', '_'));
        foreach ((string name, JsonNode? value) in (arguments ?? []).Where(pair => pair.Value is not null))
        {
            Option option = known.GetValueOrDefault(name)
                ?? throw new InputException(
                    $"{verb.Name} has no argument '{name}'. {Spelling.Suggest(name, known.Keys)}"
                );
            if (option is Option<bool>)
            {
                Guard.That(
                    value!.GetValueKind() is JsonValueKind.True or JsonValueKind.False,
                    $"'{name}' must be true or false, but is {value}."
                );
                if ((bool)value!)
                    yield return option.Name;
                continue;
            }

            string[] values = value is JsonObject pairs
                ? [.. pairs.SelectMany(pair => Assignments(option, pair.Key, pair.Value))]
                : Frame.Texts(value);
            foreach (string text in option is Option<string[]> ? values : [string.Join(',', values)])
            {
                yield return option.Name;
                yield return text;
            }
        }
    }

    private static IEnumerable<string> Assignments(Option option, string name, JsonNode? value) =>
        option.Name switch
        {
            "--bounds" =>
            [
                $"{name}={string.Join(':', Frame.Texts(value).Select(end => end is "Infinity" or "-Infinity" ? "" : end))}",
            ],
            "--field" => [$"{name}={string.Join(',', Frame.Texts(value))}"],
            _ => Frame.Texts(value).Select(one => $"{name}={one}"),
        };
}
