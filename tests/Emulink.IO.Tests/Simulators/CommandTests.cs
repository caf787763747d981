using System.Diagnostics;
using System.Text;
using Emulink.Testing;

namespace Emulink.IO.Tests.Simulators;

public sealed class CommandTests : SimulatorFolder
{
    [Fact]
    public async Task A_run_is_in_the_file_at_full_precision_when_its_task_ends()
    {
        Write("f.csv", "note;y;x\r\nmine;1,5;0,25\r\n");
        Model model = Declare(Runs("smooth", "{x}"));
        await using ISimulatorSession session = await Open(model);
        FinishedRun[] runs = await Results(await session.StartAsync(Points(1.0 / 3, -1e-7)));

        Assert.Equal([TestSimulator.Smooth(1.0 / 3), TestSimulator.Smooth(-1e-7)], runs.Select(run => run.Row["y"][0]));
        Assert.Equal([-1e-7, 0.25, 1.0 / 3], Stored(model)["x"].Order());
        Assert.StartsWith("note;y;x\r\nmine;1,5;0,25\r\n", File.ReadAllText(At("f.csv")), StringComparison.Ordinal);
        Assert.Equal([0.25], session.Runs["x"]);
        Assert.Empty(Directory.GetDirectories(RunsFolder));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("fail-above", "exit code 3\n  The solver diverged at 0.9")]
    [InlineData("nan-above", "'y' came back as NaN")]
    public async Task A_failed_run_is_a_row_with_a_log(string mode, string words)
    {
        Model model = Declare(Runs(mode, "0.5", "{x}"));
        FinishedRun[] runs = await Run(model, Points(0.1, 0.9));

        string log = Assert.Single(Directory.GetFiles(RunsFolder, "run.log", SearchOption.AllDirectories));
        Assert.Null(runs[0].Failure);
        Assert.Contains(words, runs[1].Failure, StringComparison.Ordinal);
        Assert.EndsWith(log, runs[1].Failure, StringComparison.Ordinal);
        Assert.Contains("0.9", File.ReadAllText(log), StringComparison.Ordinal);
        Assert.Contains("0.9,NA", File.ReadAllLines(At("f.csv")));
    }

    [Fact]
    public async Task A_timeout_ends_the_whole_tree_and_fails_the_run()
    {
        FinishedRun[] runs = await Run(Declare(Runs("hang", Folder, "{x}") + ", timeout: 3"), Points(0));
        Assert.Contains("timeout of 3 s\n  Waiting for a licence", runs[0].Failure, StringComparison.Ordinal);
        Assert.Equal(2, Processes.Length);
        await Until(() => !Processes.Any(IsAlive));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Cancelling_or_disposing_ends_the_tree_and_records_nothing(bool cancel)
    {
        Model model = Declare(Runs("hang", Folder, "{x}"));
        using CancellationTokenSource interrupt = new();
        await using (ISimulatorSession session = await Open(model, interrupt.Token))
        {
            IReadOnlyList<PendingRun> runs = await session.StartAsync(Points(0));
            await Until(() => Processes.Length == 2);
            await (cancel ? interrupt.CancelAsync() : session.DisposeAsync().AsTask());
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Results(runs));
        }

        await Until(() => !Processes.Any(IsAlive));
        await AssertNoRuns(model);
    }

    [Fact]
    public async Task A_child_left_behind_holds_up_neither_the_run_nor_the_lock()
    {
        Model model = Declare(Runs("leave-child", Folder, "{x}"));
        FinishedRun[] runs = await Run(model, Points(0.5));
        using Process child = Process.GetProcessById(Assert.Single(Processes, IsAlive));
        await using ISimulatorSession next = await Open(model);
        child.Kill();
        await Until(() => !Processes.Any(IsAlive));
        Assert.Equal(TestSimulator.Smooth(0.5), runs[0].Row["y"][0]);
    }

