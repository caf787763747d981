using System.IO.Compression;
using System.Text.Json.Nodes;
using Emulink.IO;

namespace Emulink.Cli.Tests;

/// <summary>What users say they know of their variables, and the slips that are found in their runs.</summary>
public sealed class KnowledgeTests : CommandTest
{
    private const string Fit = "fit ~/runs.csv --outputs y --emulator gp -o ~/m.emulink";

    private static readonly Table Runs = Waves(30);

    [Fact]
    public void Nothing_predicted_or_drawn_passes_a_bound()
    {
        Write("runs.csv", With("y", (x, z) => Math.Clamp(Wave(x, z) - 0.7, 0, 0.6)));
        Write("points.csv", Waves(200, 50));
        Succeed($"{Fit} --bounds y=0:0.6");
        Table predicted = Succeed("predict ~/m.emulink ~/points.csv").ToTable();
        Table drawn = Succeed("sample ~/m.emulink ~/points.csv").ToTable();
        Assert.All([.. predicted["y_mean"], .. predicted["y_lower"], .. predicted["y_upper"], .. drawn["y"]], value =>
            Assert.InRange(value, 0, 0.6)
        );
        Assert.Contains(0.0, drawn["y"]);
    }

    [Theory]
    [InlineData(30, "auto")]
    [InlineData(400, "gp")]
    public void Runs_on_a_bound_do_not_bend_the_fit_beside_them(int count, string kind)
    {
        static double Capped(double x, double z) => Math.Max(0, Wave(x, z) - 0.9);
        Table runs = Waves(count);
        Write("runs.csv", runs.With("y", runs["x"].Zip(runs["z"], Capped)));
        Write("points.csv", Waves(300, 500));
        double Error(string flags)
        {
            Succeed($"fit ~/runs.csv --outputs y --emulator {kind} -o ~/m.emulink {flags}");
            Table at = Succeed("predict ~/m.emulink ~/points.csv").ToTable();
            return Math.Sqrt(
                at["x"]
                    .Zip(at["z"], Capped)
                    .Zip(at["y_mean"], (truth, mean) => Math.Pow(truth - Math.Max(0, mean), 2))
                    .Average()
            );
        }

        Assert.InRange(Error("--bounds y=0:") / Error(""), 0, 0.5);
    }

    [Theory]
    [InlineData("fit ~/runs.csv --outputs y --log-outputs y --emulator gp -o ~/m.emulink")]
    [InlineData("fit ~/network.yaml --emulator gp -o ~/m.emulink")]
    public void An_output_on_a_log_scale_is_right_where_it_is_small(string fit)
    {
        static double Rate(double x, double z) => Math.Exp(-20 * x * (1 + z));
        Write("runs.csv", With("y", Rate));
        Write("network.yaml", "models: {m: {runs: runs.csv, inputs: [x, z], outputs: {y: {scale: log}}}}");
        Write("points.csv", "x,z\n0.7,0.5\n");
        Succeed(fit);
        Assert.Equal(1, Succeed("predict ~/m.emulink ~/points.csv").ToTable()["y_mean"][0] / Rate(0.7, 0.5), 0.02);
    }

    [Fact]
    public void An_input_over_decades_is_fitted_on_a_log_scale_unasked()
    {
        static Table Spread(Table runs) => runs.With("x", runs["x"].Select(x => Math.Pow(10, -5 * x)));
        Write("runs.csv", Spread(Runs));
        Write("points.csv", Spread(Waves(50, 40)));
        Succeed(Fit);
        Assert.All(Succeed("predict ~/m.emulink ~/points.csv").ToTable()["y_mean"].Zip(Waves(50, 40)["y"]), pair =>
            Assert.Equal(pair.Second, pair.First, 0.01)
        );
    }

    [Fact]
    public void The_best_of_a_whole_number_is_whole()
    {
        Write(
            "runs.csv",
            With("y", (x, z) => Math.Pow(Math.Floor(6 * x) - 2.4, 2) + z)
                .With("x", Runs["x"].Select(x => Math.Floor(6 * x)))
        );
        Succeed(Fit);
        Assert.Contains("--integer-inputs x", Succeed("optimize ~/m.emulink --minimize y").Errors);
        Succeed($"{Fit} --integer-inputs x");
        Assert.Equal(2, Emulator.Load(PathOf("m.emulink")).Optimize("y").Inputs["x"][0]);
    }

    [Fact]
    public void The_best_point_keeps_clear_of_failed_runs()
    {
        Write("runs.csv", With("y", (x, z) => x + z > 1.2 ? double.NaN : -x - z));
        Succeed(Fit);
        Optimum best = Emulator.Load(PathOf("m.emulink")).Optimize("y");
        Assert.InRange(best.Inputs["x"][0] + best.Inputs["z"][0], 1.1, 1.4);
        Assert.Contains(best.Warnings, warning => warning.Contains("failed"));
    }

