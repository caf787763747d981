using System.CommandLine;
using System.Globalization;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>
/// One call of a command: its options, the files that it reads, and where its results and messages go.
/// </summary>
internal sealed class Invocation
{
    private readonly ParseResult line;

    public Invocation(ParseResult line, Terminal terminal, CancellationToken cancellation)
    {
        this.line = line;
        Terminal = terminal;
        Cancellation = cancellation;
        Result = new(Get(Common.Output), terminal);
    }

    public Terminal Terminal { get; }

    public CancellationToken Cancellation { get; }

    /// <summary>Null unless a package runs the command.</summary>
    public Exchange? Exchange { get; init; }

    /// <summary>The file of <c>-o</c>, or standard output.</summary>
    public Destination Result { get; }

    public Verb Verb => (Verb)line.CommandResult.Command;

    public bool Json => Get(Common.Json);

    public bool Quiet => Get(Common.Quiet);

    public int Seed => Integer(Common.Seed) ?? FitOptions.DefaultSeed;

    public int? Threads => Integer(Common.Threads);

    public ComputeOptions ComputeOptions => new() { Seed = Seed, Threads = Threads };

    public TableOptions Tables =>
        new()
        {
            Warn = Warn,
            DecimalMark = Get(Common.Decimal) switch
            {
                null => null,
                "point" or "." => '.',
                "comma" or "," => ',',
                var other => throw new InputException($"--decimal takes point or comma, but got '{other}'."),
            },
        };

    public static int Integer(string option, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsInteger(value)
        && Math.Abs(value) <= int.MaxValue
            ? (int)value
            : throw new InputException($"{option} takes a whole number up to {int.MaxValue}, but got '{text}'.");

    public static double Number(string option, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : throw new InputException($"{option} takes a number such as 0.5, but got '{text}'.");

    public T? Get<T>(Option<T> option) => line.GetValue(option);

    public T Get<T>(Argument<T> argument) => line.GetValue(argument)!;

    /// <summary>The values of an option that may be repeated.</summary>
    public string[] All(Option<string[]> option) => line.GetValue(option) ?? [];

    public bool Has(Option option) => line.GetResult(option) is { Implicit: false };

    public int? Integer(Option<string> option) => Get(option) is { } text ? Integer(option.Name, text) : null;

    public double? Number(Option<string> option) => Get(option) is { } text ? Number(option.Name, text) : null;

    public T? Choice<T>(Option<string> option)
        where T : struct, Enum =>
        Get(option) is { } word ? Words.Parse<T>(word.ToLowerInvariant(), $"a value of {option.Name}") : null;

    /// <summary>
    /// Passes on the path of a file that is to be read, having made sure that the result will not replace it.
    /// </summary>
    public string Reads(string path)
    {
        Result.Spare(path);
        return path;
    }

    /// <summary>What a package has handed over in place of a file of this name.</summary>
    public T? Given<T>(string path)
        where T : class => Exchange?.Given.GetValueOrDefault(path) as T;

    /// <summary>Passes on the command's result, having left it for a package to take.</summary>
    public T Found<T>(T result)
    {
        Exchange?.Result = result;
        return result;
    }

    /// <summary>Writes an emulator, unless a package takes it.</summary>
    public void Save(Emulator emulator)
    {
        if (Exchange is null)
            Result.Write(emulator);
        Found(emulator);
    }

    /// <summary>Opens the emulator of <see cref="Common.Emulator"/>.</summary>
    public Emulator LoadEmulator() =>
        Given<Emulator>(Get(Common.Emulator)) ?? Emulator.Load(Reads(Get(Common.Emulator)));

    public Network ReadNetwork(string path, NetworkFileOptions? options = null)
    {
        options = (options ?? new()) with { Tables = Tables, Named = Result.Spare };
        return Given<Func<NetworkFileOptions, Network>>(path)?.Invoke(options)
            ?? NetworkFile.Read(Reads(path), options);
    }

    public Table ReadRuns(string path, IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs) =>
        Given<Table>(path) is { } table
            ? new GivenRuns(table, Warn).Read(inputs, outputs)
            : RunsReader.Read([Reads(path)], inputs, outputs, Tables);

    public Table ReadObservations(string path, IReadOnlyList<Output> outputs, IReadOnlyList<Input> inputs) =>
        Given<Table>(path) ?? ObservationsFile.Read(Reads(path), outputs, inputs, Tables);

    /// <summary>Reads test runs: the emulator's inputs, and those of its outputs that the files have.</summary>
    public Table ReadTest(Emulator emulator, params string[] paths) =>
        Given<Table>(paths[0])
        ?? RunsReader.ReadPresent(Array.ConvertAll(paths, Reads), emulator.Inputs, emulator.Outputs, Tables);

    public void Warn(string warning)
    {
        if (Exchange is null)
            Terminal.Tell($"warning: {warning}");
        else
            Exchange.Warn(warning);
    }

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            Warn(warning);
    }

    /// <summary>Says something on standard error, unless asked to be quiet.</summary>
    public void Note(string message)
    {
        if (!Quiet)
            (Exchange?.Note ?? Terminal.Tell)(message);
    }

    /// <summary>
    /// A bar on a screen, or else plain lines, and only if the work lasts. Dispose of it before writing a result.
    /// </summary>
    public ProgressBar Progress(bool plainLines = true) =>
        new(Terminal, visible: Terminal.IsLive && !Quiet, plainLines && !Quiet);

    /// <summary>Does some work under a progress bar.</summary>
    public T WithProgress<T>(Func<IProgress<Progress>, T> work)
    {
        using ProgressBar bar = Progress();
        return work(bar);
    }
}
