namespace Emulink.Cli.Tests;

/// <summary>Programs that are wrapped by the network file alone, and run end to end.</summary>
public sealed class WrappingTests : ScriptTest
{
    [UnixTheory]
    [InlineData("{after: 'drag ='}", "drag = 1\\ndrag = 2.5D-1 N", 0.25)]
    [InlineData("{after: drag, take: first}", "drag: 1\\ndrag: 2", 1)]
    [InlineData("{pattern: 'C_d\\((.*)\\)'}", "C_d(0.5)", 0.5)]
    [InlineData("{key: forces.drag}", "{\"forces\": {\"drag\": 3}}", 3)]
    [InlineData("{column: u, take: max}", "t,u\\n0,4\\n1,7\\n2,5", 7)]
    [InlineData("{column: 2, take: mean}", "0 4\\n1 8", 6)]
    public void An_output_is_found_by_its_rule(string rule, string printed, double expected)
    {
        Wrap($"printf '{printed}\\n'", $"read: {{y: {rule}}}");
        Succeed("run ~/n.yaml --count 1 -o ~/out.csv");
        Assert.Equal([expected], Read("out.csv")["y"]);
    }

    [UnixFact]
    public void A_series_is_interpolated_from_a_file_in_the_runs_folder()
    {
        Wrap(
            "printf '0 0\\n1 10\\n4 40\\n' > wave",
            "start-in: run-dir, read: {y: {file: wave, column: 2, against: 1}}",
            "{y: {type: field, size: 3}}"
        );
        Succeed("run ~/n.yaml --count 1 -o ~/out.csv");
        Assert.Equal([0, 20, 40], Enumerable.Range(1, 3).Select(k => Read("out.csv")[$"y_{k}"][0]));
    }

    [UnixFact]
    public void An_output_that_is_not_found_shows_the_nearest_lines()
    {
        Wrap("echo 'Drag force 3'", "read: {y: {after: 'drag ='}}");
        string errors = Run("run ~/n.yaml --count 1 -o ~/out.csv").Errors;
        Assert.Contains("'drag ='", errors);
        Assert.Contains("Drag force 3", errors);
    }

    [UnixTheory]
    [InlineData("(a+)+=(.*)")]
    [InlineData("^(a+)+(?=b)\\1")]
    public void A_pattern_that_backtracks_without_end_cannot_hang_a_run(string pattern)
    {
        Wrap($"echo {new string('a', 200)}", $"read: {{y: {{pattern: '{pattern}'}}}}");
        using Child run = Start("run ~/n.yaml --count 1 -o ~/out.csv");
        Assert.Contains("pattern", run.Finish().Errors);
    }

    [UnixFact]
    public void The_runs_hold_the_inputs_as_they_were_written()
    {
        Wrap("echo $1", "format: .2f");
        Succeed($"{Design} --runs 6");
        Assert.Equal(Read("m.csv")["x"], Read("m.csv")["y"]);
        Assert.All(Read("m.csv")["x"], x => Assert.Equal(Math.Round(x, 2), x));
    }

    [UnixFact]
    public void Running_again_repeats_no_run()
    {
        Wrap("echo $1 >> ledger; echo $1");
        Succeed("run ~/n.yaml --count 4 --jobs 2 -o ~/out.csv");
        Succeed("run ~/n.yaml --count 4 -o ~/out.csv");
        Assert.Equal(Read("out.csv")["y"].Order(), Ledger);
    }

    [UnixFact]
    public void A_changed_command_gets_a_warning()
    {
        Wrap("echo $1");
        Assert.DoesNotContain("changed", Succeed($"{Design} --runs 5").Errors);
        Write(
            "n.yaml",
            File.ReadAllText(PathOf("n.yaml")).Replace("\"{x}\"", "\"{x}\", fine", StringComparison.Ordinal)
        );
        Assert.Contains("changed", Succeed($"{Design} --runs 6").Errors);
    }

    [UnixFact]
    public void A_design_for_a_minimum_closes_in_on_it()
    {
        Wrap("awk -v x=$1 'BEGIN { printf \"%.12g\\n\", (x - 0.3137) ^ 2 + sin(9 * (x - 0.3137)) ^ 2 / 9 }'");
        Succeed("design ~/n.yaml --runs 16 --minimize y -o ~/m.emulink");
        Assert.InRange(Read("m.csv")["y"].Min(), 0, 1e-4);
    }
}
