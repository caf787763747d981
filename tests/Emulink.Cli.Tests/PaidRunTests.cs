using Emulink.Testing;

namespace Emulink.Cli.Tests;

/// <summary>Whatever goes wrong around a simulator, no run is lost, repeated or falsified.</summary>
public sealed class PaidRunTests : ScriptTest
{
    private const string OnSlurm = $"{Design} --executor slurm";

    [UnixFact]
    public void A_diverged_run_is_a_failed_run()
    {
        Wrap("test -e once && echo $1 || { touch once; echo 1.7e308; }");
        Succeed($"{Design} --runs 7");
        Assert.Single(Read("m.csv")["y"], double.IsNaN);
    }

    [UnixFact]
    public void A_timeout_ends_a_descendant_whose_parent_has_gone()
    {
        Wrap("if mkdir once; then ( (sleep 2; touch alive) & ); sleep 60; fi; echo $1", "timeout: 1");
        Succeed($"{Design} --runs 4");
        Thread.Sleep(1800);
        Assert.False(File.Exists(PathOf("alive")));
    }

    [LinuxTheory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public void A_simulator_that_answers_a_signal_with_half_a_result_is_not_believed(string signal)
    {
        Wrap("trap 'echo 999; exit 0' INT TERM; touch started; while :; do sleep 0.02; done");
        using Child design = StartInGroup($"{Design} --runs 5");
        design.Await(() => File.Exists(PathOf("started")));
        design.Signal(signal, wholeGroup: true);
        Assert.Equal(1, design.Finish().Code);

        Wrap("echo $1");
        Succeed($"{Design} --runs 5");
        Assert.Equal(Read("m.csv")["x"], Read("m.csv")["y"]);
    }

    [UnixFact]
    public void An_outage_stops_the_design_before_it_has_spent_its_runs()
    {
        Wrap("echo $1 >> ledger; test $(wc -l < ledger) -le 5 || { echo 'no licence' >&2; exit 1; }; echo $1");
        Outcome outcome = Run($"{Design} --runs 60");
        Assert.NotEqual(0, outcome.Code);
        Assert.Contains("no licence", outcome.Errors);
        Assert.InRange(Ledger.Count(), 6, 25);
    }

    [UnixFact]
    public void A_range_that_no_run_has_touched_is_not_within_the_tolerance()
    {
        Wrap("echo $1");
        Table far = Waves(10).Select(["x"]);
        Write("m.csv", far.With("y", far["x"].Select(x => Math.Sin(7 * x))).With("x", far["x"].Select(x => x + 8)));
        Succeed($"{Design} --runs 16 --tolerance 0.01");
        Assert.Contains(Read("m.csv")["x"], x => x <= 1);
    }

    [SmallDiskFact]
    public void A_run_that_ends_on_a_full_disk_is_kept()
    {
        Wrap(
            "echo $1 >> ../ledger; echo $1 > $2/y; if [ $(wc -l < ../ledger) = 2 ]; then cat /dev/zero > ballast; fi; true",
            "results: y"
        );
        Write(
            "n.yaml",
            File.ReadAllText(PathOf("n.yaml")).Replace("\"]", "\", \"{run-dir}\"]", StringComparison.Ordinal)
        );
        string design = $"'{Child.Host}' '{typeof(App).Assembly.Location}' design n.yaml --runs 4 -o m.emulink >&2";
        Outcome outcome = SmallDiskFactAttribute.Run(
            Directory.CreateDirectory(PathOf("disk")).FullName,
            $"cp ../n.yaml . && ! {design} && rm ballast && {design} && cp m.csv .."
        );
        Assert.Contains("the same command goes on", outcome.Succeeded().Errors);
        Assert.Equal(Ledger, Read("m.csv")["y"].Order());
    }

    [SlurmFact]
    public void A_job_that_Slurm_took_though_sbatch_timed_out_is_followed()
    {
        Wrap("echo $1 >> ledger; echo $1");
        WithSbatch("--runs 3 --jobs 3", "sbatch \"$@\"; echo 'Socket timed out on send/recv operation' >&2; exit 1");
        Assert.Equal(3, Ledger.Count());
        Assert.Equal(Ledger, Read("m.csv")["y"].Order());
    }

    [SlurmFact]
    public void A_controller_that_is_away_for_a_moment_costs_no_job_under_way()
    {
        Wrap("echo $1 >> ledger; if mkdir slow; then until [ -e away ]; do sleep 0.05; done; sleep 1; fi; echo $1");
        WithSbatch(
            "--runs 3 --jobs 2",
            "if ! mkdir first && mkdir away; then echo 'Unable to contact slurm controller' >&2; exit 1; fi; sbatch \"$@\""
        );
        Assert.True(Directory.Exists(PathOf("away")));
        Assert.Equal(3, Ledger.Count());
        Assert.Equal(Ledger, Read("m.csv")["y"].Order());
    }

    [SlurmFact]
    public void A_preempted_run_is_made_again()
    {
        // In a grace time Slurm signals a job's steps and not its script, as scancel does here.
        Wrap("if mkdir once; then exec srun sh -c 'scancel --signal=TERM $SLURM_JOB_ID; sleep 60'; fi; echo $1");
        Succeed($"{OnSlurm} --runs 3 --jobs 3");
        Assert.Equal(3, Read("m.csv").RowCount);
        Assert.Equal(Read("m.csv")["x"], Read("m.csv")["y"]);
    }

    [SlurmFact]
    public void A_job_that_can_never_start_ends_the_design_and_spends_no_run()
    {
        Wrap("echo $1", "slurm: {options: [--nodes=1000]}");
        Outcome outcome = Run($"{OnSlurm} --runs 3");
        Assert.NotEqual(0, outcome.Code);
        Assert.Contains("can never start", outcome.Errors);
        Assert.Single(File.ReadLines(PathOf("m.csv")));
    }

    /// <summary>Designs on Slurm with a script in front of the real sbatch.</summary>
    private void WithSbatch(string flags, string script)
    {
        string path = Environment.GetEnvironmentVariable("PATH")!;
        Write("sbatch", $"#!/bin/sh\nPATH='{path}'\n{script}\n");
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(PathOf("sbatch"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        using Child design = Start($"{OnSlurm} {flags}", ("PATH", $"{Folder}:{path}"));
        design.Finish().Succeeded();
    }
}
