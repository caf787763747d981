using System.Text.Json;

namespace Emulink.Cli.Tests;

public sealed class PredictTests : CommandTest
{
    public PredictTests() => FitWaves();

    [Fact]
    public void Many_blocks_give_the_librarys_numbers_in_order_on_any_number_of_threads()
    {
        Table points = Waves(30_000, first: 100);
        Write("points.csv", points);
        Outcome outcome = Succeed("predict ~/m.emulink ~/points.csv");

        Table expected = Emulator.Load(PathOf("m.emulink")).Predict(points).ToTable(),
            actual = outcome.ToTable();
        Assert.Equal(["x", "z", "y", "y_mean", "y_sd", "y_lower", "y_upper"], actual.Names);
        Assert.All(expected.Names, name => Assert.Equal(expected[name], actual[name]));
        Assert.Equal(points["x"], actual["x"]);
        Assert.Equal(outcome.Output, Succeed("predict ~/m.emulink ~/points.csv --threads 1").Output);
    }

    [Fact]
    public void Points_outside_the_runs_are_counted_over_all_blocks_in_one_warning()
    {
        Write(
            "points.csv",
            "x,z\n" + string.Concat(Enumerable.Range(0, 10_000).Select(i => i % 1000 == 0 ? "7,0.5\n" : "0.5,0.5\n"))
        );
        string warning = Assert.Single(
            Succeed("predict ~/m.emulink ~/points.csv --quiet").Errors.TrimEnd().Split('\n')
        );
        Assert.StartsWith("warning: Model 'runs': 10 of 10,000 points", warning);
    }

    [Fact]
    public void Options_choose_the_columns_and_the_level()
    {
        Write("points.csv", "Z,x\n0.3,0.4\n");
        Assert.Equal("z,x,y_mean", Succeed("predict ~/m.emulink ~/points.csv --mean-only").Lines[0]);
        Table half = Succeed("predict ~/m.emulink ~/points.csv --level 0.5").ToTable();
        Assert.Equal(0.6745, (half["y_upper"][0] - half["y_mean"][0]) / half["y_sd"][0], 3);
    }

    [Fact]
    public void An_uncertain_input_widens_the_prediction_by_either_method()
    {
        Write("points.csv", "x,z,z_sd\n0.4,0.5,0.05\n");
        double closed = Succeed("predict ~/m.emulink ~/points.csv").ToTable()["y_sd"][0];
        double drawn = Succeed("predict ~/m.emulink ~/points.csv --method sample --draws 4000").ToTable()["y_sd"][0];
        Assert.Equal(0.05, closed, 0.002);
        Assert.Equal(0.05, drawn, 0.004);
        Assert.NotEqual(closed, drawn);
    }

    [Fact]
    public void A_carried_column_gives_way_to_a_result_of_its_name()
    {
        Write("points.csv", "x,z,y_mean,y_mean_given\n0.4,0.5,old,older\n");
        Outcome outcome = Succeed("predict ~/m.emulink ~/points.csv --mean-only");
        Assert.Equal("x,z,y_mean_given_given,y_mean_given,y_mean", outcome.Lines[0]);
        Assert.StartsWith("0.4,0.5,old,older,1.1", outcome.Lines[1]);
        Assert.Contains("'y_mean_given_given'", outcome.Errors);
    }

    [Fact]
    public void Json_has_an_object_for_each_row_with_the_same_numbers()
    {
        Write("points.csv", "id;x;z\n" + string.Concat(Enumerable.Repeat("007;0,25;0,5\n", 5000)));
        JsonElement rows = Succeed("predict ~/m.emulink ~/points.csv --json").Json;
        Assert.Equal(5000, rows.GetArrayLength());
        Assert.Equal(
            ("007", 0.25),
            (rows[4999].GetProperty("id").GetString(), rows[4999].GetProperty("x").GetDouble())
        );
        Assert.Equal(
            Succeed("predict ~/m.emulink ~/points.csv").ToTable()["y_sd"][0],
            rows[0].GetProperty("y_sd").GetDouble()
        );
    }

    [Fact]
    public void No_points_give_the_header_alone()
    {
        Write("points.csv", "x,z\n");
        Assert.Equal("x,z,y_mean,y_sd,y_lower,y_upper\n", Succeed("predict ~/m.emulink ~/points.csv").Output);
        Assert.Equal(0, Succeed("predict ~/m.emulink ~/points.csv --json").Json.GetArrayLength());
    }

    [Fact]
    public void A_fault_far_down_the_file_leaves_the_old_result_whole()
    {
        Write("points.csv", "x,z\n" + string.Concat(Enumerable.Repeat("0.5,0.5\n", 40_000)) + "0.2x,0.5\n");
        Write("old.csv", "old");
        Refuse("predict ~/m.emulink ~/points.csv -o ~/old.csv", "points.csv, line 40002", "'x'", "0.2x");
        Assert.Equal("old", File.ReadAllText(PathOf("old.csv")));
        Assert.Empty(Directory.GetFiles(Folder, "*.tmp"));
    }

    [Fact]
    public void Accents_match_however_they_are_stored_and_another_input_is_no_misspelling()
    {
        Write("runs.csv", "débit1,débit2,y\n1,3,1\n2,1,4\n3,2,9\n");
        Succeed("fit ~/runs.csv --outputs y --emulator gp -o ~/m.emulink");
        Write("points.csv", "de\u0301bit2,De\u0301bit1\n1,2\n");
        Assert.Equal(4, Succeed("predict ~/m.emulink ~/points.csv").ToTable()["y_mean"][0], 0.01);
        Write("points.csv", "débit1,other\n1,2\n");
        Refuse("predict ~/m.emulink ~/points.csv", "no column 'débit2'. Its columns are");
    }

    [Fact]
    public void An_ambiguous_number_names_the_option_that_settles_it()
    {
        Write("points.csv", "x;z\n1,000;1\n");
        Refuse("predict ~/m.emulink ~/points.csv", "--decimal");
        Assert.Equal(1, Succeed("predict ~/m.emulink ~/points.csv --decimal comma").ToTable()["x"][0]);
    }
}
