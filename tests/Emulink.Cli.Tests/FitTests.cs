using System.Text.Json;

namespace Emulink.Cli.Tests;

public sealed class FitTests : CommandTest
{
    public FitTests() => Write("runs.csv", Waves(30));

    [Fact]
    public void With_no_options_it_fits_well_and_says_what_it_chose()
    {
        Outcome fit = Succeed("fit ~/runs.csv --outputs y -o ~/m.emulink");
        Assert.Empty(fit.Output);
        Assert.Contains("from 30 runs", fit.Errors);
        Assert.Contains("Driven by", fit.Errors);
        Assert.InRange(
            Emulator.Load(PathOf("m.emulink")).Validate(Waves(100, first: 50)).Outputs["y"].Nrmse!.Value,
            0,
            0.005
        );
    }

    [Fact]
    public void Without_a_file_the_emulator_goes_to_standard_output()
    {
        Assert.Empty(Succeed("fit ~/runs.csv --outputs y --emulator gp -o ~/m.emulink --quiet").Errors);
        Assert.Equal(File.ReadAllText(PathOf("m.emulink")), Succeed("fit ~/runs.csv --outputs y --emulator gp").Output);
    }

    [Fact]
    public void Options_override_the_network_file()
    {
        Write(
            "network.yaml",
            "models:\n  wave: {runs: runs.csv, inputs: [x, z], outputs: [y], emulator: {kind: gp, kernel: "
                + "matern32, neighbours: 9}}"
        );
        Succeed(
            "fit ~/network.yaml -o ~/m.emulink --emulator dgp --layers 3 --widths 2,1 --iterations 20 "
                + "--imputations 3 --restarts 2 --nugget 1e-5 --solver dense --seed 7 --fix-parameters"
        );
        FitOptions used = Emulator.Load(PathOf("m.emulink")).Describe().Models[0].Model.Options;
        Assert.Equal([2, 1], used.Widths);
        Assert.Equal(
            (EmulatorKind.Dgp, 3, 20, 3, 2, 1e-5, SolverKind.Dense, 7, true),
            (
                used.Kind,
                used.Layers,
                used.Iterations,
                used.Imputations,
                used.Restarts,
                used.Nugget,
                used.Solver,
                used.Seed,
                used.FixParameters
            )
        );
        Assert.Equal((KernelKind.Matern32, 9), (used.Kernel, used.Neighbours));
    }

    [Fact]
    public void Two_files_are_matched_by_row_and_a_whole_header_is_not_split()
    {
        Table runs = Waves(20);
        Write(
            "in.csv",
            new Table()
                .With("id", Enumerable.Range(1, 20).Select(i => $"run{i}"))
                .With("x", runs["x"])
                .With("z", runs["z"])
        );
        Write("out.csv", new Table().With("Vmax,lv", runs["y"]).With("W", runs["x"].Select(x => x * x)));
        Outcome fit = Succeed("fit ~/in.csv ~/out.csv --outputs Vmax,lv --outputs w --emulator gp -o ~/m.emulink");
        Emulator emulator = Emulator.Load(PathOf("m.emulink"));
        Assert.Equal(["Vmax,lv", "w"], emulator.Outputs.Select(output => output.Name));
        Assert.Equal(["x", "z"], emulator.Inputs.Select(input => input.Name));
        Assert.Contains("'id' is left out", fit.Errors);
    }

    [Fact]
    public void Outputs_that_are_not_asked_for_do_not_become_inputs()
    {
        Table runs = Waves(20);
        Write("in.csv", runs.Select(["x", "z"]));
        Write("out.csv", runs.Select(["y"]).With("twice", runs["y"].Select(y => 2 * y)));
        Assert.Contains(
            "left out of the inputs: 'twice'",
            Succeed("fit ~/in.csv ~/out.csv --outputs y --emulator gp -o ~/m.emulink").Errors
        );
        Assert.Equal(["x", "z"], Emulator.Load(PathOf("m.emulink")).Inputs.Select(input => input.Name));
    }

