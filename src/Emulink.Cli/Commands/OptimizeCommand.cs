using System.CommandLine;
using System.Text.Json;

namespace Emulink.Cli;

internal sealed class OptimizeCommand()
    : Verb(
        "optimize",
        "Find the best inputs, and where to run the simulators next.",
        [Common.Emulator],
        [
            Minimize,
            Maximize,
            AtLeast,
            AtMost,
            Confidence,
            Assignments.Fix,
            Count,
            Common.Level,
            Common.Output,
            Common.Json,
            Common.Seed,
            Common.Threads,
            Common.Quiet,
        ]
    )
{
    private const int MostListed = 40;

    private static readonly Option<string> Minimize = Common.Value(
            "--minimize",
            "OUTPUT",
            "The output to make least: a number, a field's column, or NAME_p_CLASS."
        ),
        Maximize = Common.Value("--maximize", "OUTPUT", "The output to make greatest."),
        Confidence = Common.Value(
            "--confidence",
            "P",
            "How sure each bound on an output must be, given the emulator's error. Default: 0.5, which bounds the mean."
        ),
        Count = Common.Value("--count", "K", "How many next runs to suggest. Default: 5.");

    private static readonly Option<string[]> AtLeast = Common.Values(
            "--at-least",
            "NAME=VALUE",
            "A lower bound on an output or an input. May be repeated."
        ),
        AtMost = Common.Values("--at-most", "NAME=VALUE", "An upper bound. May be repeated.");

    public override string Examples =>
        """
            emulink optimize m.emulink --minimize y
            emulink optimize m.emulink --maximize yield --at-most cost=40 --fix soil=clay --json
            """;

    public override void Run(Invocation call)
    {
        Guard.That(
            call.Has(Minimize) != call.Has(Maximize),
            "optimize needs either --minimize OUTPUT or --maximize OUTPUT."
        );
        Emulator emulator = call.LoadEmulator();
        string goal = Analysis.Quantity.Number(emulator, call.Get(Minimize) ?? call.Get(Maximize)!).Name;
        string[] numbers = [.. Assignments.Predicted(emulator), .. Analysis.Bounds.Names(emulator)];
        Dictionary<string, double> Bounds(Option<string[]> option) =>
            call.Numbers(option, numbers, "a numeric output or input").Once(option);
        OptimizeOptions options = new()
        {
            Maximize = call.Has(Maximize),
            AtLeast = Bounds(AtLeast),
            AtMost = Bounds(AtMost),
            Fixed = call.Fixed(emulator),
            Seed = call.Seed,
            Threads = call.Threads,
        };
        options = options with
        {
            Confidence = call.Number(Confidence) ?? options.Confidence,
            NextRuns = call.Integer(Count) ?? options.NextRuns,
            Level = call.Number(Common.Level) ?? options.Level,
        };
        Optimum result = call.WithProgress(progress =>
            call.Found(emulator.Optimize(goal, options, progress, call.Cancellation))
        );
        call.Warn(result.Warnings);
        if (call.Json)
            call.Result.WriteJson(json => Write(json, result));
        else
            call.Result.Write(Text(emulator, goal, options, result));
    }

    private static string Text(Emulator emulator, string goal, OptimizeOptions options, Optimum result)
    {
        string Cell(Table table, string name, int row)
        {
            if (table.IsText(name))
                return table.Text(name)[row];
            Input? input = emulator.Inputs.FirstOrDefault(input => input.Name == name);
            return input is null
                ? Page.Figure(table[name][row])
                : Page.Beside(table[name][row], (input.High - input.Low) / 100 ?? 0);
        }

        string[] NextRun(int row) => [.. result.NextRuns.Names.Select(name => Cell(result.NextRuns, name, row))];
        string[] bounded = [.. options.AtLeast.Keys.Union(options.AtMost.Keys).Intersect(result.Prediction.Names)];
        Page page = new Page()
            .Line(
                result.KeepsBounds
                    ? $"{goal} is {(options.Maximize ? "greatest" : "least")} at:"
                    : "No inputs keep the bounds. These come nearest:"
            )
            .Line()
            .Table(["input", "value"], result.Inputs.Names.Select(name => new[] { name, Cell(result.Inputs, name, 0) }))
            .Line()
            .Line("The outputs there:")
            .Line()
            .Table(
                ["output", "mean", "sd", $"{Page.PercentFigure(options.Level)} from", "to"],
                bounded
                    .Prepend(goal)
                    .Union(FieldLines.Shown(emulator, name => result.Prediction[name].Mean[0]).Take(MostListed))
                    .Select(name => Row(FieldLines.Label(emulator, name, [goal, .. bounded]), result.Prediction[name]))
            );
        if (bounded.Length > 0)
            page.Line().Line(BoundsSentence(options, result));
        if (result.NextRuns.RowCount > 0)
        {
            page.Line()
                .Line("The runs that are likeliest to find better:")
                .Line()
                .Table(
                    [.. result.NextRuns.Names],
                    Enumerable.Range(0, result.NextRuns.RowCount).Select(NextRun),
                    labels: 0
                );
        }

        return page.ToString();
    }

    private static string BoundsSentence(OptimizeOptions options, Optimum result)
    {
        bool couldBeSafer = result is { KeepsBounds: true, ChanceWithinBounds: < 0.9 } && options.Confidence < 0.9;
        string advice = couldBeSafer ? " For a safer point, add --confidence 0.95." : "";
        string probability = Page.Percent(result.ChanceWithinBounds);
        return $"The chance that the simulators keep the bounds there is {probability}.{advice}";
    }

    private static string[] Row(string label, PredictedColumn output)
    {
        double sd = Math.Sqrt(output.Variance[0]);
        return
        [
            label,
            Page.Beside(output.Mean[0], sd),
            Page.Figure(sd, digits: 3),
            Page.Beside(output.Lower[0], sd),
            Page.Beside(output.Upper[0], sd),
        ];
    }

    private static void Write(Utf8JsonWriter json, Optimum result)
    {
        json.Object("inputs", () => json.Cells(result.Inputs, 0));
        json.ByName(
            "outputs",
            result.Prediction.Names.Select(name => result.Prediction[name]),
            output => output.Name,
            output => json.Interval(output.Mean[0], Math.Sqrt(output.Variance[0]), output.Lower[0], output.Upper[0])
        );
        json.WriteBoolean("keepsBounds", result.KeepsBounds);
        json.Figure("chanceWithinBounds", result.ChanceWithinBounds);
        json.Table("nextRuns", result.NextRuns);
    }
}
