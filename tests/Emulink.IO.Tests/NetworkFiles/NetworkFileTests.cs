using System.Text;

namespace Emulink.IO.Tests.NetworkFiles;

public sealed class NetworkFileTests : NetworkFolder
{
    [Fact]
    public void The_short_form_reads_runs_relative_to_the_file()
    {
        Write("f1.csv", "x,u\n0,1\n0.5,2\n");
        Directory.CreateDirectory(At("more"));
        Write("more/f2.csv", "u,y\n1,3\n2,4\n");
        Network network = Read(
            """
            models:
              f1: {runs: f1.csv, inputs: [x], outputs: [u]}
              f2: {runs: more\f2.csv, inputs: u, outputs: y}
            """
        );
        Assert.Equal([0, 0.5], network.Models[0].Runs["x"]);
        Assert.Equal([3.0, 4], network.Models[1].Runs["y"]);
        Assert.Equal($"{At("network.yaml")}, line 3", network.Models[1].Origin);
    }

    [Fact]
    public void The_long_form_sets_the_network_and_its_variables()
    {
        Network network = Read(Samples.Full);
        Model vega = network.Models[0];
        Model ocean = network.Models[1];
        Assert.Equal(
            ["normal [100, 15]", "uniform [50, 150]", "triangular [0, 1, 4]", "uniform [80, 80]"],
            network.Inputs.Values.Select(law => law.ToString())
        );
        Assert.Equal(["heat", "vega1"], network.Outputs);
        Assert.Equal((50, 150, "EUR"), (vega.Inputs[1].Low, vega.Inputs[1].High, vega.Inputs[1].Unit));
        Assert.Equal((2.5, 1), (vega.Cost, ocean.Cost));
        Assert.Equal("vega2", vega.Uses[1]["vega"]);
        Assert.Equal(["sand", "no"], ocean.Inputs[2].Classes);
        Assert.Equal(
            [OutputKind.Smooth, OutputKind.Noisy, OutputKind.Count, OutputKind.Field],
            ocean.Outputs.Select(output => output.Kind)
        );
        Assert.Equal(CountFamily.ZeroInflatedNegativeBinomial, ocean.Outputs[2].Family);
        Assert.Equal(
            ["wind", "vega2", "seabed", "rain_1", "rain_2", "heat", "spray", "catch", "h1m", "h2m", "h3m"],
            ocean.Runs.Names
        );
        Assert.Equal(0, ocean.Runs.RowCount);
        Assert.Equal([At("network.yaml")], Directory.GetFileSystemEntries(Folder));
    }

    [Fact]
    public void Emulator_settings_lie_over_those_at_the_top()
    {
        IReadOnlyList<Model> models = Read(Samples.Full).Models;
        FitOptions expected = new()
        {
            Kind = EmulatorKind.Dgp,
            Kernel = KernelKind.Matern52,
            Layers = 3,
            Iterations = 50,
            Imputations = 4,
            Restarts = 2,
            Nugget = 1e-4,
            FixParameters = true,
            Solver = SolverKind.Vecchia,
            Neighbours = 9,
            Seed = 3,
        };
        Assert.Equal(expected, models[0].Options with { Widths = null });
        Assert.Equal([2, 1], models[0].Options.Widths);
        Assert.Equal(
            new FitOptions
            {
                FitNugget = true,
                Restarts = 30,
                Seed = 7,
            },
            models[1].Options
        );
    }

    [Fact]
    public void Simulators_take_their_settings_and_the_caller_chooses_the_executor()
    {
        IReadOnlyList<Model> models = Read(Samples.Full).Models;
        Command command = Backend<Command>(models[0]);
        Assert.Equal(["python3", "greeks.py", "{spot}", "{strike}", ""], command.Arguments);
        Assert.Equal(
            ["--partition=short", "--time=30", "--mem=1G", "--account=a", "--qos=low"],
            command.Slurm!.Arguments
        );
        Assert.Equal(
            """{"level":2,"dt":1.0,"tag":"3","fast":true,"mesh":["a",null]}""",
            Backend<UmBridgeServer>(models[1]).Config
        );
        Assert.Null(Backend<Command>(Read(Samples.Full, new() { Executor = Executor.Local }).Models[0]).Slurm);
        Assert.Null(
            Backend<Command>(
                Read(Samples.Full.Replace("executor: slurm", "", StringComparison.Ordinal)).Models[0]
            ).Slurm
        );
    }