    [Fact]
    public void Flags_declare_every_kind_of_output_and_category_inputs()
    {
        Table runs = Waves(24);
        Write(
            "kinds.csv",
            runs.With("soil", runs["z"].Select(z => z > 0.5 ? "clay" : "sand"))
                .With("n", runs["y"].Select(y => Math.Round(5 * y)))
                .With("state", runs["x"].Select(x => x > 0.5 ? "wet" : "dry"))
                .With("h1", runs["x"].Select(Math.Exp))
                .With("h2", runs["x"].Select(Math.Cos))
        );
        Outcome fit = Succeed(
            "fit ~/kinds.csv --outputs Y --noisy y --count n --family poisson --category state --field "
                + "level=h* --category-inputs soil --emulator gp -o ~/m.emulink --json"
        );

        JsonElement outputs = fit.At("models", "kinds", "outputs");
        Assert.Equal(
            ["Y noisy", "n count", "state category", "level field"],
            outputs.EnumerateObject().Select(output => $"{output.Name} {output.Value.GetProperty("type")}")
        );
        Assert.Equal(
            ["x number", "z number", "soil category"],
            fit.At("inputs").EnumerateObject().Select(input => $"{input.Name} {input.Value.GetProperty("type")}")
        );
        Assert.Equal(CountFamily.Poisson, Emulator.Load(PathOf("m.emulink")).Outputs[1].Family);
        string[] columns = Succeed("predict ~/m.emulink ~/kinds.csv").Lines[0].Split(',');
        Assert.All(["Y_noise_sd", "n_upper", "state_class", "state_p_wet", "h2_mean"], name =>
            Assert.Contains(name, columns)
        );
    }

    [Fact]
    public void A_fitted_model_is_used_twice_in_a_new_network_without_its_runs()
    {
        FitWaves();
        File.Delete(PathOf("runs.csv"));
        Table corners = Waves(20);
        Write(
            "gap.csv",
            new Table()
                .With("a", corners["x"].Select(x => 2 * x))
                .With("b", corners["z"].Select(z => 2 * z))
                .With("gap", corners["x"].Zip(corners["z"], (x, z) => 2 * (x - z)))
        );
        Write(
            "network.yaml",
            """
            models:
              wave: {fitted: m.emulink, uses: [{x: x1, y: a}, {x: x2, y: b}]}
              gap: {runs: gap.csv, inputs: [a, b], outputs: [gap]}
            """
        );
        Succeed("fit ~/network.yaml --emulator gp -o ~/both.emulink");
        Write("points.csv", "x1,x2,z\n0.5,0.1,0.6\n");
        Assert.Equal(
            Wave(0.5, 0.6) - Wave(0.1, 0.6),
            Succeed("predict ~/both.emulink ~/points.csv").ToTable()["gap_mean"][0],
            0.01
        );
        Refuse("fit ~/network.yaml -o ~/m.emulink", "would replace");
    }

    [Fact]
    public void The_result_never_replaces_a_file_that_is_read()
    {
        Write("network.yaml", "models:\n  wave: {runs: runs.csv, inputs: [x, z], outputs: [y]}");
        string before = File.ReadAllText(PathOf("runs.csv"));
        Refuse("fit ~/runs.csv --outputs y -o ~/runs.csv", "would replace");
        Refuse("fit ~/network.yaml -o ~/network.yaml", "would replace");
        Refuse("fit ~/network.yaml -o ~/./runs.csv", "would replace");
        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateSymbolicLink(PathOf("here"), ".");
            Refuse("fit ~/network.yaml -o ~/here/runs.csv", "would replace");
        }

        Assert.Equal(before, File.ReadAllText(PathOf("runs.csv")));
    }

    [Theory]
    [InlineData("x,y\n0.1,1\n0.2x,2\n0.3,3\n", "--outputs y", "bad.csv, line 3", "0.2x")]
    [InlineData("x,height\n0.1,1\n0.2,2\n", "--outputs heigth", "bad.csv", "Did you mean 'height'")]
    [InlineData("x,y\n0.1,1\n0.2,2\n", "", "bad.csv", "--outputs y")]
    [InlineData("x,y\n0.1,1\n", "--outputs y", "bad.csv", "2 ")]
    [InlineData("x,y\n0.1,1\n0.2,-2\n0.3,3\n", "--count y", "bad.csv, line 3", "-2")]
    [InlineData("x,y\n0.1,1\n0.2,2\n", "--count y --noisy y", "'y'", "Keep one")]
    [InlineData("x,y\n0.1,1\n0.2,2\n", "--outputs y --inputs x,y", "'y'", "twice")]
    [InlineData("x,y\n0.1,1\n0.2,2\n", "--field level", "bad.csv", "level_*")]
    public void Bad_runs_are_refused_with_the_place_and_the_mend(string runs, string options, string place, string mend)
    {
        Write("bad.csv", runs);
        Refuse($"fit ~/bad.csv {options} -o ~/m.emulink", place, mend);
        Assert.False(File.Exists(PathOf("m.emulink")));
    }

    [Fact]
    public void A_bad_network_file_is_refused_with_its_line()
    {
        Write("network.yaml", "models:\n  wave:\n    runs: runs.csv\n    imputs: [x]\n");
        Refuse("fit ~/network.yaml -o ~/m.emulink", "network.yaml, line 4", "'inputs'");
        Refuse("fit ~/network.yaml --outputs y", "--outputs is for a table");
    }
}
