using Emulink.Analysis;
using Emulink.Networks;

namespace Emulink.Cli.Tests;

public class SeriesTests : NetworkTest
{
    private const string Exact = "  l: {formula: {n: 0.7 * s + q}}";

    [Fact]
    public void Each_step_is_optimised_fixed_and_bounded()
    {
        Fit(Steps(6), "inputs: {s: 1}", "models:", Store);
        Assert.Equal(3.059, Best("").At("outputs", "n_6", "mean").GetDouble(), 0.01);
        Assert.Equal([0.5, 1, 1, 1, 1, 1], Series(Best("--fix q_1=0.5")));
        Assert.Equal([0.8, 0.2, 0.8, 0.8, 0.8, 0.8], Series(Best("--at-most q=0.8 --at-most q_2=0.2")));
        Refuse("optimize ~/m.emulink --maximize n_6 --fix q=0.5 --at-most q_2=0.2", "'q_2' is both fixed and bounded");
    }

    [Fact]
    public void A_whole_series_is_fixed_by_its_name()
    {
        Fit(Steps(6), "inputs: {s: [1, 2]}", "models:", Store);
        Assert.Equal([0.5, 0.5, 0.25, 0.5, 0.5, 0.5], Series(Best("--fix q=0.5 --fix q_3=0.25")));
    }

    [Fact]
    public void The_best_of_many_steps_is_found_where_they_all_differ()
    {
        // Each step is best at 0.5 + 0.4 sin(t), where it costs nothing.
        Fit(
            "steps: {count: 16, carry: {t: later}, series: [q], models: [l]}",
            "inputs: {t: 0, q: [0, 1]}",
            "models:",
            "  l: {formula: {later: t + 1, cost: (q - 0.5 - 0.4 * sin(t))^2}}",
            "  f: {formula: {total: sum(cost)}}"
        );
        Assert.All(Series(Succeed("optimize ~/m.emulink --minimize total --count 0 --json")).Index(), step =>
            Assert.Equal(0.5 + (0.4 * Math.Sin(step.Index)), step.Item, 0.005)
        );
    }

    [Fact]
    public void The_steps_of_an_integer_series_are_whole()
    {
        Declare(
            Steps(6),
            "inputs: {s: 1, q: [0, 3.5]}",
            "models:",
            "  l: {formula: {n: 0.7 * s + q}, inputs: {q: integer}}"
        );
        Table runs = Succeed("run ~/n.yaml --count 8").ToTable();
        Assert.Equal([0, 0, 1, 1, 2, 2, 3, 3], runs["q_4"].Order());
        Succeed("fit ~/n.yaml -o ~/m.emulink");
        Assert.Equal([3, 3, 3, 3, 3, 3], Series(Best("")));
    }

    [Fact]
    public void Each_step_is_calibrated()
    {
        Fit(Steps(4), "inputs: {s: 1}", "models:", Store);
        Write("o.csv", "output,value,sd\nn_1,1.6,0.02\nn_2,2.02,0.02\nn_3,1.514,0.02\nn_4,1.1598,0.02\n");
        Table draws = Succeed("calibrate ~/m.emulink ~/o.csv --draws 200").ToTable();
        Assert.All([(1, 0.9), (2, 0.9), (3, 0.1), (4, 0.1)], step =>
        {
            (double mean, double sd) = Numerics.Statistics.MeanAndSd([.. draws[$"q_{step.Item1}"]]);
            Assert.Equal(step.Item2, mean, 0.02);
            Assert.InRange(sd, 0.015, 0.035);
        });
        Outcome match = Succeed("calibrate ~/m.emulink ~/o.csv --history-match --samples 256");
        Assert.DoesNotContain("No input fits", match.Errors);
        Assert.InRange(match.ToTable()["implausibility"].Min(), 0, 3);
    }

    [Fact]
    public void A_series_can_be_the_condition_of_observations()
    {
        Fit(Steps(2), "inputs: {s: [0, 4], q: [0, 1]}", "models:", Exact);
        Write("o.csv", "output,value,sd,q_1,q_2\nn_2,1.98,0.01,0,1\nn_2,1.68,0.01,1,0\n");
        Assert.Equal(2, Succeed("calibrate ~/m.emulink ~/o.csv --draws 200").ToTable()["s"].Average(), 0.01);
    }

