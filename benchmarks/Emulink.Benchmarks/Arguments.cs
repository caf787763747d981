using System.Globalization;

namespace Emulink.Benchmarks;

/// <summary>A benchmark's command line: perhaps a folder, then options.</summary>
internal sealed class Arguments(string[] words)
{
    public string? Folder =>
        words.FirstOrDefault() is { } first && !first.StartsWith("--", StringComparison.Ordinal) ? first : null;

    /// <summary>The word after the folder, unless it is an option.</summary>
    public string? Second =>
        words is [_, var second, ..] && !second.StartsWith("--", StringComparison.Ordinal) ? second : null;

    public string RequiredFolder =>
        Directory.Exists(Folder)
            ? Folder
            : throw new InputException("This benchmark needs the folder that holds its data.");

    public EmulatorKind? Kind =>
        Text("--emulator") is { } word ? Words.Parse<EmulatorKind>(word, "a kind of emulator") : null;

    public bool Has(string option) => words.Contains(option);

    public string? Text(string option) => words.SkipWhile(word => word != option).Skip(1).FirstOrDefault();

    public int Number(string option, int otherwise) =>
        Text(option) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    /// <summary>Whether --only, a list with commas, lets this part run.</summary>
    public bool Wants(string name) => Text("--only")?.Split(',').Contains(name) ?? true;
}
