using System.Diagnostics;
using Emulink.IO;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>The processor time of questions to networks, for this build and a baseline, each on its own fit.</summary>
internal static class NetworkSpeed
{
    private const int Steps = 5000;

    public static void Run(Arguments arguments)
    {
        string cases = arguments.RequiredFolder;
        using Build ours = new(arguments.Text("--command") ?? AppContext.BaseDirectory);
        using Build baseline = new(arguments.Second ?? throw new InputException("Name the baseline's command too."));
        string In(string file) => Path.Combine(cases, "networks", file);
        string Fit(Build build, string name) => build.Fit(name.Replace('/', '-'), In($"{name}/network.yaml"));
        Table Points(string name, int count) => NetworkFile.Read(In($"{name}/network.yaml")).Spread(count);
        double Predict(Build build, string name, int count)
        {
            TableFile.Write(Points(name, count), build.PathOf("points.csv"));
            return build.Run("predict", Fit(build, name), build.PathOf("points.csv"), "-o", build.PathOf("result.csv"));
        }

        (string Name, Func<Build, double> Seconds)[] rows =
        [
            ("hedging-point", build => EachCall(build.OnePoint(Fit(build, "hedging"), Points("hedging", 64)))),
            ("hedging-gradient", build => EachCall(build.OneGradient(Fit(build, "hedging"), Points("hedging", 64)))),
            ("hedging-predict", build => Predict(build, "hedging", 40_000)),
            ("hedging-sensitivity", build => build.Run("sensitivity", Fit(build, "hedging"))),
            ("hedging-report", build =>
                build.Run("report", Fit(build, "hedging"), In("hedging/test.csv"), "-o", build.PathOf("report.html"))
            ),
            ("turbine-point", build => EachCall(build.OnePoint(Fit(build, "turbine"), Points("turbine", 16)))),
            ("turbine-gradient", build => EachCall(build.OneGradient(Fit(build, "turbine"), Points("turbine", 16)))),
            ("turbine-predict", build => Predict(build, "turbine", 800)),
            ("hotswap-calibrate", build =>
                build.Run("calibrate", Fit(build, "hotswap/design1"), In("hotswap/observed.csv"))
            ),
            ("satellite-design", build => Design(build, cases)),
        ];
        string[] known = [.. rows.Select(row => row.Name), "lake-memory"];
        bool Wanted(string name) => arguments.Wants(name) || arguments.Wants(name.Split('-')[0]);
        if (!known.Any(Wanted))
            throw new InputException($"--only takes a network, or some of {string.Join(", ", known)}.");

        Header("question", "processor time", "the baseline's", "times faster");
        foreach ((string name, Func<Build, double> seconds) in rows.Where(row => Wanted(row.Name)))
        {
            // Taking turns spreads any other load on the machine over both, and the least time has the least of it.
            bool alone = arguments.Has("--no-baseline");
            (double Own, double Other)[] turns =
            [
                .. Enumerable
                    .Range(0, arguments.Number("--repeat", 1))
                    .Select(_ => (seconds(ours), alone ? 0 : seconds(baseline))),
            ];
            (double own, double other) = (turns.Min(turn => turn.Own), turns.Min(turn => turn.Other));
            Row(name, Time(own), alone ? "" : Time(other), alone ? "" : Short(other / own));
        }

        if (Wanted("lake-memory"))
            Memory(ours, TimeSpan.FromSeconds(arguments.Number("--patience", 300)));
    }

    private static string Time(double seconds) => seconds < 1 ? $"{Short(1000 * seconds)} ms" : $"{Short(seconds)} s";

    /// <summary>Processor seconds a call, over whole rounds of 16, once the runtime has optimised the code.</summary>
    private static double EachCall(Action call)
    {
        double Round(double seconds, int atOnce)
        {
            TimeSpan start = Environment.CpuUsage.TotalTime;
            int calls = 0;
            for (; calls % atOnce != 0 || (Environment.CpuUsage.TotalTime - start).TotalSeconds < seconds; calls++)
                call();
            return (Environment.CpuUsage.TotalTime - start).TotalSeconds / calls;
        }

        // The first call may build what later ones reuse.
        call();
        Round(3, 1);
        return Enumerable.Range(0, 3).Min(_ => Round(0.5, 16));
    }

    /// <summary>The suite's own script serves the simulators, on this machine. Its time is not counted.</summary>
    private static double Design(Build build, string cases)
    {
        // A design goes on from the runs that it finds, so each needs a new folder.
        string folder = build.PathOf("satellite");
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
        string network = Path.Combine(folder, "network.yaml");
        using Process server = Process.Start(
            "python3",
            ["-B", Path.Combine(cases, "network-suite", "serve.py"), "satellite", folder]
        );
        try
        {
            while (!File.Exists(network) || !File.ReadAllText(network).EndsWith('\n'))
            {
                if (server.WaitForExit(100))
                    throw new InvalidOperationException("The simulators' server did not start.");
            }

            return build.Run("design", network, "--budget", "112", "-o", Path.Combine(folder, "m.emulink"));
        }
        finally
        {
            server.Kill();
        }
    }

    private static void Memory(Build build, TimeSpan patience)
    {
        build.Run("example", "lake", build.PathOf("lake"));
        string network = build.PathOf("lake/network.yaml");
        File.WriteAllText(network, File.ReadAllText(network).Replace("count: 12", $"count: {Steps}"));
        string fitted = build.Fit("lake", network);
        Random random = new(1);
        string[] inflows = [.. Enumerable.Range(1, Steps).Select(step => $"inflow_{step}")];
        string Point() => $"2,0.4,{string.Join(',', inflows.Select(_ => 0.3 + (0.7 * random.NextDouble())))}";
        File.WriteAllLines(
            build.PathOf("points.csv"),
            [$"level,leak,{string.Join(',', inflows)}", .. Enumerable.Range(0, 10).Select(_ => Point())]
        );

        Header($"lake with {Steps} steps", "peak MB");
        Row("predict, 10 points", build.PeakMemory(patience, "predict", fitted, build.PathOf("points.csv")));
        Row("propagate", build.PeakMemory(patience, "propagate", fitted));
    }
}
