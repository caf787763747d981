using System.CommandLine;
using System.Globalization;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>The options by which users say what they know of a table's variables.</summary>
internal static class KnowledgeFlags
{
    private static readonly Option<string[]> LogInputs = Common.Values(
        "--log-inputs",
        "NAMES",
        "Inputs that span decades."
    );
    private static readonly Option<string[]> IntegerInputs = Common.Values(
        "--integer-inputs",
        "NAMES",
        "Inputs that are whole numbers."
    );
    private static readonly Option<string[]> Bounds = Common.Values(
        "--bounds",
        "NAME=LOW:HIGH",
        "What an output can never go beyond. Either side may be left empty."
    );
    private static readonly Option<string[]> Missing = Common.Values(
        "--missing",
        "VALUES",
        "Values of the outputs that mark a failed run, such as -9999."
    );

    public static Option[] All => [LogInputs, IntegerInputs, Bounds, Missing];

    public static Input[] Apply(Invocation call, Input[] inputs, Header header)
    {
        string[] numbers = [.. inputs.Where(input => !input.IsCategory).Select(input => input.Name)];
        string[] Named(Option<string[]> option) =>
            Array.ConvertAll(ModelFlags.Names(call, option, header), name => Find(name, numbers, option));
        string[] logs = Named(LogInputs);
        string[] integers = Named(IntegerInputs);
        return Array.ConvertAll(inputs, input =>
            input with
            {
                IsLogScaled = logs.Contains(input.Name),
                IsInteger = integers.Contains(input.Name),
            }
        );
    }

    public static Output[] Apply(Invocation call, List<Output> outputs)
    {
        double[] missing =
        [
            .. call.All(Missing)
                .SelectMany(value => value.Split(','))
                .Select(text => Number(text, Missing))
                .OfType<double>(),
        ];
        Output[] known = [.. outputs.Select(output => output with { Missing = missing })];
        foreach (string text in call.All(Bounds))
        {
            int equals = text.LastIndexOf('=');
            if (equals < 1 || text[(equals + 1)..].Split(':') is not [var low, var high])
                throw new InputException(
                    $"--bounds takes NAME=LOW:HIGH, such as share=0:1 or power=0:, but got '{text}'."
                );
            string name = Find(
                text[..equals],
                [.. known.Where(output => output.Kind != OutputKind.Category).Select(output => output.Name)],
                Bounds
            );
            known = Array.ConvertAll(known, output =>
                output.Name == name ? output with { Least = Number(low, Bounds), Most = Number(high, Bounds) } : output
            );
        }

        return known;
    }

    private static string Find(string name, string[] among, Option option) =>
        Array.Find(among, other => other == name)
        ?? Array.Find(among, other => ModelFlags.Same(other, name))
        ?? throw new InputException($"{option.Name} does not apply to '{name}'. {Spelling.Suggest(name, among)}");

    private static double? Number(string text, Option option) =>
        text.Trim().Length == 0 ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
        : throw new InputException($"{option.Name} takes numbers, but got '{text}'.");
}
