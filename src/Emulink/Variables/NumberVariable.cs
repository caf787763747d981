namespace Emulink.Variables;

/// <summary>A number that is the same each time the simulator runs at the same inputs.</summary>
internal sealed class NumberVariable : Variable
{
    public override OutputKind Kind => OutputKind.Smooth;

    public override string Describe(Output output, IReadOnlyList<string> classes) => "a smooth number";
}
