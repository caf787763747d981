using Emulink.IO;
using Emulink.Testing;

namespace Emulink.Cli.Tests;

/// <summary>
/// Files saved in each format version, under Formats/VERSION. They are never made again: every later release must open
/// them as they are.
/// </summary>
public class FormatTests : CommandTest
{
    private static readonly string Formats = Path.Combine(Repository.Root, "tests", "Emulink.Cli.Tests", "Formats");

    public static TheoryData<string> Named(string pattern) =>
        [
            .. Directory
                .GetFiles(Formats, pattern, SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(Formats, file)),
        ];

    [Theory]
    [MemberData(nameof(Named), "*.emulink")]
    public void A_saved_emulator_keeps_giving_its_predictions(string name)
    {
        string file = Path.Combine(Formats, name);
        Table expected = Expected(file);
        Table actual = Succeed(
                name.StartsWith('1') ? "predict --method independent" : "predict",
                file,
                Path.Combine(Path.GetDirectoryName(file)!, "points.csv")
            )
            .ToTable();
        foreach (string column in expected.Names)
        {
            if (expected.IsText(column))
                Assert.Equal(expected.Text(column), actual.Text(column));
            else
                Assert.All(expected[column].Zip(actual[column]), pair =>
                    Assert.Equal(pair.First, pair.Second, 1e-6 * Math.Max(1, Math.Abs(pair.First)))
                );
        }

        Assert.All(Emulator.Load(file).Describe().Models.Where(model => model.Model.Formulas.Count == 0), model =>
            Assert.InRange(model.Model.Runs.RowCount, 8, 27)
        );
    }

    [Theory]
    [MemberData(nameof(Named), "*.yaml")]
    public void A_network_file_and_its_runs_keep_fitting(string name)
    {
        string file = Path.Combine(Formats, name);
        Succeed("fit --emulator gp -o ~/m.emulink", file);
        Assert.Equal(
            NetworkFile.Read(file).Models.Select(model => model.Runs.RowCount),
            Emulator.Load(PathOf("m.emulink")).Describe().Models.Select(model => model.Model.Runs.RowCount)
        );
    }

    [Fact]
    public void The_present_version_has_samples() =>
        Assert.NotEmpty(Directory.GetFiles(Path.Combine(Formats, $"{Storage.EmulatorWriter.Version}"), "*.emulink"));

    /// <summary>
    /// What the release that saved it predicted. NAME.corrected.csv holds any columns that were wrong then: in 1/kinds,
    /// those that follow from the probabilities of three classes, which were summed over too few nodes.
    /// </summary>
    private static Table Expected(string file)
    {
        Table released = TableFile.Read(Path.ChangeExtension(file, ".predicted.csv"));
        string path = Path.ChangeExtension(file, ".corrected.csv");
        if (!File.Exists(path))
            return released;
        Table corrected = TableFile.Read(path);
        return corrected.Names.Aggregate(released, (table, name) => table.With(name, corrected[name]));
    }
}