    [Fact]
    public void The_sd_of_a_series_holds_for_the_steps_that_have_none()
    {
        Fit(Steps(2), "models:", Store);
        Assert.Equal(0.2, Predict("s,q_1,q_2,q_sd\n1,0.5,0.5,0.2")["n_1_sd"][0], 0.02);
        Table own = Predict("s,q_1,q_2,q_sd,q_1_sd\n1,0.5,0.5,0.2,0");
        Assert.Equal(0, own["n_1_sd"][0], 0.01);
        Assert.Equal(0.2, own["n_2_sd"][0], 0.02);
    }

    [Fact]
    public void A_series_has_one_sensitivity_index()
    {
        // Var n_2 = (0.49² × 16 + 0.49 + 1) / 12, of which the series gives the last two terms.
        Fit(Steps(2), "inputs: {s: [0, 4], q: [0, 1]}", "models:", Exact);
        var effects = Fitted().Sensitivity(new() { Outputs = ["n_2"] }).Outputs["n_2"];
        Assert.Equal(["s", "q"], effects.Keys);
        Assert.Equal(1.49 / 5.3316, effects["q"].First.Value, 0.02);
    }

    [Fact]
    public void A_sample_of_a_long_series_is_the_same_in_blocks_and_never_repeats()
    {
        Fit(Steps(5000), "inputs: {s: 1, q: [0, 1]}", "models:", Exact);
        var sample = InputSampler.Sequence(Fitted().Network, new(3));
        double[][] whole = sample(0, 400).Means;
        Assert.Equal(whole.Select(column => column[137..200]), sample(137, 63).Means);
        Assert.All(whole[1..], column => Assert.Equal(400, column.Distinct().Count()));
        double[] means = [.. Enumerable.Range(0, 400).Select(row => whole[1..].Average(column => column[row]))];
        Assert.Equal(1, Numerics.Statistics.MeanAndSd(means).Sd * Math.Sqrt(12 * 5000), 0.15);
    }

    [Fact]
    public void A_local_search_moves_thousands_of_axes()
    {
        static Trial Judge(double[] place) =>
            new(place, 0, place.Select((x, k) => Math.Pow(x - (k / 5000.0), 2)).Average());
        Trial best = PatternSearch.Refine(Judge([.. Enumerable.Repeat(0.5, 5000)]), rows =>
            Array.ConvertAll(rows, Judge)
        );
        Assert.InRange(Math.Sqrt(best.Value), 0, 0.005);
    }

    [Fact]
    public void The_sampler_of_calibration_copes_with_more_axes_than_it_can_correlate()
    {
        // A standard normal prior, and a likelihood of the same width about 2, give a mean of 1.
        static double LogLikelihood(double[] row) => -Math.Pow(Numerics.Statistics.NormalQuantile(row[0]) - 2, 2) / 2;
        SmcSampler sampler = new(
            Numerics.Arrays.Transpose(new Numerics.Sobol(150).Points(2048, new(1))),
            [1],
            (rows, _) => Array.ConvertAll(rows, LogLikelihood),
            new(2),
            Numerics.Workers.Serial
        );
        sampler.Temper(_ => { });
        Assert.Equal(1, sampler.Rows.Average(row => Numerics.Statistics.NormalQuantile(row[0])), 0.1);
        Assert.Equal(1, sampler.Rows.Average(row => Math.Pow(Numerics.Statistics.NormalQuantile(row[149]), 2)), 0.15);
    }

    [Fact]
    public void A_formula_outside_the_steps_takes_the_series_and_its_steps()
    {
        Declare(
            "steps: {count: 3, carry: {s: n}, series: [q], models: [l]}",
            "models:",
            Exact,
            "  f: {formula: {rest: sum(q) - q_1, late: 'mean([q_2:q_3])'}}"
        );
        Succeed("fit ~/n.yaml -o ~/m.emulink");
        Table result = Predict("s,q_1,q_2,q_3\n1,1,2,4");
        Assert.Equal((6, 3), (Math.Round(result["rest_mean"][0], 9), Math.Round(result["late_mean"][0], 9)));
        Assert.Equal(6, Succeed("run ~/n.yaml ~/p.csv").ToTable()["rest"][0], 1e-9);
    }

    private static string Steps(int count) => $"steps: {{count: {count}, carry: {{s: n}}, series: [q]}}";

    private static double[] Series(Outcome best) =>
        [
            .. best.At("inputs")
                .EnumerateObject()
                .Where(input => input.Name.StartsWith("q_", StringComparison.Ordinal))
                .Select(input => Math.Round(input.Value.GetDouble(), 3)),
        ];

    private Outcome Best(string options) => Succeed($"optimize ~/m.emulink --maximize n_6 --count 0 --json {options}");
}
