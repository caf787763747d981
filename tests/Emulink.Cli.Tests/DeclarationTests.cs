using Emulink.Design;
using Emulink.IO;

namespace Emulink.Cli.Tests;

/// <summary>Networks in which two features meet.</summary>
public class DeclarationTests : NetworkTest
{
    [Fact]
    public void A_formula_may_be_a_constant()
    {
        Fit("models:", "  k: {formula: {g: 9.81}}", "  f: {formula: {y: g * x}}");
        Assert.Equal(19.62, Predict("x\n2")["y_mean"][0], 1e-9);
        Assert.Equal(19.62, Succeed("run ~/n.yaml ~/p.csv").ToTable()["y"][0], 1e-9);
        Declare("models:", "  k: {formula: {g: 9.81}}");
        Refuse("fit ~/n.yaml -o ~/m.emulink", "The network has no inputs");
    }

    [Theory]
    [InlineData("2 * pi", true, 2 * Math.PI)]
    [InlineData("2 * [pi]", false, 6)]
    public void A_variable_named_pi_is_told_from_the_constant(string formula, bool warns, double expected)
    {
        Outcome fit = Fit("models:", "  c: {formula: {pi: x + 1}}", $"  f: {{formula: {{y: '{formula}'}}}}");
        Assert.Equal(warns, fit.Errors.Contains("write [pi]", StringComparison.Ordinal));
        Assert.Equal(expected, Predict("x\n2")["y_mean"][0], 1e-9);
    }

    [Theory]
    [InlineData("max(n)", true)]
    [InlineData("1 + mean(abs(min(n, 2)) * (q))", true)]
    [InlineData("max(n, 0) + min((n), max(q, 1))", false)]
    [InlineData("n * sum(u)", false)]
    public void A_reduction_of_one_step_gets_a_warning(string formula, bool warns)
    {
        Outcome fit = Fit(
            "steps: {count: 3, carry: {s: n}, models: [l, f]}",
            "models:",
            Store,
            Profile,
            $"  f: {{formula: {{top: '{formula}'}}}}"
        );
        Assert.Equal(warns, fit.Errors.Contains("sees one step at a time", StringComparison.Ordinal));
        Assert.Contains("top_3", Fitted().ResultColumns);
    }

    [Fact]
    public void A_formula_keeps_its_bounds_and_unit()
    {
        static string Formula(string outputs) => $"  f: {{formula: {{y: x - 1, z: x}}, outputs: {outputs}}}";
        Fit("models:", Formula("{y: {bounds: [0, null], unit: m}}"));
        Assert.Equal([new Output("y") { Least = 0, Unit = "m" }, "z"], Fitted().Outputs);
        Assert.Equal([0, 2], Predict("x\n-3\n3")["y_mean"]);
        Declare("models:", Formula("{yy: {unit: m}}"));
        Refuse("fit ~/n.yaml -o ~/m.emulink", "no formula for 'yy'");
        Declare("models:", Formula("{y: count}"));
        Refuse("fit ~/n.yaml -o ~/m.emulink", "only 'bounds' and 'unit'");
    }

    [Fact]
    public void Every_step_of_a_whole_run_is_learnt_from()
    {
        string[] top = ["steps: {count: 3, carry: {s: n}, series: [q]}", "inputs: {s: [0, 4], q: [0, 1]}"];
        Declare([.. top, "models:", "  l: {formula: {n: 0.7 * s + q}}"]);
        Succeed("run ~/n.yaml --count 6 -o ~/w.csv");
        Fit([.. top, "runs: w.csv", "models:", "  l: {inputs: [s, q], outputs: [n]}"]);
        Table runs = Fitted().Describe().Models[0].Model.Runs;
        Assert.Equal(18, runs.RowCount);
        Assert.Equal(runs["s"].Zip(runs["q"], Step), runs["n"], (a, b) => Math.Abs(a - b) < 1e-9);

        // Cross-validation must leave out all the steps of a run.
        Networks.FittedNetwork network = Fitted().Network;
        Assert.Equal(
            12,
            Networks
                .WholeRuns.Without(network.Models[0].Model, Read("w.csv").Rows([1, 4]), network.Settings.Couplings)
                .RowCount
        );
    }

