using Emulink.Testing;

namespace Emulink.IO.Tests.Simulators;

public sealed class ResumeTests : SimulatorFolder
{
    [Fact]
    public async Task A_second_design_is_refused_until_the_first_ends_and_then_sees_its_runs()
    {
        Model model = Declare(Runs("smooth", "{x}"));
        await using (ISimulatorSession first = await Open(model))
        {
            Assert.Contains(
                "Another design",
                (await Assert.ThrowsAsync<InputException>(() => Open(model))).Message,
                StringComparison.Ordinal
            );
            await Results(await first.StartAsync(Points(0.5)));
        }

        await using ISimulatorSession second = await Open(model);
        Assert.Equal([0.5], second.Runs["x"]);
        Assert.Empty(second.Resumed);
    }

    [Fact]
    public async Task Runs_that_finished_before_a_kill_are_collected()
    {
        Model model = Declare(Runs("fail-above", "0.5", "{x}"));
        await (await StartAndDie(model, 0.1, 0.9)).Ended;

        await using ISimulatorSession session = await Open(model);
        FinishedRun[] runs = await Results(session.Resumed);
        Assert.Equal(0, session.Runs.RowCount);
        Assert.Equal([TestSimulator.Smooth(0.1), double.NaN], Stored(model)["y"]);
        Assert.Contains("diverged", runs[1].Failure, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("x,y\n0.5,7\n", 1)]
    [InlineData("x,y\n0.5,7\n0.5,8\n", 0)]
    [InlineData("x,y\n0.5,8\n0.5,7\n0.9,1\n", 0)]
    public async Task A_kill_around_the_append_records_a_replicate_once(string file, int resumed)
    {
        Model model = Declare(Runs("print", "8"));
        (RunFolder[] runs, Task ended) = await StartAndDie(model, 0.5);
        await ended;
        runs[0].Write("appending", "1");
        Write("f.csv", file);

        await using ISimulatorSession session = await Open(model);
        Assert.Equal(resumed, (await Results(session.Resumed)).Length);
        Assert.Single(Stored(model)["y"], 8.0);
        Assert.Empty(Directory.GetDirectories(RunsFolder));
    }

    [Fact]
    public async Task A_half_made_folder_is_removed_but_a_log_is_kept()
    {
        Model model = Declare(Runs("fail-above", "0", "{x}"));
        await Run(model, Points(1));
        Directory.CreateDirectory(Path.Combine(RunsFolder, $"{RunFolder.NewBatch()}-0", "files"));

        await using ISimulatorSession session = await Open(model);
        Assert.True(File.Exists(Path.Combine(Assert.Single(Directory.GetDirectories(RunsFolder)), "run.log")));
    }

    [Fact]
    public async Task A_process_that_outlived_a_kill_is_ended_and_not_recorded()
    {
        Model model = Declare(Runs("hang", Folder, "{x}"));
        await StartAndDie(model, 0.5);
        await Until(() => Processes.Length == 2);

        await using ISimulatorSession session = await Open(model);
        await Until(() => !Processes.Any(IsAlive));
        Assert.Empty(session.Resumed);
    }

    [Fact]
    public async Task An_uncollected_run_of_other_inputs_is_not_thrown_away()
    {
        await (await StartAndDie(Declare(Runs("smooth", "{x}")), 0.5)).Ended;
        InputException error = await Assert.ThrowsAsync<InputException>(() =>
            Open(Declare(Runs("smooth", "{z}"), "[z]"))
        );
        Assert.Contains(Assert.Single(Directory.GetDirectories(RunsFolder)), error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Split_runs_and_workbooks_are_refused_with_the_way_to_convert_them()
    {
        InputException split = await Assert.ThrowsAsync<InputException>(() =>
            Open(Declare(Runs("smooth", "{x}"), runs: "[a.csv, b.csv]"))
        );
        Assert.Contains("one CSV file", split.Message, StringComparison.Ordinal);

        Model model = Declare(Runs("smooth", "{x}"), runs: "f.xlsx");
        Assert.Contains(
            "CSV",
            (await Assert.ThrowsAsync<InputException>(() => Open(model))).Message,
            StringComparison.Ordinal
        );
    }
}
