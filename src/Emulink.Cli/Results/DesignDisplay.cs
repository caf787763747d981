using System.Text.Json;

namespace Emulink.Cli;

/// <summary>Shows how a design stands: live on a screen, and otherwise in an occasional line.</summary>
internal sealed class DesignDisplay(Invocation call) : IProgress<DesignStatus>, IDisposable
{
    private const int MostModels = 12,
        MostFailures = 10;
    private const long QuickestLineMilliseconds = 2000,
        SlowestLineMilliseconds = 60_000;

    private readonly ProgressBar bar = call.Progress(plainLines: false);
    private readonly HashSet<string> warned = [];
    private long lastLine = Environment.TickCount64;
    private double lastFraction;
    private int failed,
        failuresShown;

    public static string Summary(DesignStatus status) =>
        new Page()
            .Line($"{status.Message} {Overall(status)}.".TrimStart())
            .Table(
                ["model", "runs", "failed", "share of the uncertainty"],
                status.Models.Select(model =>
                    new[]
                    {
                        model.Name,
                        Page.Figure(model.Runs),
                        model.Failed > 0 ? Page.Figure(model.Failed) : "",
                        Page.Percent(model.Share),
                    }
                ),
                indent: "  "
            )
            .ToString();

    public static string Best(Table best, DesignOptions options)
    {
        Page page = new();
        string Cell(string name, int row) =>
            best.IsText(name) ? best.Text(name)[row] : best[name][row].ToString("G10", null);
        if (best.RowCount == 0)
            return options.Observations is null
                ? "No run gave the goal a value."
                : "Every input that was tried is ruled out. Check the observations, or allow a discrepancy.";
        if (options.Observations is null)
            return page.Line(
                    $"{options.Minimize ?? options.Maximize} is {(options.Minimize is null ? "greatest" : "least")} at:"
                )
                .Table(["name", "value"], best.Names.Select(name => new[] { name, Cell(name, 0) }), indent: "  ")
                .ToString();
        return page.Line("The inputs that are not ruled out lie within:")
            .Table(
                ["input", "from", "to"],
                best.Names.SkipLast(1)
                    .Select(name =>
                        best.IsText(name)
                            ? [name, string.Join(", ", best.Text(name).Distinct()), ""]
                            : new[] { name, Page.Figure(best[name].Min()), Page.Figure(best[name].Max()) }
                    ),
                indent: "  "
            )
            .ToString();
    }

    public static void Write(Utf8JsonWriter json, DesignStatus status)
    {
        json.Figure("spent", status.Spent);
        json.Figure("uncertainty", status.Uncertainty);
        json.Text("ended", status.Message);
        json.ByName(
            "models",
            status.Models,
            model => model.Name,
            model =>
            {
                json.WriteNumber("runs", model.Runs);
                json.WriteNumber("failed", model.Failed);
                json.Figure("share", model.Share);
            }
        );
    }

    public void Report(DesignStatus value)
    {
        int failedNow = value.Models.Sum(model => model.Failed);
        if (failedNow > failed && value.Message is { } failure && ++failuresShown <= MostFailures)
            call.Warn(failuresShown < MostFailures ? failure : $"{failure}\nFurther failed runs are only counted.");
        failed = failedNow;
        foreach (string warning in value.Warnings.Where(warned.Add))
            call.Warn(warning);

        ModelStatus[] shown =
            value.Models.Count <= MostModels
                ? [.. value.Models]
                : [.. value.Models.OrderByDescending(model => model.Share).Take(MostModels)];
        bar.Show([
            new(Overall(value), value.Fraction),
            .. shown.Select(model => new Gauge(
                $"  {Counts(model)}{(model.Share is null ? "" : "; share of the uncertainty")}",
                model.Share ?? 0
            )),
        ]);

        long waited = Environment.TickCount64 - lastLine;
        long interval = value.Fraction - lastFraction >= 0.1 ? QuickestLineMilliseconds : SlowestLineMilliseconds;
        if (bar.IsVisible || value.Fraction >= 1 || waited < interval)
            return;
        lastLine += waited;
        lastFraction = value.Fraction;
        IEnumerable<string> models = shown.Select(model =>
            Counts(model) + (model.Share is null ? "" : $", {Page.Percent(model.Share)} of the uncertainty")
        );
        call.Note($"{Page.Percent(value.Fraction)} done. {Overall(value)}. {string.Join("; ", models)}.");
    }

    public void Dispose() => bar.Dispose();

    private static string Overall(DesignStatus status)
    {
        string uncertainty = status.Uncertainty is { } share
            ? $", uncertainty {Page.PercentFigure(share, digits: 2)}"
            : "";
        return $"Cost {Page.Figure(status.Spent)}{uncertainty}";
    }

    private static string Counts(ModelStatus model)
    {
        string failed = model.Failed > 0 ? $", {model.Failed} failed" : "";
        string running = model.Running > 0 ? $", {model.Running} running" : "";
        return $"{model.Name}: {Spelling.Count(model.Runs, "run")}{failed}{running}";
    }
}
