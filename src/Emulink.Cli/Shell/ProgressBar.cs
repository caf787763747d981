using Spectre.Console;

namespace Emulink.Cli;

/// <summary>One line of a progress display.</summary>
internal sealed record Gauge(string Label, double Fraction);

/// <summary>Draws gauges on standard error from a thread of its own, and clears them away at the end.</summary>
internal sealed class ProgressBar : IProgress<Progress>, IDisposable
{
    // Quick work shows nothing, and never pays for loading the library that draws.
    private const int DelayMilliseconds = 400,
        FrameMilliseconds = 100;

    private readonly ManualResetEventSlim ended = new();
    private readonly Terminal terminal;
    private readonly Thread? painter;
    private volatile Gauge[] gauges = [new("Working", 0)];

    /// <summary>
    /// Where standard error is no screen, it writes a plain line now and then, if <paramref name="plainLines"/>.
    /// </summary>
    public ProgressBar(Terminal terminal, bool visible, bool plainLines)
    {
        this.terminal = terminal;
        IsVisible = visible;
        painter = visible || plainLines ? new(visible ? Wait : WriteLines) { IsBackground = true } : null;
        painter?.Start();
    }

    public bool IsVisible { get; }

    public void Report(Progress value) => Show(new Gauge(value.Stage, value.Fraction));

    public void Show(params Gauge[] lines) => gauges = lines;

    public void Dispose()
    {
        ended.Set();
        painter?.Join();
        ended.Dispose();
    }

    /// <summary>The gaps double up to a minute, so that a long job's log stays short.</summary>
    private void WriteLines()
    {
        try
        {
            for (int wait = terminal.FirstLineMilliseconds; !ended.Wait(wait); wait = Math.Min(2 * wait, 60_000))
                terminal.Tell($"{gauges[0].Label}: {Math.Floor(100 * gauges[0].Fraction)}% done.");
        }
        catch (IOException)
        {
            // The log has gone, which is no reason to lose the work.
        }
    }

    private void Wait()
    {
        try
        {
            if (!ended.Wait(DelayMilliseconds))
                Paint();
        }
        catch (IOException)
        {
            // The screen has gone, which is no reason to lose the work.
        }
        finally
        {
            terminal.Overlay = null;
        }
    }

    private void Paint()
    {
        IAnsiConsole console = AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(terminal.Errors),
                Ansi = OperatingSystem.IsWindows() ? AnsiSupport.Detect : AnsiSupport.Yes,
                Interactive = InteractionSupport.Yes,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );
        terminal.Overlay = message => console.Write(new Text(message + "\n"));
        ProgressColumn[] columns =
        [
            new TaskDescriptionColumn { Alignment = Justify.Left },
            new ProgressBarColumn { Width = 24 },
            new PercentageColumn(),
        ];
        console
            .Progress()
            .AutoRefresh(false)
            .AutoClear(true)
            .Columns(columns)
            .Start(display =>
            {
                List<ProgressTask> lines = [];
                do
                {
                    foreach ((int i, Gauge gauge) in gauges.Index())
                    {
                        string label = Markup.Escape(Terminal.Harmless(gauge.Label).ReplaceLineEndings(" "));
                        if (i == lines.Count)
                            lines.Add(display.AddTask(label, maxValue: 1));
                        lines[i].Description = label;
                        lines[i].Value = gauge.Fraction;
                    }

                    display.Refresh();
                } while (!ended.Wait(FrameMilliseconds));
            });
    }
}
