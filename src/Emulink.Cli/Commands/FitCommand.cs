using System.CommandLine;

namespace Emulink.Cli;

internal sealed class FitCommand()
    : Verb(
        "fit",
        "Fit an emulator to a table of runs, or to every model of a network.",
        [Files],
        [Common.Output, .. ModelFlags.All, .. FitFlags.All, Common.Decimal, Json, Common.Quiet]
    )
{
    private static readonly Argument<string[]> Files = new("FILE")
    {
        Arity = ArgumentArity.OneOrMore,
        Description =
            "A network file (.yaml or .json), or a table of runs (CSV, TSV or xlsx). "
            + "Several tables are matched row by row.",
    };

    private static readonly Option<bool> Json = Common.Switch(
        "--json",
        "With -o, also write what describe --json would to standard output."
    );

    public override string Examples =>
        """
            emulink fit runs.csv --outputs y,z -o m.emulink
            emulink fit inputs.csv outputs.csv --inputs depth,wind --noisy catch --field level -o m.emulink
            emulink fit network.yaml -o m.emulink
            """;

    public override string AfterInterruption => "Nothing was saved.";

    public override void Run(Invocation call)
    {
        FitOptions options = FitFlags.Read(call);
        Network network = ReadNetwork(call, call.Get(Files));
        Guard.That(!call.Result.IsScreen, "Name a file for the emulator, as in '-o m.emulink'.");
        Emulator emulator = call.WithProgress(progress => Emulator.Fit(network, options, progress, call.Cancellation));
        call.Save(emulator);
        Conclude(call, emulator);
        if (call.Get(Json) && call.Result.File is not null)
            new Destination(null, call.Terminal).WriteJson(json => DescriptionJson.Write(json, emulator));
    }

    /// <summary>
    /// Ends a command that has saved an emulator: its warnings, what was fitted, and what to do next.
    /// </summary>
    public static void Conclude(Invocation call, Emulator emulator)
    {
        call.Warn(emulator.Warnings);
        if (call.Quiet)
            return;
        call.Note(DescriptionText.Summary(emulator.Describe()));
        if (call.Result.File is { } file)
            call.Note($"Saved {file}. To see how far it can be trusted: emulink validate {Page.Argument(file)}");
    }

    private static Network ReadNetwork(Invocation call, string[] files)
    {
        Option? flag = Array.Find(ModelFlags.All, call.Has);
        string? network = Array.Find(files, file =>
            Extension(file) is ".yaml" or ".yml"
            || (
                Extension(file) == ".json"
                && !(
                    flag is not null
                    && File.Exists(file)
                    && !File.ReadAllText(file).Contains("models", StringComparison.Ordinal)
                )
            )
        );
        Guard.That(
            !files.Any(file => Extension(file) == ".emulink"),
            "fit takes a network file or tables of runs, and not an emulator. "
                + "To name the file that it writes, put -o in front."
        );
        if (network is null)
            return flag is null && files is [var only] && Extension(only) == "" && call.Given<Table>(only) is null
                ? call.ReadNetwork(only)
                : new(ModelFlags.Read(call, files));
        Guard.That(files.Length == 1, $"{network} is a network file, and names its own runs. Give it alone.");
        Guard.That(
            flag is null,
            $"{flag?.Name} is for a table of runs, but {network} is a network file. Declare it in that file."
        );
        return call.ReadNetwork(network);
    }

    private static string Extension(string file) => Path.GetExtension(file).ToLowerInvariant();
}
