namespace Emulink.IO;

/// <summary>
/// What all models of one file share: the settings at its top, and the caller's, which override the file.
/// </summary>
internal sealed class NetworkDefaults(YamlMap top, string folder, NetworkFileOptions options)
{
    private readonly char? decimalMark = DecimalMark(top);
    private readonly Executor? executor = top["executor"]?.Choice<Executor>("'executor'");

    public string Folder => folder;

    public NetworkFileOptions Options => options;

    public FitOptions Emulator { get; } = EmulatorSection.Read(top["emulator"]);

    public SlurmSettings Slurm { get; } = SimulatorSection.ReadSlurm(top["slurm"], new());

    /// <summary>The runs of the whole network, if the file names any.</summary>
    public RunsSource? WholeRuns =>
        field ??=
            !options.SkipsWholeRuns && top["runs"] is { } files
                ? new(
                    [
                        .. files
                            .Items()
                            .Select(file =>
                                PathOf(file, "'runs'") is var path && File.Exists(path)
                                    ? path
                                    : throw file.Fault(
                                        $"{path}, named by the network's 'runs', does not exist. Paths are "
                                            + "relative to the network file, and 'emulink run' makes such runs."
                                    )
                            ),
                    ],
                    Tables(top)
                )
                : null;

    public string PathOf(YamlNode file, string what)
    {
        string path = file.FilePath(what, folder);
        options.Named?.Invoke(path);
        return path;
    }

    public TableOptions Tables(YamlMap model)
    {
        char? own = DecimalMark(model);
        return options.Tables with { DecimalMark = options.Tables.DecimalMark ?? own ?? decimalMark };
    }

    public Executor ExecutorOf(YamlMap simulator)
    {
        Executor? own = simulator["executor"]?.Choice<Executor>("'executor'");
        return options.Executor ?? own ?? executor ?? Executor.Local;
    }

    private static char? DecimalMark(YamlMap map) =>
        map["decimal"]?.Choice("'decimal'", "point", "comma") switch
        {
            "point" => '.',
            "comma" => ',',
            _ => null,
        };
}
