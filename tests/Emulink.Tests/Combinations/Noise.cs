namespace Emulink.Tests.Combinations;

/// <summary>Random numbers that depend only on a draw and a call, so that the laps of a loop see the same.</summary>
internal static class Noise
{
    public static Random Generator(int draw, int call) => new((int)(Level(draw, call) * int.MaxValue));

    /// <summary>Uniform between 0 and 1, by the mixing function of SplitMix64.</summary>
    public static double Level(int draw, int call)
    {
        ulong bits = (((ulong)draw << 16) + (ulong)call + 1) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return (((bits ^ (bits >> 31)) >> 12) + 0.5) / (1L << 52);
    }
}
