using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Emulink.IO;

/// <summary>
/// All that is on disk about one run, in a folder named BATCH-INDEX. Each step leaves a note there,
/// written by rename, from which a later design can tell how far the run came.
/// </summary>
internal sealed class RunFolder(string path, Table point)
{
    /// <summary>The status of a run that ended well. Any other says why it failed.</summary>
    public const string Succeeded = "ok";

    /// <summary>The note of a run that ended well. It is empty, so that a full disk can still take it.</summary>
    public const string Success = "succeeded";

    private const string Pending = "pending.json";

    public string Location => path;

    public Table Point => point;

    public string Batch => Path.GetFileName(path)[..Path.GetFileName(path).LastIndexOf('-')];

    public string Index => path[(path.LastIndexOf('-') + 1)..];

    /// <summary>The simulator's own folder: <c>{run-dir}</c>.</summary>
    public string Files => Inside("files");

    public string StandardOutput => Inside("stdout");

    public string StandardError => Inside("stderr");

    public string Log => Inside("run.log");

    /// <summary>How the run ended, once it has.</summary>
    public string? Status => File.Exists(Inside(Success)) ? Succeeded : Note("status");

    public static string NewBatch() =>
        DateTime.Now.ToString("yyyyMMdd-HHmmss-", CultureInfo.InvariantCulture) + Guid.NewGuid().ToString("N")[..8];

    public static RunFolder Create(string root, string batch, int index, Table point)
    {
        RunFolder run = new(Path.Combine(root, Invariant($"{batch}-{index}")), point);
        Directory.CreateDirectory(run.Files);
        run.Write(
            Pending,
            new JsonObject(
                point.Names.Select(name =>
                    KeyValuePair.Create(name, point.IsText(name) ? point.Text(name)[0] : (JsonNode?)point[name][0])
                )
            ).ToJsonString()
        );
        return run;
    }

    /// <summary>The runs that were started and are not known to be in the runs file.</summary>
    public static IReadOnlyList<RunFolder> Unsettled(string root, Model model) =>
        [.. All(root).Where(IsPending).Select(folder => new RunFolder(folder, ReadPoint(folder, model)))];

    /// <summary>Removes the folders that a kill left half made or half removed.</summary>
    public static void Sweep(string root)
    {
        foreach (string folder in All(root).Where(folder => !IsPending(folder)))
            Tidy(new RunFolder(folder, new()).RemoveIfBare);
    }

    public string Inside(string name) => Path.Combine(path, name);

    public string? Note(string name) => File.Exists(Inside(name)) ? File.ReadAllText(Inside(name)).Trim() : null;

    public void Write(string name, string text) =>
        AtomicFile.Write(Inside(name), stream => stream.Write(Encoding.UTF8.GetBytes(text + "\n")));

    public void End(string status)
    {
        if (status == Succeeded)
            File.OpenHandle(Inside(Success), FileMode.Create, FileAccess.Write).Dispose();
        else
            Write("status", status);
    }

    /// <summary>Writes the log of a failed run, and gives the words with which to report it.</summary>
    public string Explain(string cause)
    {
        (string Title, string Text)[] said =
        [
            ("standard error", OutputLog.Tail(StandardError)),
            ("standard output", OutputLog.Tail(StandardOutput)),
            ("Slurm", OutputLog.Tail(Inside(SlurmScript.Messages))),
        ];
        said = [.. said.Where(part => !string.IsNullOrWhiteSpace(part.Text))];
        Write(
            Path.GetFileName(Log),
            $"The run failed: {cause}\nInputs: {Note(Pending)}\n"
                + $"{string.Concat(said.Select(part => $"\n--- {part.Title} ---\n{part.Text}"))}"
        );
        return $"{cause}{string.Concat(said.Select(part => "\n" + OutputLog.Excerpt(part.Text)))}\nIts log is {Log}";
    }

    /// <summary>
    /// Marks the run as stored. What stays is a failure's log and the simulator's own files, with the inputs that they
    /// came from.
    /// </summary>
    public void Settle()
    {
        File.Move(Inside(Pending), Inside("inputs.json"), overwrite: true);
        Tidy(() =>
        {
            foreach (
                string note in Directory.GetFiles(path).Where(file => file != Log && file != Inside("inputs.json"))
            )
                File.Delete(note);
            RemoveIfBare();
        });
    }

    /// <summary>Forgets a run that was never finished.</summary>
    public void Discard() =>
        Tidy(() =>
        {
            File.Delete(Inside(Pending));
            Directory.Delete(path, recursive: true);
        });

    private static IEnumerable<string> All(string root) =>
        Directory.EnumerateDirectories(root, "????????-??????-????????-*").Order(StringComparer.Ordinal);

    private static bool IsPending(string folder) => File.Exists(Path.Combine(folder, Pending));

    private void RemoveIfBare()
    {
        if (!File.Exists(Log) && !(Directory.Exists(Files) && Directory.EnumerateFileSystemEntries(Files).Any()))
            Directory.Delete(path, recursive: true);
    }

    private static void Tidy(Action delete)
    {
        try
        {
            delete();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A file that is still open elsewhere costs only space, and is no reason to end a design.
        }
    }

    private static Table ReadPoint(string folder, Model model)
    {
        (string Name, bool IsText)[] columns =
        [
            .. model.Inputs.SelectMany(input => input.TableColumns.Select(column => (column, input.IsCategory))),
        ];
        try
        {
            JsonObject? saved = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, Pending)))?.AsObject();
            if (saved?.Count == columns.Length && columns.All(column => saved[column.Name] is not null))
            {
                return new(
                    columns.Select(column => column.Name),
                    columns.Select(column =>
                        column.IsText
                            ? new[] { saved[column.Name]!.ToString() }
                            : (Array)new[] { (double)saved[column.Name]! }
                    )
                );
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // Reported below, since the mend is the same.
        }

        throw new InputException(
            $"{folder} holds a run that was never collected, and its inputs are not those of the model. "
                + $"Put the inputs back as they were to collect it, or delete that folder."
        );
    }
}