    [Fact]
    public void An_input_that_a_count_feeds_is_run_at_whole_numbers()
    {
        Write("k.csv", "x,n\n0,3\n0.2,9\n0.4,20\n0.6,41\n0.8,77\n1,160\n");
        Declare("models:", "  k: {runs: k.csv, inputs: [x], outputs: {n: count}}", "  d: {inputs: [n], outputs: [y]}");
        IReadOnlyList<double> counts = Succeed("suggest ~/n.yaml --model d --count 4").ToTable()["n"];
        Assert.Equal(4, counts.Where(double.IsInteger).Distinct().Count());
    }

    [Fact]
    public void A_saved_classifier_gives_its_likeliest_class_to_a_run()
    {
        IReadOnlyList<double> x = Waves(20)["x"];
        Write("k.csv", new Table().With("x", x).With("soil", x.Select(value => value < 0.5 ? "clay" : "sand")));
        Fit("models:", "  k: {runs: k.csv, inputs: [x], outputs: {soil: category}}");
        Declare("models:", "  k: {fitted: m.emulink}");
        Write("p.csv", "x\n0.3\n0.7");
        Assert.Equal(["clay", "sand"], Succeed("run ~/n.yaml ~/p.csv").ToTable().Text("soil"));
    }

    [UnixTheory]
    [InlineData("run ~/n.yaml --count 1")]
    [InlineData("design ~/n.yaml --runs 30 -o ~/m.emulink")]
    public void A_simulator_cannot_ask_for_an_input_that_is_filled_in(string command)
    {
        const string Runs = "x,y\n0,1\n0.5,2\n1,3\n";
        Write("f.csv", Runs);
        Declare(
            "models:",
            "  c: {inputs: {x: [0, 1]}, outputs: [u], runs: new.csv, simulator: {command: [echo, '{x}']}}",
            "  f: {runs: f.csv, inputs: [x, u], outputs: [y], simulator: {command: [echo, '{u}']}}"
        );
        Refuse(command, "asks for {u}", "Add the column");
        Assert.Equal(Runs, File.ReadAllText(PathOf("f.csv")));
    }

    [Fact]
    public void New_runs_of_a_cheap_model_fill_in_the_expensive_one_again()
    {
        Write("a.csv", "x,u\n0,0\n0.1,0.01\n0.2,0.04\n0.3,0.09\n");
        Write("f.csv", "x,y\n0,1\n0.3,1.1\n0.6,1.4\n1,2\n");
        Declare(
            "models:",
            "  a: {runs: a.csv, inputs: [x], outputs: [u]}",
            "  f: {runs: f.csv, inputs: [x, u], outputs: [y]}"
        );
        DesignState state = new(
            NetworkFile.Read(PathOf("n.yaml")),
            new() { Runs = 10 },
            _ => true,
            CancellationToken.None
        );
        state.Refit(state.Models);
        Table point = new Table().With("x", [1.0]);
        state.Models[0].Finish(point, point.With("u", [-1.0]));
        state.Refit(state.Models);
        Assert.Equal(-1, state.Models[1].Fit!.Model.Runs["u"][3], 0.05);
    }

    [Theory]
    [InlineData("2\ny,0,1000,-2", 0)]
    [InlineData("-2\ny,0,1000,2", 0)]
    [InlineData("2\ny,0,1000,2", 1.8)]
    public void Only_a_condition_that_all_rows_share_moves_a_correlated_prior(string rows, double mean)
    {
        Fit(
            "inputs: {a: {normal: [0, 1]}, b: {normal: [0, 1]}}",
            "correlations: [[a, b, 0.9]]",
            "models:",
            "  f: {formula: {y: a + b}}"
        );
        Write("o.csv", $"output,value,sd,b\ny,0,1000,{rows}\n");
        Assert.Equal(mean, Succeed("calibrate ~/m.emulink ~/o.csv").ToTable()["a"].Average(), 0.1);
    }

    [Fact]
    public void A_fault_among_many_formulas_is_placed_on_its_line()
    {
        Declare([
            "models:",
            "  f:",
            "    formula:",
            .. Enumerable.Range(0, 20_000).Select(k => $"      y{k}: x + {k}"),
            "      z: x +",
        ]);
        Refuse("fit ~/n.yaml -o ~/m.emulink", "line 20005", "formula for 'z'");
    }
}
