using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>How the cost of a prediction grows with the length of a chain.</summary>
internal static class Links
{
    private static Points Spread(Emulator emulator, int count) =>
        InputSampler.At(emulator.Network, LatinHypercube.Draw(count, emulator.Inputs.Count, new(1)));

    public static void Run(Arguments _)
    {
        Header("models in a chain", "µs a point, of 1,000", "of 10,000", "MiB allocated by the first 96");
        static Table Table(int k)
        {
            Table runs = Case.Tabulate(1, 12, x => x[0] + (0.01 * Math.Sin((6 * x[0]) + k)), new(k));
            return new Table().With($"x{k}", runs["x1"]).With($"x{k + 1}", runs["y"]);
        }

        static Model Link(int k) => new($"m{k}", [$"x{k}"], [$"x{k + 1}"]) { Runs = Table(k) };
        foreach (int length in (int[])[10, 100])
        {
            Emulator emulator = Emulator.Fit(new Network(Enumerable.Range(0, length).Select(Link)));
            double Each(int count) =>
                Timed(() => emulator.Predictor.Predict(Spread(emulator, count), new() { Threads = 1 }, default)).Seconds
                * 1e6
                / count;
            long before = GC.GetTotalAllocatedBytes();
            Each(96);
            double allocated = (GC.GetTotalAllocatedBytes() - before) / (double)(1 << 20);
            Each(5000);
            Row(length, Short(Each(1000)), Short(Each(10_000)), Short(allocated));
        }
    }
}
