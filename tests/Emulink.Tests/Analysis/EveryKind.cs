namespace Emulink.Tests.Analysis;

/// <summary>The network with every kind of input and output, fitted once for all the tests of answers.</summary>
internal static class EveryKind
{
    public static Emulator Emulator { get; } =
        Emulator.Fit(Samples.AllKinds(), Samples.Gp with { Iterations = 40, Imputations = 3 });
}
