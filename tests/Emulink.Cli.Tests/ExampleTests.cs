using System.Globalization;

namespace Emulink.Cli.Tests;

public sealed class ExampleTests : CommandTest
{
    [Fact]
    public void Hedging_is_fitted_and_scored_by_one_command()
    {
        Outcome first = Succeed("example hedging ~/demo --run");
        Assert.All(["predicted ps", "NRMSE"], part => Assert.Contains(part, first.Output));
        Outcome scores = Succeed("validate ~/demo/hedging.emulink ~/demo/test.csv --json");
        Assert.Equal("good", scores.At("trust").GetString());
        Assert.InRange(scores.At("outputs", "ps", "nrmse").GetDouble(), 0, 0.005);
        Assert.InRange(scores.At("outputs", "ps", "coverage95").GetDouble(), 0.9, 1);
    }

    [Fact]
    public void That_command_can_be_repeated() =>
        Assert.Equal(Succeed("example beam ~/demo --run").Output, Succeed("example beam ~/demo --run").Output);

    [Fact]
    public void Wetland_links_all_four_kinds()
    {
        Succeed("example wetland ~/w");
        Succeed("fit ~/w/network.yaml --emulator gp -o ~/w.emulink");
        Outcome scores = Succeed("validate ~/w.emulink ~/w/test.csv --json");
        Assert.InRange(scores.At("outputs", "depth", "nrmse").GetDouble(), 0, 0.01);
        Assert.InRange(scores.At("outputs", "state", "accuracy").GetDouble(), 0.9, 1);
        Assert.InRange(scores.At("outputs", "state", "brier").GetDouble(), 0, 0.15);
        Assert.All(["nests", "hay"], name =>
            Assert.InRange(scores.At("outputs", name, "coverage95").GetDouble(), 0.85, 1)
        );
    }

    [Theory]
    [InlineData("f1 0.2", 0.998747)]
    [InlineData("f2 0.5", 0.696901)]
    [InlineData("f3 0", 1.079533)]
    [InlineData("vega 100 100 1", 37.948297)]
    [InlineData("delta 100 100 1", 0.624094)]
    [InlineData("vega-strategy 3 0", 100)]
    [InlineData("delta-strategy 0.5 0.25 -4", -1.5)]
    public void The_simulators_follow_their_formulas(string call, double expected) =>
        Assert.Equal(expected, double.Parse(Succeed($"simulate {call}").Output, CultureInfo.InvariantCulture), 1e-5);

    [Fact]
    public void A_users_own_files_are_never_replaced()
    {
        Write("test.csv", "mine");
        Refuse("example chain ~/", "'test.csv'", "another folder");
        Assert.Equal([PathOf("test.csv")], Directory.GetFileSystemEntries(Folder));
        Refuse("example chain ~/test.csv", "Cannot make the folder");

        Succeed("example chain ~/c");
        Write("c/f1.csv", "changed");
        File.Delete(PathOf("c/f2.csv"));
        Succeed("example chain ~/c");
        Assert.Equal(("changed", 20), (File.ReadAllText(PathOf("c/f1.csv")), Read("c/f2.csv").RowCount));
        Refuse("example beam ~/c", "'network.yaml'");
        Refuse("example hedgin ~/h", "Did you mean 'hedging'");
    }
}
