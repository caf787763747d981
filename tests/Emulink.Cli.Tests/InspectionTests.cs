using System.Text.Json;

namespace Emulink.Cli.Tests;

/// <summary>The commands that look into an emulator: validate, describe and sample.</summary>
public sealed class InspectionTests : CommandTest
{
    public InspectionTests() => FitWaves();

    [Fact]
    public void Test_scores_are_those_of_the_predictions()
    {
        Write("test.csv", Waves(50, first: 100));
        Table all = Succeed("predict ~/m.emulink ~/test.csv").ToTable();
        double rmse = Math.Sqrt(
            all["y"].Zip(all["y_mean"], (truth, mean) => (truth - mean) * (truth - mean)).Average()
        );
        int inside = Enumerable
            .Range(0, 50)
            .Count(i => all["y_lower"][i] <= all["y"][i] && all["y"][i] <= all["y_upper"][i]);

        JsonElement score = Succeed("validate ~/m.emulink ~/test.csv --json").At("outputs", "y");
        Assert.Equal(50, score.GetProperty("points").GetInt32());
        Assert.Equal(rmse, score.GetProperty("rmse").GetDouble(), 1e-15);
        Assert.Equal(rmse / (all["y"].Max() - all["y"].Min()), score.GetProperty("nrmse").GetDouble(), 1e-15);
        Assert.Equal(inside / 50.0, score.GetProperty("coverage95").GetDouble(), 1e-15);
        Assert.InRange(score.GetProperty("crps").GetDouble(), rmse / 20, 20 * rmse);
    }

    [Fact]
    public void The_worst_run_is_named_by_its_line_before_the_verdict()
    {
        Table test = Waves(20, first: 100);
        Write("test.csv", test.With("y", test["y"].Select((y, row) => row == 6 ? y + 5 : y)));
        string[] lines = Succeed("validate ~/m.emulink ~/test.csv").Lines;
        Assert.Contains("test.csv, line 8 ", lines[Array.IndexOf(lines, "The worst runs of y:") + 2]);
        Assert.Contains(lines[^3..], line =>
            line.StartsWith("The emulator cannot be trusted", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Without_test_runs_it_cross_validates()
    {
        Outcome outcome = Succeed("validate ~/m.emulink --json");
        Assert.True(outcome.At("crossValidation").GetBoolean());
        Assert.Equal(30, outcome.At("outputs", "y", "points").GetInt32());
        Assert.InRange(outcome.At("outputs", "y", "nrmse").GetDouble(), 1e-7, 0.01);
    }

    [Fact]
    public void Test_runs_need_an_output()
    {
        Write("test.csv", "x,z\n0.5,0.5\n");
        Refuse("validate ~/m.emulink ~/test.csv", "test.csv", "'y'");
    }

    [Fact]
    public void Describe_tells_which_inputs_matter_and_whether_the_chain_settled()
    {
        Table runs = Waves(30);
        Write("idle.csv", runs.With("y", runs["x"].Select(x => Wave(x, 0))));
        Succeed("fit ~/idle.csv --outputs y --emulator dgp --iterations 100 -o ~/m.emulink");
        string page = Succeed("describe ~/m.emulink").Output;
        Assert.Contains("hardly by z", page);
        Assert.Contains("settled", page);
        JsonElement output = Succeed("describe ~/m.emulink --json").At("models", "idle", "outputs", "y");
        Assert.InRange(output.GetProperty("importance").GetProperty("x").GetDouble(), 0.99, 1);
        Assert.Equal(100, output.GetProperty("candidates")[0].GetProperty("iterations").GetInt32());
    }

    [Fact]
    public void Draws_are_joint_across_points_and_keep_the_points_columns()
    {
        Write("points.csv", "site,x,z,y\nnear,1.5,0.5,7\nnext,1.501,0.5,8\n");
        Outcome outcome = Succeed("sample ~/m.emulink ~/points.csv --draws 300");
        Table draws = outcome.ToTable();
        Assert.Equal(["draw", "point", "site", "x", "z", "y_given", "y"], draws.Names);
        Assert.StartsWith("300,2,next,1.501,0.5,8,", outcome.Lines[^1]);
        Assert.Contains("2 of 2 points", outcome.Errors);

        static double Range(IEnumerable<double> values) => values.Max() - values.Min();
        double[][] pairs = [.. draws["y"].Chunk(2)];
        Assert.InRange(Range(pairs.Select(pair => pair[1] - pair[0])), 0, Range(pairs.Select(pair => pair[0])) / 10);
        Assert.Equal(outcome.Output, Succeed("sample ~/m.emulink ~/points.csv --draws 300 --threads 1").Output);
        Assert.NotEqual(outcome.Output, Succeed("sample ~/m.emulink ~/points.csv --draws 300 --seed 2").Output);
    }

    [Fact]
    public void Too_many_points_for_joint_draws_are_refused()
    {
        Write("points.csv", Waves(1001));
        Refuse("sample ~/m.emulink ~/points.csv", "1,000", "--method sample");
    }
}
