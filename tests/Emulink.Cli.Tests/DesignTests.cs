using System.Text.Json;

namespace Emulink.Cli.Tests;

public sealed class DesignTests : DesignTest
{
    [Fact]
    public void It_adds_to_the_users_own_rows_and_fits_them_all()
    {
        const string own = "note;x;y\r\nfirst;0,0;0,0\r\n";
        Write("wave.csv", own);
        Declare("smooth");
        Outcome outcome = Succeed($"{Design} --runs 10 --jobs 3 --criterion mice --json");
        ExpectRuns(10);
        Assert.StartsWith(own, File.ReadAllText(PathOf("wave.csv")));
        Assert.Equal(10, outcome.At("models", "wave", "runs").GetInt32());
        Assert.Equal(
            Math.Sin(1.2),
            Emulator.Load(PathOf("m.emulink")).Predict(new Table().With("x", [0.4]))["y"].Mean[0],
            0.01
        );
    }

    [Fact]
    public void A_tolerance_ends_it_before_the_budget()
    {
        Declare("smooth");
        Outcome outcome = Succeed($"{Design} --budget 60 --tolerance 0.02 --json");
        Assert.InRange(outcome.At("spent").GetDouble(), 3, 25);
        Assert.InRange(outcome.At("uncertainty").GetDouble(), 0, 0.02);
        Assert.Contains("within the tolerance", outcome.Errors);
    }

    [Fact]
    public void Runs_that_fail_over_a_region_are_recorded_and_it_keeps_away()
    {
        Declare("fail-above 0.7");
        Outcome outcome = Succeed($"{Design} --runs 16");
        ExpectRuns(16, edge: 0.7);
        Assert.InRange(Read("wave.csv")["y"].Count(double.IsNaN), 1, 5);
        Assert.Contains("warning: A run of model 'wave' failed", outcome.Errors);
        Assert.Contains("The solver diverged", outcome.Errors);
    }

    [Fact]
    public void A_run_that_hangs_fails_at_its_timeout()
    {
        Declare("hang-above 0.8", ", timeout: 4");
        Assert.Contains("Waiting for a licence", Succeed($"{Design} --runs 5 --jobs 5").Errors);
        ExpectRuns(5, edge: 0.8);
    }

    [Fact]
    public void A_flood_of_output_costs_neither_the_result_nor_the_disk()
    {
        Declare("flood 40");
        Succeed($"{Design} --runs 3");
        ExpectRuns(3);
        Assert.InRange(
            new DirectoryInfo(Folder).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length),
            0,
            1 << 20
        );
    }

    [Fact]
    public void If_the_first_runs_all_fail_it_stops_with_the_simulators_words()
    {
        Declare("fail-above -1");
        Refuse($"{Design} --runs 50", "all failed", "The solver diverged");
        Assert.InRange(Rows.Length, 2, 10);
    }

    [Theory]
    [InlineData("design ~/network.yaml", "--runs N")]
    [InlineData("design ~/network.yaml --runs 5 -o ~/absent/m.emulink", "folder does not exist")]
    [InlineData("design ~/network.yaml --runs 5 -o ~/wave.csv", "would replace")]
    [InlineData("design ~/network.yaml --runs 5 --model wove", "Did you mean 'wave'")]
    [InlineData("design ~/network.yaml --runs 5 --jobs 0", "jobs")]
    [InlineData("design ~/network.yaml --runs 5 --executor pbs", "'slurm'")]
    public void A_slip_is_refused_before_a_run_is_spent(string line, string message)
    {
        Declare("smooth");
        Refuse(line, message);
        Assert.Empty(Rows);
    }

    [Theory]
    [InlineData("beam", "--runs 21", "beam", 21)]
    [InlineData("chain", "--budget 62 --model f2", "f2", 22)]
    [InlineData("wetland", "--runs 91", "habitat", 91)]
    public void The_examples_simulators_run(string example, string goal, string model, int runs)
    {
        Succeed($"example {example} ~/");
        JsonElement models = Succeed($"{Design} {goal} --json").At("models");
        Assert.Equal(runs, Read($"{model}.csv").RowCount);
        Assert.All(models.EnumerateObject(), each => Assert.Equal(0, each.Value.GetProperty("failed").GetInt32()));
    }

    [Fact]
    public void Suggest_spreads_first_runs_and_then_fills_the_gap()
    {
        Write("network.yaml", "models:\n  wave: {runs: wave.csv, inputs: {x: [0, 1]}, outputs: [y]}");
        double[] first = [.. Succeed("suggest ~/network.yaml --count 5").ToTable()["x"].Order()];
        Assert.Equal(5, first.Length);
        Assert.All(first.Zip(first[1..]), pair => Assert.InRange(pair.Second - pair.First, 0.08, 0.4));
        Assert.False(File.Exists(PathOf("wave.csv")));

        double[] x = [0, 0.05, 0.1, 0.15, 0.85, 0.9, 0.95, 1];
        Write("wave.csv", new Table().With("x", x).With("y", x.Select(value => Math.Sin(9 * value))));
        Assert.InRange(Succeed("suggest ~/network.yaml --emulator gp").ToTable()["x"].Single(), 0.25, 0.75);
    }

    [Fact]
    public void Suggest_names_the_model_of_each_run_of_a_network()
    {
        Succeed("example chain ~/");
        JsonElement runs = Succeed("suggest ~/network.yaml --count 3 --emulator gp --json").Json;
        Assert.Equal(3, runs.GetArrayLength());
        Dictionary<string, string> inputs = new()
        {
            ["f1"] = "x",
            ["f2"] = "u",
            ["f3"] = "w",
        };
        Assert.All(runs.EnumerateArray(), run =>
            Assert.InRange(run.GetProperty(inputs[run.GetProperty("model").GetString()!]).GetDouble(), 0, 1)
        );
        Assert.Equal("u", Succeed("suggest ~/network.yaml --model f2 --emulator gp").Lines[0]);
    }
}
