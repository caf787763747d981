using System.Text.Json;
using Emulink.IO;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// The default fit and the verdict of many networks, compared with recorded scores: those of 0.2.0, or of an earlier run.
/// </summary>
internal sealed class NetworkSuite(Arguments arguments, Tool tool)
{
    /// <summary>An error this far below the output's spread is as good as none.</summary>
    private const double Floor = 0.001;

    private readonly string[] designs = (arguments.Text("--designs") ?? "own-1,own-2,whole-1").Split(',');
    private readonly string fits = Directory.CreateDirectory(arguments.Text("--fits") ?? tool.PathOf("fits")).FullName;
    private readonly List<NetworkScore> all = [];

    public static async Task RunAsync(Arguments arguments)
    {
        using Tool tool = new(arguments);
        NetworkSuite suite = new(arguments, tool);
        Guard.That(
            suite.designs.All(design => design is "own-1" or "own-2" or "whole-1" or "budget"),
            "--designs takes some of own-1, own-2, whole-1 and budget."
        );
        foreach (
            string set in (arguments.Text("--sets") ?? (arguments.Folder is null ? "development" : "suite")).Split(',')
        )
            await suite.RunAsync(set);
        Guard.That(suite.all.Count > 0, "Those sets have no network of that name.");
    }

    private async Task RunAsync(string set)
    {
        KnownNetwork[] own = set switch
        {
            "development" => [.. PhysicalNetworks.Development, .. RandomNetworks.Development],
            "set-aside" => [.. PhysicalNetworks.SetAside, .. RandomNetworks.SetAside],
            "suite" => [],
            _ => throw new InputException("--sets takes some of development, set-aside and suite."),
        };
        own = Array.FindAll(own, network => arguments.Wants(network.Name));
        string tables = Path.Combine(fits, set);
        string recorded = Path.Combine(AppContext.BaseDirectory, "networks-0.2.0.csv");
        foreach (KnownNetwork network in own)
            network.Write(Path.Combine(tables, network.Name));
        string[] systems = Array.ConvertAll(own, network => network.Name);
        if (set == "suite")
        {
            tables = Path.Combine(arguments.RequiredFolder, "network-suite", "tables");
            recorded = Path.Combine(tables, "scores.csv");
            systems =
            [
                .. new DirectoryInfo(tables).GetDirectories().Select(one => one.Name).Where(arguments.Wants).Order(),
            ];
        }

        NetworkScore[] before = [.. NetworkScore.Read(arguments.Text("--against") ?? recorded)];
        if (systems.Length > 0 && designs.Any(design => design != "budget"))
            Compare(set, tables, systems, before);
        if (designs.Contains("budget"))
        {
            Guard.That(
                set != "suite" && !arguments.Has("--command"),
                "The design 'budget' runs in this process, on the project's own networks."
            );
            await DesignAsync(tables, own);
        }
    }

    private void Compare(string set, string tables, string[] systems, NetworkScore[] before)
    {
        string other = arguments.Has("--against") ? "before" : "0.2.0";
        Header("network", "design", "error", other, "interval score", other, "coverage", other, "verdict", other);
        List<(NetworkScore Ours, NetworkScore? Theirs)> pairs = [];
        foreach (string system in systems)
        {
            foreach (string design in designs.Where(design => design != "budget"))
            {
                NetworkScore ours = Keep(Measure(tables, system, design, arguments.Has("--verdict")));
                NetworkScore? theirs = Array.Find(before, one => (one.System, one.Design) == (system, design));
                pairs.Add((ours, theirs));
                static string[] Cells(NetworkScore? one) =>
                    one is null
                        ? ["", "", "", ""]
                        : [Short(one.Error), Short(one.IntervalScore), Percent(one.Coverage), one.Verdict];
                Row([system, design, .. Cells(ours).Zip(Cells(theirs), (first, second) => $"{first} | {second}")]);
            }
        }

        Header(
            set,
            "fits",
            "error",
            "interval score",
            "mean coverage",
            "under 80%",
            "bad, called good",
            "worst error called good",
            "sound, called good"
        );
        Summarise("this build", pairs);
        if (pairs.Any(pair => pair.Theirs is not null))
            Summarise(
                other,
                [.. pairs.Where(pair => pair.Theirs is not null).Select(pair => (pair.Theirs!, pair.Theirs))]
            );
    }

