using System.Globalization;
using Emulink.IO;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>Emulink's writer of numbers beside .NET's.</summary>
internal static class NumberWriting
{
    public static void Run(Arguments _)
    {
        Rng random = new(1);
        double[] values = [.. Enumerable.Range(0, 10_000).Select(_ => random.Normal())];
        byte[] room = new byte[ShortestNumber.Room];
        double ours = PerCall(() => Array.ForEach(values, value => ShortestNumber.Write(value, room)));
        double theirs = PerCall(() =>
            Array.ForEach(values, value => value.TryFormat(room, out int _, default, CultureInfo.InvariantCulture))
        );
        Console.WriteLine($"Numbers are written {Short(theirs / ours)} times as fast as by double.TryFormat.");
    }
}
