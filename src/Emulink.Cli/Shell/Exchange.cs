namespace Emulink.Cli;

/// <summary>What passes in memory between a command and the Python or R package that runs it.</summary>
/// <param name="Given">Tables, emulators and networks, under the words that stand for them in place of paths.</param>
/// <param name="Warn">Takes the warnings.</param>
/// <param name="Note">Takes the progress and the summary.</param>
internal sealed record Exchange(IReadOnlyDictionary<string, object> Given, Action<string> Warn, Action<string> Note)
{
    /// <summary>The folder in which the package wants runs kept, if any.</summary>
    public string? Store { get; init; }

    /// <summary>What the command found.</summary>
    public object? Result { get; set; }
}
