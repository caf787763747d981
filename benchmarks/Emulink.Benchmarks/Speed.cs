using Emulink.IO;
using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// The whole installed command beside dgpsi's calls, in one run. Without --python, Emulink's times stand alone.
/// </summary>
internal sealed class Speed(string cases, Tool tool, Peer? peer)
{
    private const int Points = 100_000;

    /// <summary>
    /// dgpsi would take many minutes over all the points of the network, so its time is scaled up from this many.
    /// </summary>
    private const int PeerNetworkPoints = 4000;

    public static void Run(Arguments arguments)
    {
        using Tool tool = new(arguments);
        using Peer? peer = arguments.Text("--python") is { } python ? new(python) : null;
        Speed speed = new(arguments.RequiredFolder, tool, peer);
        Header("work", "Emulink, s", "dgpsi, s", "times faster");
        foreach (
            (string name, Action part) in new (string, Action)[]
            {
                ("models", speed.Models),
                ("network", speed.Network),
                ("vecchia", speed.ManyRuns),
            }
        )
        {
            if (arguments.Wants(name))
                part();
        }
    }

    /// <summary>A function of four inputs with detail that tens of thousands of runs are needed to resolve.</summary>
    public static double Rough(double[] x) =>
        (Math.Sin((9 * x[0]) + (5 * x[1] * x[2])) * Math.Cos(7 * x[3] * x[1]))
        + Math.Tanh(12 * (x[2] - x[3]))
        + Math.Abs(x[0] - x[1]);

    private static void Compare(string work, double ours, double? theirs) =>
        Row(
            work,
            Short(ours),
            theirs is null ? "" : Short(theirs.Value),
            theirs is null ? "" : Short(theirs.Value / ours)
        );

    private static Table Spread(IReadOnlyList<Input> inputs) =>
        Study.Scale(inputs, LatinHypercube.Draw(Points, inputs.Count, new(1)));

    private void Models()
    {
        List<(double Deep, double Auto, double? Theirs)> fits = [];
        foreach (string name in (string[])["vega-strategy", "borehole", "gfun4d"])
        {
            string train = Path.Combine(cases, "functions", name, "train.csv");
            string saved = tool.PathOf("deep.emulink");
            double deep = tool.Seconds(
                "fit",
                train,
                "--outputs",
                "y",
                "--emulator",
                "dgp",
                "--iterations",
                "500",
                "--imputations",
                "10",
                "-o",
                saved
            );
            double auto = tool.Seconds("fit", train, "--outputs", "y", "-o", tool.PathOf("auto.emulink"));
            string? points = fits.Count == 0 ? tool.Save("points.csv", Spread(Emulator.Load(saved).Inputs)) : null;
            Dictionary<string, double>? theirs = peer?.Ask(
                points is null
                    ? new { task = "deep", train }
                    : new
                    {
                        task = "deep",
                        train,
                        points,
                    }
            );
            if (points is not null)
                Predictions(name, saved, tool.PathOf("auto.emulink"), points, theirs?["predict"] * Points);
            Compare($"`fit --emulator dgp`, {name}", deep, theirs?["fit"]);
            Compare($"`fit`, {name}", auto, theirs?["fit"]);
            fits.Add((deep, auto, theirs?["fit"]));
        }

        double? mean = peer is null ? null : fits.Select(fit => fit.Theirs!.Value).GeometricMean();
        Compare("**`fit --emulator dgp`, geometric mean**", fits.Select(fit => fit.Deep).GeometricMean(), mean);
        Compare("**`fit`, geometric mean**", fits.Select(fit => fit.Auto).GeometricMean(), mean);
    }

    private void Predictions(string name, string deep, string auto, string points, double? theirs)
    {
        Compare(
            $"**`predict` 100,000 points, {name}, dgp**",
            tool.Seconds("predict", deep, points, "-o", tool.PathOf("out.csv")),
            theirs
        );
        Compare(
            "the same with `--mean-only`",
            tool.Run("predict", deep, points, "--mean-only", "-o", tool.PathOf("out.csv")).Seconds,
            null
        );
        Compare(
            "the same from `auto`",
            tool.Run("predict", auto, points, "-o", tool.PathOf("out.csv")).Seconds,
            theirs
        );
    }

    private void Network()
    {
        string folder = Path.Combine(cases, "networks", "hedging");
        string deep = tool.PathOf("deep.emulink");
        string auto = tool.PathOf("auto.emulink");
        tool.Run("fit", Path.Combine(folder, "network.yaml"), "--emulator", "dgp", "-o", deep);
        tool.Run("fit", Path.Combine(folder, "network.yaml"), "-o", auto);
        string points = tool.Save("points.csv", Spread(Study.Hedging.Inputs));
        Predictions(
            "hedging",
            deep,
            auto,
            points,
            peer?.Ask(
                new
                {
                    task = "hedging",
                    folder,
                    points,
                    count = PeerNetworkPoints,
                }
            )["predict"] * Points
        );
    }

    private void ManyRuns()
    {
        string test = tool.Save("test.csv", Case.Tabulate(4, 2000, Rough, new(2)));
        string saved = tool.PathOf("many.emulink");
        foreach (int runs in (int[])[5000, 50_000])
        {
            string train = tool.Save("train.csv", Case.Tabulate(4, runs, Rough, new(1)));
            (double seconds, long memory) = tool.Run("fit", train, "--outputs", "y", "--emulator", "gp", "-o", saved);
            Dictionary<string, double>? theirs = peer?.Ask(
                new
                {
                    task = "vecchia",
                    train,
                    test,
                }
            );
            string errors =
                Percent(Emulator.Load(saved).Validate(TableFile.Read(test)).Outputs["y"].Nrmse!.Value)
                + (theirs is null ? "" : $" against {Percent(theirs["nrmse"])}");
            Compare($"GP on {runs:N0} runs ({memory} MiB; NRMSE {errors})", seconds, theirs?["fit"]);
        }

        string few = tool.Save("train.csv", Case.Tabulate(4, 2000, Rough, new(1)));
        Compare(
            "one iteration of a deep GP on 2,000 runs",
            tool.Run("fit", few, "--outputs", "y", "--emulator", "dgp", "--iterations", "100", "-o", saved).Seconds
                / 100,
            peer?.Ask(new { task = "deep_vecchia", train = few })["iteration"]
        );
    }
}
