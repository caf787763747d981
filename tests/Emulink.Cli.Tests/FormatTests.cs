using System.Text.RegularExpressions;
using Emulink.IO;
using Emulink.Testing;

namespace Emulink.Cli.Tests;

/// <summary>
/// Files saved in each format version, under Formats/VERSION. They are never made again: every later release must open
/// them as they are.
/// </summary>
public class FormatTests : CommandTest
{
    /// <summary>In sds. A tangent that leaves out 5% of the variance moves a mean by up to √(0.05 / 3).</summary>
    private const double MostBias = 0.13;

    private static readonly string Formats = Path.Combine(Repository.Root, "tests", "Emulink.Cli.Tests", "Formats");

    /// <summary>
    /// The files that were predicted by an earlier way of linking, with the numbers that no model feeds. Those are
    /// kept to rounding wherever the inputs are certain.
    /// </summary>
    private static readonly Dictionary<string, string[]> Unlinked = new()
    {
        ["2/blend.emulink"] = ["u"],
        ["2/kinds.emulink"] = ["level_1", "level_2", "level_3"],
        ["2/known.emulink"] = ["y"],
        ["2/loop.emulink"] = [],
    };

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
        Table Predict(string options) =>
            Succeed($"predict{options}", file, Path.Combine(Path.GetDirectoryName(file)!, "points.csv")).ToTable();
        Table actual = Predict(name.StartsWith('1') ? " --method independent" : "");
        string[]? unlinked = Unlinked.GetValueOrDefault(name.Replace('\\', '/'));
        Table? drawn = unlinked is null ? null : Predict(" --method sample --draws 40000");
        foreach (string column in expected.Names)
        {
            if (expected.IsText(column))
            {
                Assert.Equal(expected.Text(column), actual.Text(column));
                continue;
            }

            string number = Regex.Replace(column, "_(mean|lower|upper|(noise_|emulator_)?sd)$", "");
            bool isProbability = column.Contains("_p_");
            bool mayMove = unlinked is not null && (isProbability || expected.Has($"{number}_mean"));
            foreach ((int row, double released) in expected[column].Index())
            {
                if (!mayMove || (unlinked!.Contains(number) && expected["a_sd"][row] == 0))
                {
                    Assert.Equal(released, actual[column][row], 1e-6 * Math.Max(1, Math.Abs(released)));
                    continue;
                }

                // It may move towards the value from many draws, as far as it was wrong, and a little besides.
                double slack = isProbability ? 0.02 : MostBias * expected[$"{number}_sd"][row];
                double[] both = [released, drawn![column][row]];
                Assert.InRange(actual[column][row], both.Min() - slack, both.Max() + slack);
            }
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
