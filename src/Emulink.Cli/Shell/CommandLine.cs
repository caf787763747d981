using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using System.Reflection;

namespace Emulink.Cli;

/// <summary>Parses the arguments, words their faults, and writes the help.</summary>
internal static class CommandLine
{
    private const string Start = """
        To start:
          emulink example hedging demo --run               a working network, fitted and scored
          emulink fit runs.csv --outputs y -o m.emulink    an emulator from your own runs
          emulink fit --help                               more about one command
        """;

    public static Option<bool> VersionOption { get; } = Common.Switch("--version", "Show the version.");

    public static string Version =>
        typeof(Emulator)
            .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion.Split('+')[0];

    public static ParseResult Parse(Command root, string[] args)
    {
        // A file may be named @runs.csv, and an unknown -option is not a bundle of letters.
        ParserConfiguration plain = new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
        ParseResult line = root.Parse(
            args switch
            {
                [] => ["--help"],
                ["help", .. var rest] => [.. rest, "--help"],
                _ => args,
            },
            plain
        );
        if (line.Action is not HelpAction && !line.GetValue(VersionOption) && Fault(line, args) is { } fault)
            throw new InputException(
                $"{fault} See 'emulink {(line.CommandResult.Command is Verb verb ? verb.Name + " " : "")}--help'."
            );
        return line;
    }

    /// <summary>The help or the version, if one is asked for.</summary>
    public static string? Help(ParseResult line, int width)
    {
        if (line.Action is not HelpAction)
            return line.GetValue(VersionOption) ? Version : null;
        using StringWriter text = new() { NewLine = "\n" };
        line.InvocationConfiguration.Output = text;
        new HelpAction { MaxWidth = width }.Invoke(line);
        string ending = line.CommandResult.Command is Verb verb
            ? "Examples:\n  " + verb.Examples.ReplaceLineEndings("\n  ")
            : Start;
        string help = line.CommandResult.Command.Subcommands.Aggregate(text.ToString(), WithOptionalArguments);
        return $"{help.TrimEnd()}\n\n{ending}";
    }

    /// <summary>The parser's list of commands shows every argument as required. The brackets take up padding.</summary>
    private static string WithOptionalArguments(string help, Command verb)
    {
        string listed = string.Join(' ', [verb.Name, .. verb.Arguments.Select(argument => $"<{argument.Name}>")]);
        string right = string.Join(
            ' ',
            [
                verb.Name,
                .. verb.Arguments.Select(argument =>
                    argument.Arity.MinimumNumberOfValues == 0 ? $"[<{argument.Name}>]" : $"<{argument.Name}>"
                ),
            ]
        );
        return help.Replace(listed.PadRight(right.Length), right, StringComparison.Ordinal);
    }

    private static string? Fault(ParseResult line, string[] args)
    {
        if (line.CommandResult.Command is not Verb verb)
        {
            string[] names =
            [
                .. line
                    .CommandResult.Command.Subcommands.Where(command => !command.Hidden)
                    .Select(command => command.Name),
            ];
            return $"'{args[0]}' is not a command. {Spelling.Suggest(args[0], names)}";
        }

        if (args[0] != verb.Name)
            return $"The command comes first, as in 'emulink {verb.Name} ... {args[0]}'.";

        // The parser takes an unknown option for a file's name, and a known one for the value that was forgotten before
        // it.
        foreach (SymbolResult result in line.CommandResult.Children)
        {
            foreach (Token token in result.Tokens)
            {
                if (result is OptionResult given && (token.Value.Length == 0 || IsOptionOf(verb, token.Value)))
                    return NeedsValue(given.Option);
                if (result is ArgumentResult taken && token.Value.Length == 0)
                    return $"{taken.Argument.Name} is empty.";
                if (result is ArgumentResult && LooksLikeOption(token.Value) && !args.Contains("--"))
                    return Unknown(verb, token.Value);
            }
        }

        if (line.UnmatchedTokens is [var extra, ..])
            return LooksLikeOption(extra)
                ? Unknown(verb, extra)
                : $"'{extra}' is one argument too many for {verb.Name}. "
                    + (
                        verb is PropagateCommand or SensitivityCommand
                        && extra.EndsWith(".csv", StringComparison.OrdinalIgnoreCase)
                            ? "The inputs vary as the network file declares, and --fix INPUT=VALUE holds one. For the outputs at a table of draws, give it to predict."
                            : "Join a list with commas, and put a name with spaces in quotes."
                    );
        return line.Errors is not [var error, ..]
            ? null
            : error.SymbolResult switch
            {
                ArgumentResult { Parent: CommandResult, Tokens: [] } missing =>
                    $"{verb.Name} needs {missing.Argument.Name}, as in: {verb.Examples.Split('\n')[0].Trim()}.",
                OptionResult { Tokens.Count: > 1 } twice => $"{twice.Option.Name} is given more than once.",
                OptionResult { Tokens: [] } bare => NeedsValue(bare.Option),
                ArgumentResult { Parent: OptionResult { Tokens: [] } bare } => NeedsValue(bare.Option),
                _ => error.Message,
            };
    }

    private static bool LooksLikeOption(string word) => word is ['-', not ('.' or (>= '0' and <= '9')), ..];

    private static bool IsOptionOf(Verb verb, string word) =>
        LooksLikeOption(word) && verb.Options.Any(option => option.Name == word || option.Aliases.Contains(word));

    private static string NeedsValue(Option option) => $"{option.Name} needs a value: {option.Name} {option.HelpName}.";

    private static string Unknown(Verb verb, string word)
    {
        string? nearest = Spelling.Nearest(word.Split('=')[0], verb.Options.Select(option => option.Name));
        string advice = nearest is null ? "" : $" Did you mean '{nearest}'?";
        return $"{verb.Name} has no option '{word}'.{advice}";
    }
}
