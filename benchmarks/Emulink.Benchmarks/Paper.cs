using Emulink.Numerics;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// The two experiments of Ming and Williamson: composite and linked, plain and deep, with the paper's starts, MICE,
/// squared exponential and two layers, beside Emulink's defaults. --pictures names a folder for the plots.
/// </summary>
internal static class Paper
{
    public static Task ChainAsync(Arguments arguments) =>
        CompareAsync(Study.Chain, [5, 5, 5], 5, 20, arguments.Number("--seeds", 9), arguments);

    public static Task HedgingAsync(Arguments arguments) =>
        CompareAsync(Study.Hedging, [30, 30, 20, 30], 50, 100, arguments.Number("--seeds", 3), arguments);

    /// <summary>GP against DGP on each hedging model, on one maximin design of 100 runs, over 30 trainings.</summary>
    public static void Trainings(Arguments arguments)
    {
        Header("model", "GP", "DGP, best", "DGP, median", "DGP, worst", "`auto`");
        List<(string, double[])> plotted = [];
        foreach (Model model in Study.Hedging.Filled(100, seed: 1).Models.Select(model => model with { Uses = [] }))
        {
            Table test = Study.Hedging.Run(model, LatinHypercube.Draw(2000, model.Inputs.Count, new(77)));
            double Error(EmulatorKind kind, int seed) =>
                Emulator
                    .Fit(new Network(model), new() { Kind = kind, Seed = seed })
                    .Validate(test)
                    .Outputs.Values.Single()
                    .Nrmse!.Value;
            double plain = Error(EmulatorKind.Gp, 1);
            double auto = Error(EmulatorKind.Auto, 1);
            double[] deep =
            [
                .. Enumerable.Range(1, arguments.Number("--seeds", 30)).Select(seed => Error(EmulatorKind.Dgp, seed)),
            ];
            Row(
                model.Name,
                Percent(plain),
                Percent(deep.Min()),
                Percent(deep.Median()),
                Percent(deep.Max()),
                Percent(auto)
            );
            plotted.AddRange(
                ($"{model.Name}: GP", [plain]),
                ($"{model.Name}: DGP", deep),
                ($"{model.Name}: auto", [auto])
            );
        }

        Plot(arguments, "trainings", "Each hedging model alone: a dot for each training", plotted);
    }

    private static async Task CompareAsync(
        Study study,
        int[] starts,
        int compositeStart,
        int runs,
        int seeds,
        Arguments arguments
    )
    {
        Task<DesignResult> AsInPaper(bool linked, EmulatorKind kind, int seed)
        {
            Network network = linked ? study.Network : study.Composite;
            Model Started(Model model, int m) =>
                model with
                {
                    Runs = study.Run(
                        model,
                        Spacing.Maximin(linked ? starts[m] : compositeStart, model.Inputs.Count, new((100 * seed) + m))
                    ),
                    Options = new() { Kind = model.Name == "delta-strategy" ? EmulatorKind.Gp : kind },
                };
            return (network with { Models = [.. network.Models.Select(Started)] }).DesignAsync(
                new()
                {
                    Runs = runs,
                    Criterion = Criterion.Mice,
                    Seed = seed,
                }
            );
        }

        (string Name, Func<int, Task<DesignResult>> Design)[] designs =
        [
            ("CGP", seed => AsInPaper(linked: false, EmulatorKind.Gp, seed)),
            ("CDGP", seed => AsInPaper(linked: false, EmulatorKind.Dgp, seed)),
            ("LGP", seed => AsInPaper(linked: true, EmulatorKind.Gp, seed)),
            ("LDGP", seed => AsInPaper(linked: true, EmulatorKind.Dgp, seed)),
            ($"--runs {runs}", seed => study.Network.DesignAsync(new() { Runs = runs, Seed = seed })),
            ($"--budget {runs * starts.Length}", seed =>
                study.Network.DesignAsync(new() { Budget = runs * starts.Length, Seed = seed })
            ),
        ];
        Designs.Begin();
        List<(string, double[])> plotted = [];
        foreach (
            (string name, var design) in designs.Where(design =>
                arguments.Wants(design.Name.TrimStart('-').Split(' ')[0])
            )
        )
            plotted.Add((name, await Designs.ReportAsync(study, name[0] == '-' ? $"`{name}`" : name, seeds, design)));
        Plot(
            arguments,
            study.Name,
            $"The {study.Name} network's output {study.Network.Outputs[^1]}: a dot for each seed",
            plotted
        );
    }

    private static void Plot(Arguments arguments, string name, string title, List<(string Label, double[] Errors)> rows)
    {
        if (arguments.Text("--pictures") is not { } folder)
            return;
        PlotModel plot = new()
        {
            Title = title,
            TitleFontSize = 14,
            DefaultFont = "sans-serif",
            Background = OxyColors.White,
            PlotAreaBorderColor = OxyColors.Gray,
            PlotMargins = new(150, 8, 16, 44),
        };
        CategoryAxis labels = new()
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            TickStyle = TickStyle.None,
            Minimum = -0.5,
            Maximum = rows.Count - 0.5,
        };
        labels.Labels.AddRange(rows.Select(row => row.Label));
        plot.Axes.Add(labels);
        plot.Axes.Add(
            new LogarithmicAxis
            {
                Position = AxisPosition.Bottom,
                Title = "NRMSE, %",
                MajorGridlineStyle = LineStyle.Dot,
                MinimumPadding = 0.05,
                MaximumPadding = 0.05,
                StringFormat = "0.#####",
            }
        );
        ScatterSeries dots = new()
        {
            MarkerType = MarkerType.Circle,
            MarkerSize = 5,
            MarkerFill = OxyColor.FromArgb(150, 0, 114, 178),
        };
        dots.Points.AddRange(rows.SelectMany((row, k) => row.Errors.Select(error => new ScatterPoint(100 * error, k))));
        plot.Series.Add(dots);
        File.WriteAllText(
            Path.Combine(folder, $"{name}.svg"),
            SvgExporter.ExportToString(plot, 640, 100 + (28 * rows.Count), isDocument: false)
        );
    }
}
