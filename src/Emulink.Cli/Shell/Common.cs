using System.CommandLine;

namespace Emulink.Cli;

/// <summary>The arguments and options that several commands take, and the ways to declare more.</summary>
/// <remarks>
/// Values are taken as text and read by <see cref="Invocation"/>, which words its own errors and knows no locale.
/// </remarks>
internal static class Common
{
    public static Argument<string> Emulator { get; } =
        new("M.emulink") { Description = "An emulator that fit or design wrote." };

    public static Argument<string> Points { get; } =
        new("POINTS.csv")
        {
            Description =
                "A table with a column for each input, or - for standard input. "
                + "A column NAME_sd makes that input uncertain.",
        };

    public static Argument<string> Network { get; } = new("NETWORK.yaml") { Description = "The network file." };

    public static Option<string> Output { get; } =
        new("--output", "-o")
        {
            HelpName = "FILE",
            Description = "Where to write the result. Default: standard output.",
        };

    public static Option<bool> Json { get; } = Switch("--json", "Write the result as JSON.");

    public static Option<bool> Quiet { get; } =
        new("--quiet", "-q")
        {
            Arity = ArgumentArity.Zero,
            Description = "Show no progress or summary. Warnings and errors still show.",
        };

    public static Option<string> Seed { get; } = Value("--seed", "N", "The seed of all randomness. Default: 1.");

    public static Option<string> Threads { get; } =
        Value("--threads", "N", "The most threads to use; results do not depend on it. Default: one for each core.");

    public static Option<string> Decimal { get; } =
        Value("--decimal", "point|comma", "The decimal mark, for tables in which 1,234 could be either number.");

    public static Option<string> Level { get; } =
        Value("--level", "P", "The probability inside each interval. Default: 0.95.");

    public static Option<string> Value(string name, string placeholder, string help) =>
        new(name) { HelpName = placeholder, Description = help };

    /// <summary>An option that may be repeated.</summary>
    public static Option<string[]> Values(string name, string placeholder, string help) =>
        new(name)
        {
            HelpName = placeholder,
            Description = help,
            Arity = ArgumentArity.OneOrMore,
        };

    public static Option<string> Choice<T>(string name, string help)
        where T : struct, Enum => Value(name, string.Join('|', Words.All<T>()), help);

    public static Option<bool> Switch(string name, string help) =>
        new(name) { Arity = ArgumentArity.Zero, Description = help };
}