    [Fact]
    public void Shapley_effects_of_correlated_normals_are_the_known_ones()
    {
        Write(
            "n.yaml",
            """
            inputs: {a: {normal: [0, 1]}, b: {normal: [0, 1]}, c: {normal: [0, 2]}}
            correlations: [[b, c, 0.6]]
            models: {f: {formula: {y: a + b + c}}}
            """
        );
        Succeed("fit ~/n.yaml -o ~/m.emulink");
        JsonNode y = JsonNode.Parse(Succeed("sensitivity ~/m.emulink --json").Output)!["outputs"]!["y"]!;

        // The variance is 8.4. Known first, b explains 2.2² of it, and known after c, 1 - 0.6².
        Assert.Equal(1 / 8.4, (double)y["a"]!["shapley"]!, 0.01);
        Assert.Equal((4.84 + 0.64) / 2 / 8.4, (double)y["b"]!["shapley"]!, 0.01);
        Assert.Equal(4.84 / 8.4, (double)y["b"]!["first"]!, 0.02);
    }

    [Fact]
    public void A_cut_normal_has_the_quantiles_of_a_half_normal()
    {
        Write("n.yaml", "inputs: {a: {normal: [0, 1], within: [0, null]}}\nmodels: {f: {formula: {y: a}}}");
        Succeed("fit ~/n.yaml -o ~/m.emulink");
        Assert.Equal(
            0.67449,
            Emulator.Load(PathOf("m.emulink")).Network.Settings.Distributions["a"].Quantile(0.5),
            1e-5
        );
    }

    [Fact]
    public void Each_observation_is_predicted_under_its_own_conditions()
    {
        Write("runs.csv", With("y", (x, z) => (1 + (4 * x)) * z));
        Write("observed.csv", "output,value,sd,x\ny,0.42,0.01,0.1\ny,0.9,0.01,0.5\ny,1.26,0.01,\n");
        Succeed(Fit);
        Refuse("calibrate ~/m.emulink ~/observed.csv", "line 4", "--fix x=");
        Succeed("calibrate ~/m.emulink ~/observed.csv --fix x=0.8 -o ~/draws.csv");
        Assert.Equal(0.3, Read("draws.csv")["z"].Average(), 0.002);
    }

    [Theory]
    [InlineData(-9999)]
    [InlineData(0)]
    [InlineData(517.3)]
    public void A_crashed_run_is_named_and_can_be_declared_missing(double fill)
    {
        Write("runs.csv", With("y", (x, z) => x == Runs["x"][5] ? fill : 10 + Wave(x, z)));
        Assert.Contains("line 7), far from all", Succeed(Fit).Errors);
        Assert.Contains("far from all", Succeed("propagate ~/m.emulink").Errors);
        Assert.Contains("is left out", Succeed(Fit, "--missing", FormattableString.Invariant($"{fill}")).Errors);
    }

    [Fact]
    public void Slips_get_a_warning_and_clean_runs_none()
    {
        (Table Runs, string Words)[] slips =
        [
            (With("w", (x, z) => 1 - x - z), "'w' follows from"),
            (With("w", (x, z) => (1 + x) * z * z), "'w' follows from"),
            (With("seed", (x, z) => Math.Floor(97 * x) % 7), "label of random runs"),
            (With("y", (x, z) => (192.53 + x) - x + (x > 0.5 ? 3e-14 : 0)), "is constant"),
        ];
        foreach ((Table runs, string words) in slips)
        {
            Write("runs.csv", runs);
            Assert.Contains(words, Succeed(Fit).Errors);
        }

        Write(
            "runs.csv",
            Runs.With(
                "soil",
                Runs["x"]
                    .Select(
                        (x, row) =>
                            row == 3 ? "SAND"
                            : x < 0.5 ? "sand"
                            : "clay"
                    )
            )
        );
        Assert.Contains(
            "'SAND' (runs.csv, line 5)",
            Succeed($"{Fit} --category-inputs soil").Errors.Replace(Folder + Path.DirectorySeparatorChar, "")
        );
        Write("runs.csv", With("y", (x, z) => Math.Exp(12 * x * z)));
        Assert.DoesNotContain("warning", Succeed(Fit).Errors);
    }

    [Theory]
    [InlineData("% x y\n1 2\n3 -4\n")]
    [InlineData("% Model,beam\n% x,y\n1,2\n3,-4\n")]
    [InlineData("%x y\n1 2\n3 -4\n")]
    [InlineData("# x y\n1,2\n3,-4\n")]
    [InlineData("# x, y\n1 2\n3 -4\n")]
    [InlineData("x y\n1.0E+00 2.0E+00\n3.0E+00-4.0E+00\n")]
    [InlineData("x y\n1 2\n3 -4.00000+000\n")]
    public void Other_programs_tables_are_read(string text)
    {
        Write("runs.csv", text);
        Succeed(Fit);
        Table runs = Emulator.Load(PathOf("m.emulink")).Describe().Models[0].Model.Runs;
        Assert.Equal([1, 3, 2, -4], [.. runs["x"], .. runs["y"]]);
    }

