using System.Diagnostics;
using System.Globalization;
using Emulink.Testing;

namespace Emulink.Cli.Tests;

/// <summary>A design that is stopped, killed or started twice.</summary>
public sealed class ResumeTests : DesignTest
{
    [Fact]
    public void Kills_at_several_moments_lose_and_repeat_nothing()
    {
        Declare("sleep 0.05");
        string[] before = [];
        foreach ((int rows, int milliseconds) in new[] { (0, 0), (1, 0), (4, 40), (7, 90), (10, 15) })
        {
            using (Child design = Start($"{Design} --runs 24 --jobs 2"))
            {
                design.Await(() => Rows.Length >= rows && Noted("process") > 0);
                Thread.Sleep(milliseconds);
                design.Process.Kill();
            }

            Assert.Equal(before, Rows[..before.Length]);
            before = Rows;
        }

        Succeed($"{Design} --runs 24 --jobs 2");
        Assert.Equal(before, Rows[..before.Length]);
        ExpectRuns(24);
    }

    [LinuxTheory]
    [InlineData("", 0)]
    [InlineData(", timeout: 100", 7)]
    public void A_local_run_that_ends_after_a_kill_is_collected_and_not_made_again(string timeout, int seconds)
    {
        Write(
            "s.sh",
            $"echo $1 >>ledger; if mkdir first; then until [ -e go ]; do sleep 0.02; done; sleep {seconds}; fi; echo $1"
        );
        Write(
            "n.yaml",
            $"models: {{m: {{inputs: {{x: [0, 1]}}, outputs: [y], simulator: {{command: [sh, s.sh, '{{x}}']{timeout}}}}}}}"
        );
        const string Command = "design ~/n.yaml --runs 4 --jobs 1 -o ~/m.emulink";
        using (Child design = Start(Command))
        {
            design.Await(() => Directory.Exists(PathOf("first")));
            design.Process.Kill();
            design.Process.WaitForExit();
        }

        Write("go", "");
        Succeed(Command);
        Table runs = Read("m.csv");
        Assert.Equal(
            File.ReadLines(PathOf("ledger")).Select(x => double.Parse(x, CultureInfo.InvariantCulture)).Order(),
            runs["y"].Order()
        );
        Assert.Equal(4, runs.RowCount);
    }

    [Fact]
    public void A_second_design_is_refused_while_the_first_goes_on()
    {
        Declare("wait-for go");
        using Child first = Start($"{Design} --runs 3");
        first.Await(() => Noted("process") > 0);
        Refuse($"{Design} --runs 3", "Another design");
        Write("go", "");
        first.Finish().Succeeded();
        ExpectRuns(3);
    }

    [UnixTheory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public void A_signal_ends_the_simulators_and_their_children_and_records_nothing(string signal)
    {
        Declare("hang .");
        using Child design = Start($"{Design} --runs 5 --jobs 2");
        design.Await(() => Directory.GetFiles(Folder, "*.pid").Length == 4);
        design.Signal(signal);
        Outcome outcome = design.Finish();
        Assert.Equal(1, outcome.Code);
        Assert.Contains("the same command goes on", outcome.Errors);
        Assert.Empty(Rows);
        Assert.All(Directory.GetFiles(Folder, "*.pid"), file =>
            Assert.True(SpinWait.SpinUntil(() => HasEnded(file), TimeSpan.FromSeconds(10)))
        );
    }

    [SlurmFact]
    public void Slurm_jobs_outlive_a_kill_and_are_collected_with_the_task_that_fails()
    {
        const string OnSlurm = $"{Design} --runs 6 --jobs 3 --executor slurm";
        Declare("wait-for go");
        using (Child design = Start(OnSlurm))
        {
            design.Await(() => Noted("submitted") == 3);
            design.Process.Kill();
        }

        double[] submitted =
        [
            .. Directory
                .GetFiles(PathOf("wave.csv.runs"), "pending.json", SearchOption.AllDirectories)
                .Select(file =>
                    System.Text.Json.JsonElement.Parse(File.ReadAllText(file)).GetProperty("x").GetDouble()
                ),
        ];
        Write("go", "");

        // Jobs that are under way keep their old command, so only a run that is made anew can fail.
        Declare("fail-above -1");
        Assert.Contains("The solver diverged", Succeed(OnSlurm).Errors);
        Table runs = Read("wave.csv");
        Assert.Equal(6, runs["x"].Distinct().Count());
        Assert.Equal(runs["x"].Select(x => submitted.Contains(x) ? TestSimulator.Smooth(x) : double.NaN), runs["y"]);
        Assert.Equal(3, runs["y"].Count(double.IsFinite));
    }

    // An orphan that nobody has collected stays listed, in the state Z.
    private static bool HasEnded(string file)
    {
        string id = Path.GetFileNameWithoutExtension(file);
        try
        {
            using Process process = Process.GetProcessById(int.Parse(id, CultureInfo.InvariantCulture));
            return OperatingSystem.IsLinux()
                && File.ReadAllText($"/proc/{id}/stat").Contains(") Z ", StringComparison.Ordinal);
        }
        catch (Exception error) when (error is ArgumentException or IOException)
        {
            return true;
        }
    }
}
