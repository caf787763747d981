using CsCheck;

namespace Emulink.Tests;

internal static class Property
{
    /// <summary>The cases come from one fixed stream. CsCheck then shrinks the first that fails.</summary>
    public static void Explore<T>(Gen<T> cases, Action<T> property)
    {
        PCG stream = new(1, 2);
        for (int i = 0; i < 500; i++)
        {
            string seed = stream.ToString();
            T drawn = cases.Generate(stream, null, out _);
            if (Xunit.Record.Exception(() => property(drawn)) is not null)
                cases.Sample(property, seed: seed, iter: 10_000, threads: 1);
        }
    }
}