    [Fact]
    public void Inputs_inherit_fields_and_categories_through_renames()
    {
        Write("sea.csv", "x,level_max,level_1,level_2,state\n0,9,1,2,calm\n");
        Write("fish.csv", "level_2,level_1,mood,y\n2,1,1,5\n");
        Model fish = Read(
            """
            models:
              fish: {runs: fish.csv, inputs: [depth, mood], outputs: [y], uses: {depth: bay, mood: weather}}
              sea:
                runs: sea.csv
                inputs: [x]
                outputs: [level_max, level: field, state: category]
                uses: [{level: bay, state: weather}]
            """
        ).Models[0];
        Assert.Equal(["level_1", "level_2"], fish.Inputs[0].Columns);
        Assert.Equal([2.0], fish.Runs["level_2"]);
        Assert.True(fish.Inputs[1].IsCategory && fish.Runs.IsText("mood"));
    }

    [Fact]
    public void Split_runs_and_validation_runs_follow_the_decimal_mark()
    {
        Write("in.csv", "x;w\n1,234;1\n");
        Write("out.csv", "y\n7\n");
        Write("check.csv", "x;y\n2,500;8\n");
        const string yaml =
            "decimal: point\nmodels:\n  f: {runs: [in.csv, out.csv], validation: check.csv, inputs: [x], "
            + "outputs: [y], decimal: comma}";
        Model model = Read(yaml).Models[0];
        Assert.Equal((1.234, 7, 2.5), (model.Runs["x"][0], model.Runs["y"][0], model.Validation!["x"][0]));
        Assert.Equal(1234, Read(yaml, new() { Tables = new() { DecimalMark = '.' } }).Models[0].Runs["x"][0]);
    }

    [Fact]
    public void Runs_may_be_missing_only_with_a_simulator_or_by_leave()
    {
        Write("flow.csv", "x,y\n");
        const string yaml = "models:\n  f: {runs: folw.csv, inputs: [x], outputs: [y]}";
        Assert.Matches(
            "line 2: .*folw.csv.* does not exist. Did you mean 'flow.csv'",
            Assert.Throws<InputException>(() => Read(yaml)).Message
        );
        Assert.Equal(0, ReadWithoutRuns(yaml).Models[0].Runs.RowCount);
        Read(
            yaml,
            new()
            {
                AllowMissingRuns = true,
                Tables = new() { Warn = Warnings.Add },
            }
        );
        Assert.Matches("line 2: .*no runs yet. Did you mean 'flow.csv'", Assert.Single(Warnings));
        Write("folw.csv", "\uFEFF\r\n");
        Assert.Equal(0, ReadWithoutRuns(yaml).Models[0].Runs.RowCount);
    }

    [Theory]
    [InlineData("utf-8", "models:\r\n  f:\r\n    inputs: [größe]\r\n    outputs: [y]")]
    [InlineData("utf-16", "models:\n\tf:\n\t\tinputs:\n\t\t\t- größe\n\t\toutputs:\t[y]\n")]
    [InlineData("utf-16BE", "---\nmodels:\n\u00A0\u00A0f: {inputs: [größe], outputs: [y]}\n---\n")]
    [InlineData("utf-8", "models:\n  f:\u00A0{inputs:\u00A0[größe], outputs: [y]}")]
    [InlineData("latin1", "models:\r  f: {inputs: [größe], outputs: [y]} # é\r")]
    [InlineData(
        "utf-32",
        "{\n\t\"$schema\": \"s.json\",\n\t\"models\": {\"f\":{\"inputs\":[\"gr\\u00f6ße\"],\"outputs\":[\"y\"]}}\n}"
    )]
    public void Any_encoding_line_end_and_indentation_is_read(string encoding, string yaml)
    {
        File.WriteAllText(At("n.yaml"), yaml, Encoding.GetEncoding(encoding));
        Model model = Assert.Single(NetworkFile.Read(At("n.yaml"), new() { AllowMissingRuns = true }).Models);
        Assert.Equal(("größe", "y"), (model.Inputs[0].Name, model.Outputs[0].Name));
    }

    [Fact]
    public void Own_keys_win_over_merged_ones_and_earlier_merges_over_later()
    {
        Model model = ReadWithoutRuns(
            """
            x-a: &a {cost: 2, outputs: [a]}
            x-b: &b {cost: 3, inputs: [x]}
            models:
              f: {<<: [*a, *b], outputs: [y]}
            """
        ).Models[0];
        Assert.Equal((2, "x", "y"), (model.Cost, model.Inputs[0].Name, model.Outputs[0].Name));
    }

    private static T Backend<T>(Model model) =>
        Assert.IsType<T>(Assert.IsType<StoredSimulator>(model.Simulator).Backend);
}
