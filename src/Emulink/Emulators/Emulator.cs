namespace Emulink;

/// <summary>A fitted model, or a network of them.</summary>
public sealed class Emulator
{
    /// <summary>The inputs that no model produces.</summary>
    public IReadOnlyList<Input> Inputs { get; } = [];

    /// <summary>Every output of every model.</summary>
    public IReadOnlyList<Output> Outputs { get; } = [];

    /// <summary>Opens a saved emulator.</summary>
    public static Emulator Load(string path) => throw new NotSupportedException(path);
}
