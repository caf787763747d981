using System.Security.Cryptography;
using System.Text;

namespace Emulink.IO;

/// <summary>What goes into a command's run and what comes out of it, wherever it runs.</summary>
internal sealed class CommandRuns
{
    public const int MostTemplateBytes = 64 << 20;

    private readonly Command command;
    private readonly Model model;
    private readonly ResultReader reader;
    private readonly (string Path, byte[] Bytes)[] templates;
    private readonly OutputFinder[] finders;
    private readonly Dictionary<string, NumberFormat> formats;
    private readonly HashSet<string> used;
    private readonly string? program;

    public CommandRuns(Command command, Model model)
    {
        this.command = command;
        this.model = model;
        string[] outputs = [.. model.Outputs.Select(output => output.Name)];
        string[] numbers = [.. model.Inputs.Where(input => !input.IsCategory).Select(input => input.Name)];
        foreach (string name in command.Read.Keys)
            Guard.That(
                outputs.Contains(name),
                $"'read' names '{name}', which is not an output. {Spelling.Suggest(name, outputs)}"
            );
        finders =
        [
            .. model
                .Outputs.Where(output => command.Read.ContainsKey(output.Name))
                .Select(output => new OutputFinder(output, command.Read[output.Name])),
        ];
        reader = new(model with { Outputs = [.. model.Outputs.Except(finders.Select(finder => finder.Output))] });
        formats = model
            .Inputs.Where(input => numbers.Contains(input.Name) && command.Formats.ContainsKey(input.Name))
            .SelectMany(input => input.TableColumns.Select(column => (column, command.Formats[input.Name])))
            .ToDictionary();
        templates = [.. command.Templates.Select(path => (path, ReadTemplate(path)))];
        string? twice = command
            .Templates.CountBy(path => Path.GetFileName(path))
            .FirstOrDefault(name => name.Value > 1)
            .Key;
        Guard.That(
            twice is null,
            $"two templates are named {twice}, and both would be copied into the run's folder. Rename one."
        );
        used =
        [
            .. command
                .Arguments.Concat(
                    templates.Select(template => Placeholders.EncodingOf(template.Bytes).GetString(template.Bytes))
                )
                .SelectMany(Placeholders.Names),
        ];
        string? absent = model
            .FilledIn.SelectMany(input => input.Columns.Append(input.Name))
            .FirstOrDefault(used.Contains);
        Guard.That(
            absent is null,
            $"the simulator asks for {{{absent}}}, but the runs of model '{model.Name}' have no such column, so it is "
                + $"only filled in for the emulator. Add the column to the runs, or remove {{{absent}}} from the command "
                + $"and its templates."
        );
        program = Placeholders.Names(command.Arguments[0]).Any()
            ? null
            : ProgramSearch.Find(command.Arguments[0], command.Folder);
    }

    /// <summary>
    /// A warning for each input that never reaches the program, which is most often a misspelt placeholder.
    /// </summary>
    public IEnumerable<string> UnusedInputs()
    {
        string[] unknown = [.. used.Except(model.Inputs.Select(input => input.Name))];
        return model
            .Inputs.Where(input => !used.Contains(input.Name) && !input.Columns.Any(used.Contains))
            .Select(input =>
                $"the simulator is never told '{input.Name}'. "
                + (
                    Spelling.Nearest(input.Name, unknown) is { } slip
                        ? $"Should {{{slip}}} be {{{input.Name}}}?"
                        : $"Put {{{input.Name}}} in its command or a template."
                )
            );
    }

    /// <summary>
    /// Writes the templates into the run's folder, and gives the program's full path and then its arguments.
    /// </summary>
    public string[] Prepare(RunFolder run)
    {
        Placeholders placeholders = new(model, run, formats);
        foreach ((string path, byte[] bytes) in templates)
        {
            string copy = Path.Combine(run.Files, Path.GetFileName(path));
            File.WriteAllBytes(copy, placeholders.Fill(bytes));
            if (!OperatingSystem.IsWindows())
                File.SetUnixFileMode(copy, File.GetUnixFileMode(path) | UnixFileMode.UserWrite);
        }

        return
        [
            program ?? ProgramSearch.Find(placeholders.Fill(command.Arguments[0]), command.Folder),
            .. command.Arguments.Skip(1).SelectMany(placeholders.FillArgument),
        ];
    }

    public bool ReadsWhatIsPrinted =>
        command.Read.Values.Any(rule => rule.File is null)
        || (command.Results is null && finders.Length < model.Outputs.Count);

    /// <summary>The points as the program will see them.</summary>
    public Table AsWritten(Table points) =>
        formats.Aggregate(points, (table, format) =>
            table.With(format.Key, table[format.Key].Select(format.Value.Round))
        );

    /// <summary>All that decides what a run computes, as far as Emulink can see.</summary>
    public string Fingerprint() =>
        Convert.ToHexString(
            SHA256.HashData([
                .. Encoding.UTF8.GetBytes(string.Join('\0', command.Arguments)),
                .. templates.SelectMany(template => SHA256.HashData(template.Bytes)),
            ])
        );

    public Table ReadOutputs(RunFolder run)
    {
        Table found = Table.Of(
            finders.SelectMany(finder => finder.Find(run, new Placeholders(model, run, formats).Fill))
        );
        return finders.Length == model.Outputs.Count ? found : found.Beside(ReadLastLine(run));
    }

    private Table ReadLastLine(RunFolder run)
    {
        if (command.Results is null)
            return reader.Printed(run);
        string name = new Placeholders(model, run, formats).Fill(command.Results);
        string path = Path.Combine(run.Files, name);
        if (File.Exists(path))
            return reader.Written(path);

        // A file that all runs share could hold another run's result, so it is not read.
        throw new InvalidDataException(
            $"it wrote no {path}"
                + (
                    File.Exists(Path.Combine(command.Folder, name))
                        ? $". There is a {name} beside the network file: set 'start-in: run-dir', or pass "
                            + $"{{run-dir}} to the program, and "
                            + $"have it write there"
                        : ""
                )
        );
    }

    private static byte[] ReadTemplate(string path)
    {
        Guard.That(File.Exists(path), $"the template {path} does not exist. Paths are relative to the network file.");
        Guard.That(
            new FileInfo(path).Length <= MostTemplateBytes,
            $"the template {path} is larger than {MostTemplateBytes >> 20} MiB, which is the limit. "
                + $"Pass the path of a large file as an argument instead."
        );
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"cannot read the template {path}: {error.Message}", error);
        }
    }
}
