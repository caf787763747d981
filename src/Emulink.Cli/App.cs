using System.CommandLine;
using System.CommandLine.Help;

namespace Emulink.Cli;

/// <summary>
/// Finds the command that is asked for, runs it, and turns whatever goes wrong into one message and an exit code.
/// </summary>
internal static class App
{
    public const int Done = 0,
        Failed = 1,
        BadInput = 2;

    public static Command Root { get; } =
        Describe(
            new FitCommand(),
            new PredictCommand(),
            new SampleCommand(),
            new ValidateCommand(),
            new DescribeCommand(),
            new ReportCommand(),
            new DesignCommand(),
            new SuggestCommand(),
            new RunCommand(),
            new PropagateCommand(),
            new SensitivityCommand(),
            new CalibrateCommand(),
            new OptimizeCommand(),
            new ServeCommand(),
            new ExampleCommand(),
            new SimulateCommand(),
            new Engine.EngineCommand()
        );

    public static int Run(string[] args, Terminal terminal, CancellationToken cancellation) =>
        Run(args, terminal, new(() => Interrupted(args, terminal)), cancellation);

    /// <summary>The same where another thread may report the interruption too, which is then said once.</summary>
    public static int Run(string[] args, Terminal terminal, Lazy<int> interrupted, CancellationToken cancellation)
    {
        try
        {
            ParseResult line = CommandLine.Parse(Root, args);
            if (CommandLine.Help(line, terminal.Width) is { } help)
                terminal.Print(help);
            else
                ((Verb)line.CommandResult.Command).Run(new(line, terminal, cancellation));
            return Done;
        }
        catch (Exception) when (cancellation.IsCancellationRequested)
        {
            return interrupted.Value;
        }
        catch (IOException error) when (Terminal.IsBrokenPipe(error))
        {
            // The reader, such as head, has all that it wants.
            return Done;
        }
        catch (Exception error)
        {
            (int code, string message) = Explain(error);
            terminal.Tell($"error: {message}");
            return code;
        }
    }

    /// <summary>Says what an interruption has left, and gives the exit code.</summary>
    public static int Interrupted(string[] args, Terminal terminal)
    {
        Verb? verb = Root.Subcommands.OfType<Verb>().FirstOrDefault(one => one.Name == args.FirstOrDefault());
        terminal.Tell($"Interrupted. {verb?.AfterInterruption}".TrimEnd());
        return Failed;
    }

    public static (int Code, string Message) Explain(Exception error) =>
        error switch
        {
            InputException => (BadInput, error.Message),
            UnauthorizedAccessException
            or FileNotFoundException
            or DirectoryNotFoundException
            or PathTooLongException => (BadInput, $"{error.Message} Check the name and its permissions."),
            IOException => (Failed, error.Message),
            OutOfMemoryException => (
                Failed,
                "The memory ran out. Use fewer runs, draws or imputations, or a larger machine."
            ),
            _ => (
                Failed,
                $"This is a fault in Emulink {CommandLine.Version}. Please report it, with the lines below.\n{error}"
            ),
        };

    private static Command Describe(params Verb[] verbs)
    {
        Command root = new(
            "emulink",
            "Fits fast emulators to the runs of slow simulators, and links them so that uncertainty flows "
                + "through the whole network."
        )
        {
            new HelpOption("--help", "-h", "-?") { Description = "Show this help." },
            CommandLine.VersionOption,
        };
        foreach (Verb verb in verbs)
            root.Subcommands.Add(verb);
        return root;
    }
}
