namespace Emulink.Cli.Report;

/// <summary>The whole page. Its policy tells the browser to run nothing and fetch nothing.</summary>
internal static class ReportPage
{
    public static Html Of(Findings findings, string title)
    {
        Emulator emulator = findings.Emulator;
        string runs = Spelling.Count(emulator.Models.Sum(model => (long)model.Model.Runs.RowCount), "run");
        string simulators = Spelling.Count(emulator.Models.Length, "simulator");
        Html policy = $"default-src 'none'; style-src 'unsafe-inline'; img-src data:";
        Html?[] sections =
        [
            VerdictSection.Of(findings),
            NetworkSection.Of(findings),
            AccuracySection.Of(findings),
            SliceSection.Of(findings),
            SensitivitySection.Of(findings),
            TrainingSection.Of(findings),
        ];
        string footer =
            $"Made by Emulink {CommandLine.Version}. "
            + "All on this page compares the emulator with its simulators, and nothing compares those with the world.";
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{title}: emulator report</title>
            <style>{Style.Sheet}</style>
            </head>
            <body>
            <header>
            <h1>{title}</h1>
            <p class="lead">A report on an emulator: a fast stand-in for {simulators}, learnt from {runs}.</p>
            </header>
            <main>
            {sections}</main>
            <footer class="note">{footer}</footer>
            </body>
            </html>
            """;
    }
}
