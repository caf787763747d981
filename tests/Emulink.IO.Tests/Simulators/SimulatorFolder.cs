using System.Diagnostics;
using System.Globalization;
using Emulink.IO.Tests.NetworkFiles;
using Emulink.Testing;

namespace Emulink.IO.Tests.Simulators;

/// <summary>A network of one model, whose runs go to f.csv.</summary>
public abstract class SimulatorFolder : NetworkFolder
{
    protected static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    protected string RunsFolder => At("f.csv.runs");

    /// <summary>The processes that the test simulator has named in the folder.</summary>
    protected int[] Processes =>
        [
            .. Directory
                .GetFiles(Folder, "*.pid")
                .Select(file => int.Parse(Path.GetFileNameWithoutExtension(file), CultureInfo.InvariantCulture)),
        ];

    protected static Table Points(params double[] x) => new Table().With("x", x);

    protected static string Runs(params string[] arguments) => $"command: {TestSimulator.Command(arguments)}";

    protected static async Task Until(Func<bool> condition)
    {
        using CancellationTokenSource limit = new(Patience);
        while (!condition())
            await Task.Delay(20, limit.Token);
    }

    protected static bool IsAlive(int id)
    {
        try
        {
            // A process whose parent died stays listed until the system reaps it.
            using Process process = Process.GetProcessById(id);
            return !process.HasExited
                && !(
                    OperatingSystem.IsLinux()
                    && File.ReadAllText($"/proc/{id}/stat").Contains(") Z ", StringComparison.Ordinal)
                );
        }
        catch (Exception error) when (error is ArgumentException or IOException)
        {
            return false;
        }
    }

    protected Model Declare(string simulator, string inputs = "[x]", string outputs = "[y]", string runs = "f.csv") =>
        Read(
            $"models:\n  f: {{runs: {runs}, inputs: {inputs}, outputs: {outputs}, simulator: {{{simulator}}}}}"
        ).Models[0];

    protected Table Stored(Model model) => RunsReader.Read([At("f.csv")], model.Inputs, model.Outputs, new());

    private protected static Task<ISimulatorSession> Open(Model model, CancellationToken cancellation = default) =>
        model.Simulator!.OpenAsync(model, cancellation);

    private protected static Task<FinishedRun[]> Results(IEnumerable<PendingRun> runs) =>
        Task.WhenAll(runs.Select(run => run.Result)).WaitAsync(Patience);

    private protected static async Task<FinishedRun[]> Run(Model model, Table points)
    {
        await using ISimulatorSession session = await Open(model);
        return await Results(await session.StartAsync(points));
    }

    /// <summary>Checks that a fault in the set-up is refused with these words, and leaves no trace of a run.</summary>
    protected async Task AssertRefused(Model model, string words)
    {
        InputException error = await Assert.ThrowsAsync<InputException>(() => Run(model, Points(0.5)));
        Assert.Contains(words, error.Message, StringComparison.Ordinal);
        await AssertNoRuns(model);
    }

    protected async Task AssertNoRuns(Model model)
    {
        using (RunStore store = RunStore.Open(At("f.csv"), model, new()))
            Assert.Equal(0, store.Runs.RowCount);
        await Until(() => Directory.GetDirectories(RunsFolder).Length == 0);
    }

    /// <summary>Starts runs with nobody to record them, which is what a killed design leaves.</summary>
    private protected async Task<(RunFolder[] Runs, Task Ended)> StartAndDie(Model model, params double[] x)
    {
        string batch = RunFolder.NewBatch();
        RunFolder[] runs = [.. x.Select((value, index) => RunFolder.Create(RunsFolder, batch, index, Points(value)))];
        using IRunner runner = await ((StoredSimulator)model.Simulator!).Backend.OpenAsync(
            model,
            new(null, default),
            null,
            default
        );
        return (runs, Task.WhenAll(await runner.StartAsync(runs, default)));
    }
}
