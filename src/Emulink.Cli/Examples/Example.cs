using System.Text.Json;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>One of the examples, whose network file and templates are built in from the folder examples.</summary>
/// <param name="Name">Its name, and its folder's.</param>
/// <param name="Runs">The runs that each model starts with, unless its folder has a table of them.</param>
/// <param name="Tests">The test runs of the whole network.</param>
/// <param name="Growth">The option with which design goes on from there.</param>
internal sealed record Example(string Name, int Runs, int Tests, string Growth)
{
    public const string NetworkName = "network.yaml",
        TestName = "test.csv",
        PointsName = "points.csv";

    public static Example[] All { get; } =
    [
        new("hedging", 100, 2000, "--budget 440"),
        new("chain", 20, 500, "--runs 25"),
        new("beam", 20, 200, "--runs 30"),
        new("wetland", 90, 300, "--runs 100"),
        new("wing", 25, 200, "--runs 30") { IsCoupled = true },
        new("lake", 25, 100, "--runs 30") { IsCoupled = true },
        new("mesh", 72, 200, "--budget 170") { IsCoupled = true },
        new("hotswap", 30, 20, "--runs 60") { Programs = [("ngspice", "ngspice"), ("ccx", "calculix-ccx")] },
    ];

    /// <summary>
    /// Whether it has a loop, steps or a filled-in input. Each model's runs then fill its own ranges, and are fewer by
    /// its cost.
    /// </summary>
    public bool IsCoupled { get; init; }

    /// <summary>The real programs that it runs, with their Debian packages. It then comes with no runs.</summary>
    public (string Name, string Package)[] Programs { get; init; } = [];

    /// <summary>The first line of its network file, by which a folder is known to hold it already.</summary>
    public string Mark => $"# Emulink's example '{Name}'.";

    /// <summary>Writes all its files into an empty folder.</summary>
    public void Write(string folder, int seed)
    {
        System.Reflection.Assembly tool = typeof(Example).Assembly;
        foreach (
            string resource in tool.GetManifestResourceNames().Where(resource => resource.Split('/', '\\')[0] == Name)
        )
        {
            using StreamReader text = new(tool.GetManifestResourceStream(resource)!);
            string call = string.Join(
                ", ",
                Self.Call.Select(word =>
                    word == "emulink" ? word : $"\"{JsonEncodedText.Encode(word, JsonText.Options.Encoder)}\""
                )
            );
            File.WriteAllText(
                Path.Combine(folder, resource[(Name.Length + 1)..]),
                text.ReadToEnd().Replace("[emulink, ", $"[{call}, ", StringComparison.Ordinal)
            );
        }

        Network network = NetworkFile.Read(Path.Combine(folder, NetworkName));
        if (Programs.Length > 0)
            return;
        if (IsCoupled)
        {
            WriteCoupled(network, folder, seed);
            return;
        }

        ExampleRuns runs = new(network, new(seed));
        foreach (Model model in network.Models.Where(model => model.Runs.RowCount == 0))
            TableFile.Write(runs.Of(model, Runs), Path.Combine(folder, model.Name + ".csv"));
        Table test = runs.OfNetwork(Tests);
        TableFile.Write(test, Path.Combine(folder, TestName));
        TableFile.Write(test.Select(runs.Inputs).Rows(Enumerable.Range(0, 5)), Path.Combine(folder, PointsName));
    }

    private void WriteCoupled(Network network, string folder, int seed)
    {
        static Table Run(Network some, Table points) => some.RunAsync(points).GetAwaiter().GetResult();
        Model InProcess(Model model) =>
            model.IsFormula
                ? model
                : model with
                {
                    Inputs = [.. model.Inputs.Where(input => input.Low is not null)],
                    Runs = new(),
                    Simulator = Simulator.From(x => Formulas.Smooth(model.Name, x)),
                };
        network = network with { Models = [.. network.Models.Select(InProcess)] };
        foreach (Model model in network.Models.Where(model => !model.IsFormula))
            TableFile.Write(
                Run(new(model), new Network(model).Spread((int)(Runs / model.Cost), seed)),
                Path.Combine(folder, model.Name + ".csv")
            );
        Table points = network.Spread(Tests, seed + 1);
        TableFile.Write(Run(network, points), Path.Combine(folder, TestName));
        TableFile.Write(points.Rows(Enumerable.Range(0, 5)), Path.Combine(folder, PointsName));
    }
}