    private static void Summarise(string name, List<(NetworkScore Ours, NetworkScore? Theirs)> pairs)
    {
        NetworkScore[] scores = [.. pairs.Select(pair => pair.Ours)];
        string Ratio(Func<NetworkScore, double> of) =>
            pairs.All(pair => pair.Theirs is not null)
                ? $"{pairs.Select(pair => Math.Max(of(pair.Ours), Floor) / Math.Max(of(pair.Theirs!), Floor)).GeometricMean():F3}"
                : "";
        string CalledGood(Func<NetworkScore, bool> chosen)
        {
            NetworkScore[] judged = [.. scores.Where(one => one.Verdict != "" && chosen(one))];
            return judged.Length == 0 ? "" : $"{judged.Count(one => one.Verdict == "good")} of {judged.Length}";
        }

        Row(
            name,
            scores.Length,
            Ratio(one => one.Error),
            Ratio(one => one.IntervalScore),
            $"{100 * scores.Average(one => one.Coverage):F1}%",
            scores.Count(one => one.Coverage < 0.8),
            CalledGood(one => one.IsBad),
            scores.Where(one => one.Verdict == "good").MaxBy(one => one.Error) is { } worst ? Short(worst.Error) : "",
            CalledGood(one => one.IsSound)
        );
    }

    /// <summary>A design with the budget of own-1. Its fits are never reused, but own-1's are.</summary>
    private async Task DesignAsync(string tables, KnownNetwork[] networks)
    {
        Header("network", "budget", "runs by model", "error", "over own-1's", "interval score", "coverage", "verdict");
        List<(double Ratio, double Coverage)> results = [];
        foreach (KnownNetwork network in networks)
        {
            DesignResult result = await network
                .ToDesign()
                .DesignAsync(new() { Budget = network.Budget, Seed = arguments.Number("--seed", 1) });
            result.Emulator.Save(Path.Combine(fits, $"{network.Name}-budget.emulink"));
            Table test = TableFile.Read(Path.Combine(tables, network.Name, "test.csv"));
            NetworkScore score = Keep(
                InProcess(result.Emulator, network.Name, "budget", test, arguments.Has("--verdict"))
            );
            results.Add(
                (score.Error / Measure(tables, network.Name, "own-1", withVerdict: false).Error, score.Coverage)
            );
            Row(
                network.Name,
                network.Budget,
                string.Join(", ", result.Status.Models.Select(model => model.Runs)),
                Short(score.Error),
                Short(results[^1].Ratio),
                Short(score.IntervalScore),
                Percent(score.Coverage),
                score.Verdict
            );
        }

        if (results.Count == 0)
            return;
        Header("designs", "error over own-1's", "worst", "above 1", "mean coverage", "under 80%");
        Row(
            results.Count,
            Short(results.Select(one => one.Ratio).GeometricMean()),
            Short(results.Max(one => one.Ratio)),
            results.Count(one => one.Ratio > 1),
            Percent(results.Average(one => one.Coverage)),
            results.Count(one => one.Coverage < 0.8)
        );
    }

    /// <summary>The file is written after each fit, so that a run which is stopped keeps its scores.</summary>
    private NetworkScore Keep(NetworkScore score)
    {
        all.Add(score);
        if (arguments.Text("--write") is { } path)
            NetworkScore.Write(all, path);
        return score;
    }

    private NetworkScore Measure(string tables, string system, string design, bool withVerdict)
    {
        string network = Path.Combine(tables, system, design, "network.yaml");
        string points = Path.Combine(tables, system, "test.csv");
        string fitted = Path.Combine(fits, $"{system}-{design}.emulink");
        Table test = TableFile.Read(points);
        if (!arguments.Has("--command"))
        {
            if (!File.Exists(fitted))
                Emulator.Fit(NetworkFile.Read(network)).Save(fitted);
            return InProcess(Emulator.Load(fitted), system, design, test, withVerdict);
        }

        if (!File.Exists(fitted))
            tool.Run("fit", network, "-o", fitted);
        tool.Run("predict", fitted, points, "-o", tool.PathOf("predicted.csv"));
        NetworkScore score = NetworkScore.Of(system, design, test, TableFile.Read(tool.PathOf("predicted.csv")));
        if (!withVerdict)
            return score;
        tool.Run("validate", fitted, "--json", "-o", tool.PathOf("verdict.json"));
        using JsonDocument verdict = JsonDocument.Parse(File.ReadAllText(tool.PathOf("verdict.json")));
        return score with { Verdict = verdict.RootElement.GetProperty("trust").GetString()! };
    }

    private static NetworkScore InProcess(
        Emulator emulator,
        string system,
        string design,
        Table test,
        bool withVerdict
    ) =>
        NetworkScore.Of(system, design, test, emulator.Predict(test).ToTable()) with
        {
            Verdict = withVerdict ? Words.Of(emulator.CrossValidate().Trust) : "",
        };
}