    [Fact]
    public async Task A_flood_is_cut_to_its_end()
    {
        (RunFolder[] runs, Task ended) = await StartAndDie(Declare(Runs("flood", "60", "{x}")), 0.5);
        await ended;
        Assert.All([runs[0].StandardOutput, runs[0].StandardError], file =>
            Assert.InRange(new FileInfo(file).Length, 1, 2 * OutputLog.KeptBytes)
        );
        Assert.Equal(TestSimulator.Smooth(0.5), new ResultReader(Declare("command: [f]")).Printed(runs[0])["y"][0]);
    }

    [Fact]
    public async Task An_endless_flood_still_times_out()
    {
        FinishedRun[] runs = await Run(Declare(Runs("flood", "1e9", "{x}") + ", timeout: 0.5"), Points(0));
        Assert.Contains("timeout", runs[0].Failure, StringComparison.Ordinal);
        Assert.InRange(runs[0].Failure!.Length, 1, 6000);
    }

    [Fact]
    public async Task Templates_are_filled_byte_for_byte_and_results_read_by_name()
    {
        File.WriteAllBytes(At("deck.txt"), Encoding.Latin1.GetBytes("größe {other} {{x}}\r\nx = {x}\r\n"));
        FinishedRun[] runs = await Run(
            Declare(
                Runs("file", "{run-dir}/deck.txt", "{run-dir}/out.csv") + ", templates: [deck.txt], results: out.csv"
            ),
            Points(0.5)
        );
        Assert.Equal(TestSimulator.Smooth(0.5), runs[0].Row["y"][0]);
        string copy = Assert.Single(Directory.GetFiles(RunsFolder, "deck.txt", SearchOption.AllDirectories));
        Assert.Equal(Encoding.Latin1.GetBytes("größe {other} {0.5}\r\nx = 0.5\r\n"), File.ReadAllBytes(copy));
    }

    [Fact]
    public async Task A_result_that_all_runs_would_share_is_not_read()
    {
        Write("deck.txt", "x = {x}");
        FinishedRun[] runs = await Run(
            Declare(Runs("file", "{run-dir}/deck.txt", "out.csv") + ", templates: [deck.txt], results: out.csv"),
            Points(0.5)
        );
        Assert.Contains("pass {run-dir}", runs[0].Failure, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Arguments_stay_text_and_fields_spread_out()
    {
        const string awkward = "$(x) 'a' \"b\" {h_1}; *";
        Model model = Declare(
            Runs("record-arguments", "seen.txt", "{soil}", "{h}", "--h={h}", "{h_2}", "{print $1}"),
            "{soil: category, h: {size: 2}}"
        );
        await Run(model, new Table().With("soil", [awkward]).With("h_1", [1.5]).With("h_2", [2.0]));
        Assert.Equal([awkward, "1.5", "2", "--h=1.5 2", "2", "{print $1}"], File.ReadAllLines(At("seen.txt"))[1..]);
        Assert.Equal([awkward], Stored(model).Text("soil"));
    }

    [Fact]
    public async Task Categories_and_fields_come_back()
    {
        Model model = Declare(Runs("print", "wet sand", "{x}", "2", "3"), outputs: "{state: category, h: {size: 3}}");
        await Run(model, Points(0.5));
        Assert.Equal(["x,state,h_1,h_2,h_3", "0.5,wet sand,0.5,2,3"], File.ReadAllLines(At("f.csv")));
    }

    [Fact]
    public async Task A_misspelt_placeholder_gets_a_warning()
    {
        await using ISimulatorSession session = await Open(Declare(Runs("smooth", "{sopt}"), "[spot]"));
        Assert.Contains("Should {sopt} be {spot}?", Assert.Single(Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("command: [no-such-program]", "line 2, model 'f': there is no program 'no-such-program'")]
    [InlineData("command: [./network.yaml]", "Put its interpreter first")]
    [InlineData("command: [\"{run-dir}/gone\"]", "there is no program")]
    [InlineData("command: [f], templates: [gone.txt]", "gone.txt does not exist")]
    public Task A_fault_in_the_setup_spends_no_run(string simulator, string words) =>
        AssertRefused(Declare(simulator), words);
}
