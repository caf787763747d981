using System.Text.Json;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>One of the examples, whose network file and templates are built in from the folder examples.</summary>
/// <param name="Name">Its name, and its folder's.</param>
/// <param name="Runs">The runs that each model starts with.</param>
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
    ];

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
        ExampleRuns runs = new(network, new(seed));
        foreach (Model model in network.Models)
            TableFile.Write(runs.Of(model, Runs), Path.Combine(folder, model.Name + ".csv"));
        Table test = runs.OfNetwork(Tests);
        TableFile.Write(test, Path.Combine(folder, TestName));
        TableFile.Write(test.Select(runs.Inputs).Rows(Enumerable.Range(0, 5)), Path.Combine(folder, PointsName));
    }
}
