using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// What the links cost beside another release's, and how they grow with a chain.
/// </summary>
internal static class Links
{
    private static readonly (string Name, string File, int Points)[] Networks =
    [
        ("hedging", "hedging/network.yaml", 20_000),
        ("hotswap", "hotswap/design1/network.yaml", 1000),
    ];

    public static void Run(Arguments arguments)
    {
        string folder = Path.Combine(arguments.RequiredFolder, "networks");
        if (arguments.Wants("chains"))
            Chains();
        if (arguments.Wants("commands"))
            Commands(folder, arguments);
    }

    private static Points Spread(Emulator emulator, int count) =>
        InputSampler.At(emulator.Network, LatinHypercube.Draw(count, emulator.Inputs.Count, new(1)));

    private static void Chains()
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

    private static void Commands(string folder, Arguments arguments)
    {
        using Tool ours = new(arguments);
        using Tool theirs = new(arguments, "--release");
        Header("network", "command", "processor seconds", "the other release's", "times faster");
        foreach ((string name, string file, int count) in Networks)
        {
            foreach (Tool tool in (Tool[])[ours, theirs])
                tool.Run("fit", Path.Combine(folder, file), "-o", tool.PathOf("m"));
            Emulator emulator = Emulator.Load(ours.PathOf("m"));
            string points = ours.Save("points.csv", new(emulator.PointColumns, Spread(emulator, count).Means));
            string observed = Path.Combine(folder, name, "observed.csv");
            string[][] calls =
            [
                ["predict", points],
                ["propagate"],
                ["sensitivity"],
                ["calibrate", observed],
                ["report", Path.Combine(folder, name, "test.csv")],
            ];
            foreach (string[] call in calls.Where(call => call[0] != "calibrate" || File.Exists(observed)))
            {
                double Time(Tool tool) =>
                    tool.ProcessorSeconds([call[0], tool.PathOf("m"), .. call[1..], "-o", tool.PathOf("result.html")]);
                double own = Time(ours);
                double other = Time(theirs);
                Row(name, $"`{call[0]}`", Short(own), Short(other), Short(other / own));
            }
        }
    }
}
