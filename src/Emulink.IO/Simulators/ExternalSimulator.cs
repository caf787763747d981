namespace Emulink.IO;

/// <summary>Builds simulators that run outside this process, as a network file does.</summary>
public static class ExternalSimulator
{
    /// <summary>Timers hold up to 49 days.</summary>
    internal const double MostSeconds = 4_000_000;

    /// <summary>A program that makes one run each time it starts, on this machine or under Slurm.</summary>
    /// <param name="arguments">The program and its arguments, with placeholders such as {x}. No shell reads
    /// them.</param>
    /// <param name="runs">The CSV file from which a design starts, and to which it adds each run as it ends.</param>
    /// <param name="options">Templates, a results file, a timeout and Slurm.</param>
    public static Simulator Command(IEnumerable<string> arguments, string runs, CommandOptions? options = null)
    {
        Guard.NotNull(runs);
        options ??= new();
        IReadOnlyList<string> words = Guard.Copy(arguments);
        Guard.That(words is [{ Length: > 0 }, ..], "A command must start with the program to run.");
        Guard.That(
            options.Timeout is null or { TotalSeconds: >= 0.001 and <= MostSeconds },
            $"A timeout must be from 0.001 to {MostSeconds:N0} seconds, but is {options.Timeout?.TotalSeconds}."
        );
        foreach (string option in options.Slurm?.Options ?? [])
        {
            Guard.That(SlurmSettings.IsOption(option), $"'{option}' is not one option of sbatch, joined to its value.");
            Guard.That(
                !SlurmSettings.IsReserved(option),
                $"Emulink could not follow its jobs under sbatch's option '{option}'. Remove it."
            );
        }

        string folder = Path.GetFullPath(Guard.Path(options.Folder ?? "."));
        string InFolder(string path) => Path.GetFullPath(Guard.Path(path), folder);
        Command command = new(words, folder)
        {
            Templates = [.. options.Templates.Select(InFolder)],
            Results = options.Results,
            StartsInRunFolder = options.StartInRunFolder,
            Formats = options.Format.ToDictionary(pair => pair.Key, pair => NumberFormat.Parse(pair.Value)),
            Read = options.Read,
            Timeout = options.Timeout,
            Slurm = options.Slurm,
        };
        return new StoredSimulator(new RunsSource([InFolder(runs)], new()), runs, command);
    }
}
