using Emulink.Variables;

namespace Emulink.IO;

/// <summary>The files that hold one model's runs side by side, and how to read them.</summary>
internal sealed record RunsSource(IReadOnlyList<string> Paths, TableOptions Options)
{
    /// <summary>Whether there is nothing to read, since no run has been written yet.</summary>
    public bool IsBlank => Paths.All(path => !File.Exists(path) || IsBlankFile(path));

    public static Table NoRuns(Model model)
    {
        (string Name, bool IsText)[] columns =
        [
            .. model.Inputs.SelectMany(input => input.TableColumns.Select(column => (column, input.IsCategory))),
            .. model.Outputs.SelectMany(output =>
                output.TableColumns.Select(column => (column, output.Variable.IsText))
            ),
        ];
        return new(
            columns.Select(column => column.Name),
            columns.Select(column => column.IsText ? Array.Empty<string>() : (Array)Array.Empty<double>())
        );
    }

    /// <summary>The columns' names, or none if there are no runs yet.</summary>
    public IReadOnlyList<string> Header() => IsBlank ? [] : RunsReader.Header(Paths, Options);

    public Table Read(Model model) => RunsReader.Read(Paths, model.Inputs, model.Outputs, Options);

    // Some editors save an empty file as a byte order mark and a newline.
    private static bool IsBlankFile(string path)
    {
        FileSystemInfo link = new FileInfo(path);
        return (link.ResolveLinkTarget(returnFinalTarget: true) ?? link) is FileInfo { Length: <= 8 }
            && string.IsNullOrWhiteSpace(File.ReadAllText(path));
    }
}
