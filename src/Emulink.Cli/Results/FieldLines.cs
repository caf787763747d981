using Emulink.Variables;

namespace Emulink.Cli;

/// <summary>
/// In text, a field is one line: that of its column with the highest mean. JSON and CSV have them all.
/// </summary>
internal static class FieldLines
{
    /// <summary>The predicted numbers that get a line.</summary>
    public static IEnumerable<string> Shown(Emulator emulator, Func<string, double> mean) =>
        emulator.Program.Outputs.SelectMany(output =>
            output.Variable is FieldVariable ? [output.Columns.MaxBy(mean)!] : output.Columns
        );

    /// <summary>A column that the user has named keeps its plain name.</summary>
    public static string Label(Emulator emulator, string name, params string[] named) =>
        !named.Contains(name)
        && emulator.Outputs.FirstOrDefault(output => output.Variable is FieldVariable && output.Columns.Contains(name))
            is { } field
            ? $"{field.Name} (highest of {field.Columns.Count}: {name})"
            : name;
}