    [Fact]
    public void What_cannot_be_read_rightly_is_refused_by_name()
    {
        Write("runs.json", """[{"x": 1, "y": 2}]""");
        Refuse("fit ~/runs.json --outputs y", "JSON", "CSV");
        Write("runs.dat", "TITLE = \"beam\"\nVARIABLES = \"x\", \"y\"\nZONE I=2\n1 2\n3 4\n");
        Refuse("fit ~/runs.dat --outputs y", "Tecplot", "CSV");
        Write("x.csv", ",x\n0,1\n1,2\n2,4\n");
        Write("y.csv", ",y\n1,5\n0,6\n2,7\n");
        Refuse("fit ~/x.csv ~/y.csv --outputs y", "line 2", "row index");
    }

    [Fact]
    public async Task A_fill_value_from_a_simulator_is_neither_passed_on_nor_named_best()
    {
        Write("s.sh", "awk \"BEGIN { print ($1 < 0.3 ? -9999 : $1) }\"");
        Write(
            "n.yaml",
            """
models:
  m: {inputs: {x: [0, 1]}, outputs: [y], missing: [-9999], simulator: {command: [sh, s.sh, '{x}']}}
  f: {formula: {twice: 2 * y}}
"""
        );
        Table runs = Succeed("run ~/n.yaml --count 10").ToTable();
        Assert.Equal(runs["x"].Select(x => x < 0.3), runs["twice"].Select(double.IsNaN));
        foreach (string output in (string[])["y", "twice"])
        {
            DesignResult result = await NetworkFile
                .Read(PathOf("n.yaml"))
                .DesignAsync(new() { Runs = 14, Minimize = output });
            Assert.InRange(result.Best!["x"][0], 0.3, 0.4);
        }
    }

    [Fact]
    public void Spread_points_follow_log_scales_and_correlations()
    {
        Write(
            "n.yaml",
            """
inputs: {k: {loguniform: [1e-5, 1]}, a: {normal: [0, 1]}, b: {normal: [0, 1]}}
correlations: [[a, b, 0.8]]
models: {f: {formula: {y: k + a + b}}}
"""
        );
        Table points = NetworkFile.Read(PathOf("n.yaml")).Spread(500);
        Assert.All(points["k"].CountBy(k => Math.Floor(Math.Log10(k))), decade => Assert.Equal(100, decade.Value));
        Assert.Equal(0.8, MathNet.Numerics.Statistics.Correlation.Pearson(points["a"], points["b"]), 0.05);
    }

    [Fact]
    public void Thin_runs_are_named_by_the_fit_and_by_the_answers()
    {
        Write("runs.csv", Waves(3));
        Assert.Contains("too few", Succeed(Fit).Errors);
        Assert.Contains("too few", Succeed("sensitivity ~/m.emulink").Errors);

        Write("runs.csv", "x,z,y\n1,1,1\n2,1,2\n3,1,3\n4,1,4\n5,1,5\n1,2,2\n1,3,3\n1,4,4\n1,5,5\n");
        Assert.Contains("no run moves 'x' and 'z' together", Succeed(Fit).Errors);
        Assert.Contains("cannot be trusted", Succeed("validate ~/m.emulink").Output);

        Write("runs.csv", With("w", (x, z) => x + (0.05 * Math.Sin(99 * z))));
        Assert.Contains("'w' follows from 'x'", Succeed(Fit).Errors);
        Assert.All(["optimize ~/m.emulink --maximize y", "propagate ~/m.emulink", "validate ~/m.emulink"], line =>
            Assert.Contains("tied", Succeed(line).Errors)
        );
    }

    [Fact]
    public void A_percent_sign_that_is_asked_for_stays_in_the_name()
    {
        Write("runs.csv", "%clay,y\n1,2\n2,3\n4,7\n");
        Succeed($"{Fit} --inputs %clay");
        Assert.Equal(7, Succeed("predict ~/m.emulink ~/runs.csv").ToTable()["y_mean"][2], 0.01);
    }

    [Theory]
    [InlineData("l\u00f6ss", "lo\u0308ss")]
    [InlineData("loam2", "\uff4c\uff4f\uff41\uff4d\uff12")]
    [InlineData("sandy loam", "sandy\u3000loam")]
    public void Two_encodings_of_a_class_get_a_warning(string one, string other)
    {
        Write(
            "runs.csv",
            Runs.With(
                "soil",
                Runs["x"]
                    .Select(x =>
                        x < 0.3 ? one
                        : x < 0.6 ? other
                        : "clay"
                    )
            )
        );
        Assert.Contains("spell it one way", Succeed($"{Fit} --category-inputs soil").Errors);
    }

    [Theory]
    [InlineData("runs.ods", "mimetype", "application/vnd.oasis.opendocument.spreadsheet", "OpenDocument")]
    [InlineData("runs.npz", "x.npy", "", "NumPy")]
    public void An_archive_that_is_no_workbook_is_named(string file, string entry, string content, string format)
    {
        using (ZipArchive zip = ZipFile.Open(PathOf(file), ZipArchiveMode.Create))
        {
            using StreamWriter text = new(zip.CreateEntry(entry, CompressionLevel.NoCompression).Open());
            text.Write(content);
        }

        Refuse($"fit ~/{file} --outputs y", format, "CSV");
    }

    private static Table With(string name, Func<double, double, double> value) =>
        Runs.With(name, Runs["x"].Zip(Runs["z"], value));
}
