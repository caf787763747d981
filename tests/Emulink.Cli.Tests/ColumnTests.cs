namespace Emulink.Cli.Tests;

/// <summary>A field's column, or one step, where a number can stand.</summary>
public class ColumnTests : NetworkTest
{
    private const string Drop = "  f: {formula: {drop: u_3 - u_1, late: 'mean([u_2:u_4])'}}";
    private const string Doubler = "  d: {runs: d.csv, inputs: [x, u_3], outputs: [y]}";

    [Fact]
    public void A_formula_takes_columns_and_ranges()
    {
        Outcome fit = Fit("models:", Drop, Profile);
        Assert.Contains("u_3, u_1, u_2:u_4: taken from the columns of u.", fit.Output + fit.Errors);
        Table result = Predict("x\n0.5");
        Assert.Equal(1, result["drop_mean"][0], 0.001);
        Assert.Equal(2.5, result["late_mean"][0], 0.001);
        Assert.Equal(["drop", "late"], Fitted().Describe().Outputs);
        Assert.Equal("u", Succeed("describe ~/m.emulink --json").At("columns", "u_3").GetString());
        Succeed("report ~/m.emulink -o ~/r.html");
        Assert.DoesNotContain("<title>'u_3'", File.ReadAllText(PathOf("r.html")).Replace("&#39;", "'"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_model_takes_a_column_whether_or_not_its_runs_have_it(bool isRecorded)
    {
        double[] x = [.. Waves(12, first: 40)["x"]];
        Table runs = new Table().With("x", x).With("y", x.Select(value => 2 * ((3 * value) + 1)));
        Write("d.csv", isRecorded ? runs.With("u_3", x.Select(value => (3 * value) + 1)) : runs);
        Fit("models:", Doubler, Profile);
        Assert.Equal(5, Predict("x\n0.5")["y_mean"][0], 0.01);
        Table learnt = Fitted().Describe().Models.Single(model => model.Model.Name == "d").Model.Runs;
        Assert.Equal((3 * x[0]) + 1, learnt["u_3"][0], 0.001);
    }

    [Fact]
    public void Runs_of_the_whole_network_teach_a_model_that_takes_a_column()
    {
        Table whole = Read("c.csv");
        Write("w.csv", whole.With("y", whole["u_3"].Select(u => 2 * u)));
        Fit("runs: w.csv", "models:", Profile, Drop, "  d: {inputs: [u_3], outputs: [y]}");
        Assert.Equal(5, Predict("x\n0.5")["y_mean"][0], 0.01);
    }

    [Fact]
    public void Runs_are_suggested_over_the_range_of_the_column()
    {
        Declare("models:", Profile, "  d: {inputs: [u_3], outputs: [y]}");
        IReadOnlyList<double> suggested = Succeed("suggest ~/n.yaml --model d --count 8").ToTable()["u_3"];
        Assert.InRange(suggested.Min(), 1, 1.6);
        Assert.InRange(suggested.Max(), 3.4, 4);
    }

    [Fact]
    public void A_formula_of_one_step_is_left_out_of_the_steps()
    {
        string[] lines =
        [
            "steps: {count: 3, carry: {s: n}}",
            "models:",
            "  f: {formula: {gain: n_3 - s}}",
            "  g: {formula: {share: gain / max(n)}}",
        ];
        Fit([.. lines, Store]);
        Assert.Equal(0.438, Predict("s,q\n1,0.5")["gain_mean"][0], 0.01);
        Declare([.. lines, "  l: {formula: {n: 0.7 * s + q}}"]);
        Assert.Equal(0.438 / 1.438, Succeed("run ~/n.yaml ~/p.csv").ToTable()["share"][0], 1e-9);
        Declare(["steps: {count: 3, carry: {s: n}, models: [l, f]}", .. lines[1..], Store]);
        Refuse("fit ~/n.yaml -o ~/m.emulink", "model 'f' is stepped through time, so it cannot take 'n_3'");
    }

    [Fact]
    public void A_loop_through_a_column_settles_when_it_is_run()
    {
        // x = 0.1 (3 x + 1) + a.
        Fit("models:", Profile);
        Declare("feedback: {x: 0.5}", "models:", "  c: {fitted: m.emulink}", "  f: {formula: {x: 0.1 * u_3 + a}}");
        Write("p.csv", "a\n0.25");
        Assert.Equal(0.5, Succeed("run ~/n.yaml ~/p.csv").ToTable()["x"][0], 0.001);
    }

    [Theory]
    [InlineData("[0, 1]")]
    [InlineData("{}")]
    public void A_column_that_is_listed_as_an_input_stays_one(string distribution)
    {
        Outcome fit = Fit($"inputs: {{u_3: {distribution}}}", "models:", Profile, Drop);
        Assert.Contains("'u_3' is listed under 'inputs'", fit.Errors);
        Assert.Equal(5.5, Predict("x,u_3\n0.5,7")["drop_mean"][0], 0.001);

        // It keeps that wiring as a part of another network.
        File.Move(PathOf("m.emulink"), PathOf("old.emulink"));
        Fit("models:", "  old: {fitted: old.emulink}", "  g: {formula: {twice: 2 * drop}}");
        Assert.Equal(11, Predict("x,u_3\n0.5,7")["twice_mean"][0], 0.002);
    }

    [Fact]
    public void A_file_of_version_2_keeps_a_column_as_an_input()
    {
        string file = Path.Combine(
            Testing.Repository.Root,
            "tests",
            "Emulink.Cli.Tests",
            "Formats",
            "2",
            "unlinked",
            "free.emulink"
        );
        Emulator.Load(file).Save(PathOf("m.emulink"));
        Assert.Equal(["x", "u_3"], Fitted().PointColumns);
        Assert.Equal(5, Predict("x,u_3\n0.5,7")["drop_mean"][0], 1e-9);
    }

    [Fact]
    public void Columns_follow_their_field_when_emulators_are_renamed_and_linked()
    {
        Fit("models:", Profile, Drop);
        Emulator first = Fitted();
        Emulator second = first.Renamed(
            new Dictionary<string, string>
            {
                ["x"] = "z",
                ["u"] = "v",
                ["drop"] = "fall",
                ["late"] = "end",
            }
        );
        Emulator last = Emulator.Fit(
            new Network(Model.Formula("g", new Dictionary<string, string> { ["gap"] = "v_4 - u_4" }))
        );
        Prediction result = Emulator.Link(last, first, second).Predict(new Table().With("x", [0.5]).With("z", [0.75]));
        Assert.All([("drop", 1), ("fall", 1.5), ("end", 3.25), ("gap", 1)], expected =>
            Assert.Equal(expected.Item2, result[expected.Item1].Mean[0], 0.002)
        );
    }

    [Theory]
    [InlineData("u_3:u_1", "'u_3' comes after 'u_1'")]
    [InlineData("u_1:u_9", "'u_9' is not a column")]
    [InlineData("w_1:w_2", "'w_1' is not a column")]
    [InlineData("u_1:n_2", "it starts in 'u' and ends in 'n'")]
    public void A_range_must_run_forwards_through_one_field(string range, string cause)
    {
        Declare(
            "steps: {count: 2, carry: {s: n}, models: [l]}",
            "models:",
            Profile,
            Store,
            $"  f: {{formula: {{y: 'sum([{range}])'}}}}"
        );
        Refuse("fit ~/n.yaml -o ~/m.emulink", "line 6", cause);
    }
}
