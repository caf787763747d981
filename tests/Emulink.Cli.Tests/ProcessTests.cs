namespace Emulink.Cli.Tests;

/// <summary>What only a real process shows: signals, pipes, locales and memory.</summary>
public sealed class ProcessTests : CommandTest
{
    private static readonly string Points = string.Concat(Enumerable.Repeat("0.25,0.5\n", 10_000));

    public ProcessTests() => FitWaves();

    [UnixTheory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public void A_signal_ends_a_fit_and_leaves_the_old_file(string signal)
    {
        string old = File.ReadAllText(PathOf("m.emulink"));
        using Child fit = Start("fit /dev/stdin --outputs y --emulator dgp --iterations 1000000 -o m.emulink");

        // More than a pipe holds, so the write ends only once the command is under way.
        fit.Process.StandardInput.Write(File.ReadAllText(PathOf("runs.csv")) + new string('\n', 300_000));
        fit.Process.StandardInput.Close();
        Thread.Sleep(500);
        fit.Signal(signal);
        Assert.Equal(new(1, "", "Interrupted. Nothing was saved.\n"), fit.Finish());
        Assert.Equal(old, File.ReadAllText(PathOf("m.emulink")));
    }

    [UnixTheory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public void A_signal_ends_work_that_never_looks_for_one(string signal)
    {
        // Nothing reads its output, so it is stuck in a write once the pipe is full.
        Write("many.csv", Waves(20_000));
        using Child predict = Start("predict m.emulink many.csv --quiet");
        predict.Process.StandardOutput.Read();
        Thread.Sleep(500);
        predict.Signal(signal);
        Assert.True(predict.Process.WaitForExit(TimeSpan.FromSeconds(10)));
        Assert.Equal(new(1, "", "Interrupted.\n"), predict.Finish(readOutput: false));
    }

    [UnixTheory]
    [InlineData("INT")]
    public void A_signal_ends_a_wait_for_points_and_removes_the_draft(string signal)
    {
        using Child predict = Start("predict m.emulink - -o out.csv");
        predict.Process.StandardInput.Write("x,z\n" + Points + Points + Points);
        predict.Await(() => Directory.GetFiles(Folder, "out.csv*").Length > 0);
        predict.Signal(signal);
        Assert.Equal(1, predict.Finish().Code);
        Assert.Empty(Directory.GetFiles(Folder, "out.csv*"));
    }

    [UnixTheory]
    [InlineData("")]
    [InlineData("--json")]
    public async Task A_reader_that_leaves_ends_an_endless_prediction_quietly(string option)
    {
        using Child predict = Start($"predict m.emulink - {option}");
        Task feeding = Task.Run(() => Feed(predict, blocks: 10_000));
        predict.Process.StandardOutput.ReadLine();
        predict.Process.StandardOutput.Close();
        Assert.Equal(new(0, "", ""), predict.Finish(readOutput: false));
        await Assert.ThrowsAsync<IOException>(() => feeding);
    }

    [UnixTheory]
    [InlineData("describe ~/m.emulink")]
    public async Task A_named_pipe_is_written_to_and_not_replaced(string line)
    {
        using (System.Diagnostics.Process maker = System.Diagnostics.Process.Start("mkfifo", [PathOf("pipe")]))
            await maker.WaitForExitAsync();
        Task<string> received = Task.Run(() => File.ReadAllText(PathOf("pipe")));
        Succeed(line + " -o ~/pipe");
        Assert.Equal(0, new FileInfo(PathOf("pipe")).Length);
        Assert.Equal(Succeed(line).Output, await received);
    }

    [Fact]
    public void Two_million_points_stream_through_a_small_heap()
    {
        using Child predict = Start(
            "predict m.emulink - --threads 2 -o out.csv --mean-only",
            ("DOTNET_GCHeapHardLimit", "0x2000000")
        );
        Feed(predict, blocks: 200);
        predict.Finish().Succeeded();
        Assert.Equal(2_000_001, File.ReadLines(PathOf("out.csv")).Count());
    }

    [Fact]
    public void An_emulator_file_that_cannot_fit_in_memory_is_refused_unread()
    {
        using (FileStream file = File.Create(PathOf("large.emulink")))
            file.SetLength(40 << 20);
        using Child describe = Start("describe large.emulink", ("DOTNET_GCHeapHardLimit", "0x2000000"));
        Outcome outcome = describe.Finish();
        Assert.Equal(2, outcome.Code);
        Assert.Contains("needs at least 80 MiB", outcome.Errors);
    }

    [Theory]
    [InlineData("predict ~/m.emulink ~/runs.csv --level 0.5")]
    [InlineData("validate ~/m.emulink ~/runs.csv")]
    public void A_locale_with_decimal_commas_changes_nothing(string line)
    {
        using Child german = Start(line, ("LC_ALL", "de_DE.UTF-8"), ("LANG", "de_DE.UTF-8"));
        Assert.Equal(Succeed(line).Output, german.Finish().Succeeded().Output);
    }

    private static void Feed(Child child, int blocks)
    {
        child.Process.StandardInput.Write("x,z\n");
        for (int block = 0; block < blocks; block++)
            child.Process.StandardInput.Write(Points);
        child.Process.StandardInput.Close();
    }
}
