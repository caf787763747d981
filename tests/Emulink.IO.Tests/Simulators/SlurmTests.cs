using Emulink.Testing;

namespace Emulink.IO.Tests.Simulators;

public sealed class SlurmTests : SimulatorFolder
{
    private const string OnSlurm = ", executor: slurm";

    [SlurmFact]
    public async Task More_runs_than_fit_in_an_array_are_recorded_with_the_one_that_fails()
    {
        // The test cluster allows 8 tasks in an array.
        double[] x = [.. Enumerable.Range(1, 9).Select(i => i / 10.0)];
        Model model = Declare(Runs("fail-above", "0.85", "{x}") + OnSlurm + ", slurm: {time: 5, memory: 200M}");
        FinishedRun[] runs = await Run(model, Points(x));
        Assert.Equal(
            [.. x[..8].Select(value => TestSimulator.Smooth(value)), double.NaN],
            runs.Select(run => run.Row["y"][0])
        );
        Assert.Contains("exit code 3\n  The solver diverged at 0.9", runs[8].Failure, StringComparison.Ordinal);
        Assert.Equal(x, Stored(model)["x"].Order());
    }

    [SlurmFact]
    public async Task Text_stays_text_in_the_script()
    {
        const string awkward = "it's $(echo no) `echo no` \"$HOME\" \\ ; *";
        Model model = Declare(
            Runs("record-arguments", "seen.txt", "{soil}", "", "a\n#SBATCH --hold") + OnSlurm,
            "{soil: category}"
        );
        await Run(model, new Table().With("soil", [awkward]));
        Assert.Equal([Folder, awkward, "", "a", "#SBATCH --hold"], File.ReadAllLines(At("seen.txt")));
    }

    [SlurmFact]
    public async Task Jobs_of_a_killed_design_are_collected_even_by_a_local_one()
    {
        (_, Task ended) = await StartAndDie(Declare(Runs("smooth", "{x}") + OnSlurm), 0.1);
        (RunFolder[] waiting, _) = await StartAndDie(Declare(Runs("wait-for", "go", "{x}") + OnSlurm), 0.2, 0.3);

        // The kill came just after sbatch for one run, and just before it for another.
        File.Delete(waiting[1].Inside("submitted"));
        RunFolder.Create(RunsFolder, RunFolder.NewBatch(), 0, Points(0.4)).Write(SlurmScript.Task, "");
        await ended.WaitAsync(Patience);

        Model model = Declare(Runs("smooth", "{x}"));
        await using ISimulatorSession session = await Open(model);
        Assert.Equal([0.1, 0.2, 0.3], session.Resumed.Select(run => run.Point["x"][0]).Order());
        Write("go", "");
        await Results(session.Resumed);
        Assert.Equal(
            [TestSimulator.Smooth(0.1), TestSimulator.Smooth(0.2), TestSimulator.Smooth(0.3)],
            Stored(model)["y"].Order()
        );
    }

    [SlurmFact]
    public async Task Cancelling_ends_the_jobs_and_records_nothing()
    {
        Model model = Declare(Runs("hang", Folder, "{x}") + OnSlurm);
        using CancellationTokenSource interrupt = new();
        await using (ISimulatorSession session = await Open(model, interrupt.Token))
        {
            IReadOnlyList<PendingRun> runs = await session.StartAsync(Points(0));
            await Until(() => Processes.Length == 2);
            await interrupt.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Results(runs));
        }

        await Until(() => !Processes.Any(IsAlive));
        await AssertNoRuns(model);
    }

    [SlurmFact]
    public async Task A_timeout_ends_the_whole_tree()
    {
        FinishedRun[] runs = await Run(Declare(Runs("hang", Folder, "{x}") + OnSlurm + ", timeout: 2.5"), Points(0));
        Assert.Contains("timeout of 2.5 s\n  Waiting for a licence", runs[0].Failure, StringComparison.Ordinal);
        await Until(() => !Processes.Any(IsAlive));
    }

    [SlurmFact]
    public async Task A_task_that_someone_else_removes_is_a_failed_run()
    {
        await using ISimulatorSession session = await Open(
            Declare(Runs("smooth", "{x}") + OnSlurm + ", slurm: {options: [--hold]}")
        );
        IReadOnlyList<PendingRun> runs = await session.StartAsync(Points(0.5, 0.6));
        await SlurmClient.CancelAsync(new RunFolder(Directory.GetDirectories(RunsFolder)[0], new()).Batch);
        Assert.All(await Results(runs), run => Assert.Contains("CANCELLED", run.Failure, StringComparison.Ordinal));
        Assert.Contains("0.5,NA", File.ReadAllLines(At("f.csv")));
    }

    [SlurmFact]
    public Task A_job_that_sbatch_refuses_spends_no_run() =>
        AssertRefused(
            Declare(Runs("smooth", "{x}") + OnSlurm + ", slurm: {partition: no-such-partition}"),
            "invalid partition"
        );
}
