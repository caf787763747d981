using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Emulink.Variables;

namespace Emulink.Cli;

internal sealed class PropagateCommand()
    : Verb(
        "propagate",
        "Show how the outputs vary when the inputs vary as declared, and why.",
        [Common.Emulator],
        [
            Assignments.Fix,
            Above,
            Below,
            Quantiles,
            Samples,
            Common.Output,
            Common.Json,
            Common.Seed,
            Common.Threads,
            Common.Quiet,
        ]
    )
{
    private static readonly Option<string[]> Above = Common.Values(
            "--above",
            "OUTPUT=VALUE",
            "Give the probability that an output is above a value. May be repeated."
        ),
        Below = Common.Values("--below", "OUTPUT=VALUE", "The same for below.");

    private static readonly Option<string> Quantiles = Common.Value(
            "--quantiles",
            "P,Q",
            "The quantiles to give. Default: 0.05,0.25,0.5,0.75,0.95."
        ),
        Samples = Common.Value("--samples", "N", "The draws of the inputs. Default: 32768.");

    public override string Examples =>
        """
            emulink propagate m.emulink
            emulink propagate m.emulink --above y=3 --quantiles 0.01,0.99 --json

            Inputs vary as the network file's inputs: section says, or else uniformly over their ranges.
            """;

    public override void Run(Invocation call)
    {
        double[] levels =
        [
            .. (call.Get(Quantiles) ?? "0.05,0.25,0.5,0.75,0.95")
                .Split(',')
                .Select(text => Invocation.Number(Quantiles.Name, text))
                .Distinct(),
        ];
        Guard.That(
            levels.All(level => level is >= 0 and <= 1),
            $"--quantiles takes shares from 0 to 1, such as 0.05,0.95, but got '{call.Get(Quantiles)}'."
        );
        PropagateOptions options = new()
        {
            Samples = call.Integer(Samples),
            Seed = call.Seed,
            Threads = call.Threads,
        };
        Emulator emulator = call.LoadEmulator();
        options = options with { Fixed = call.Fixed(emulator) };
        IEnumerable<Threshold> Thresholds(Option<string[]> option, string side) =>
            call.Numbers(option, Assignments.Predicted(emulator), "a number that is predicted")
                .Distinct()
                .Select(pair => new Threshold(pair.Name, side, pair.Value));
        Threshold[] thresholds = [.. Thresholds(Above, "above"), .. Thresholds(Below, "below")];
        Propagation result = call.WithProgress(progress => emulator.Propagate(options, progress, call.Cancellation));
        call.Warn(result.Warnings);
        call.Found(new Answer(result, levels, thresholds));
        if (call.Json)
            call.Result.WriteJson(json =>
            {
                json.ByName(
                    "outputs",
                    result.Outputs,
                    pair => pair.Key,
                    pair => Write(json, pair.Value, levels, thresholds.Where(one => one.Output == pair.Key))
                );
                if (result.Fails.Count > 0)
                    json.Figures("fails", result.Fails.Select(pair => (pair.Key, pair.Value)));
            });
        else
            call.Result.Write(Text(emulator, result, levels, thresholds, options.Fixed));
    }

    private static string Text(
        Emulator emulator,
        Propagation result,
        double[] levels,
        Threshold[] thresholds,
        Table held
    )
    {
        // The indicator of a class is 0 or 1, so its sd and quantiles add nothing to its mean.
        HashSet<string> classes =
        [
            .. emulator
                .Program.Outputs.Where(outlet => outlet.Output.Variable.IsText)
                .SelectMany(outlet => outlet.Columns),
        ];
        string[] SpreadRow(string name, Variation variation)
        {
            string[] spread =
            [
                Page.Figure(variation.Sd),
                .. levels.Select(level => Page.Beside(variation.Quantile(level), variation.Sd)),
            ];
            if (classes.Contains(name))
                Array.Fill(spread, "");
            return [FieldLines.Label(emulator, name), Page.Beside(variation.Mean, variation.Sd), .. spread];
        }

        string[] shown = [.. FieldLines.Shown(emulator, name => result.Outputs[name].Mean)];
        Page page = new Page()
            .Line(
                held.Names.Count == 0
                    ? "When the inputs vary as declared:"
                    : $"With {Spelling.List(held.Names)} fixed, and the other inputs varying as declared:"
            )
            .Line()
            .Table(
                ["output", "mean", "sd", .. levels.Select(level => Page.PercentFigure(level, digits: 6))],
                shown.Select(name => SpreadRow(name, result.Outputs[name]))
            );
        if (thresholds.Length > 0)
            page.Line();
        foreach (Threshold threshold in thresholds)
            page.Line(
                $"The chance that {threshold.Output} is {threshold.Side} {Spelt(threshold.Value)} is "
                    + $"{Page.PercentFigure(threshold.Probability(result.Outputs[threshold.Output]), digits: 3)}."
            );
        if (result.Fails.Count > 0)
            page.Line();
        foreach ((string model, double share) in result.Fails)
            page.Line($"A run of model {model} would fail for {Page.PercentFigure(share, digits: 2)} of the inputs.");

        return page.Line()
            .Line("Where each output's variance comes from:")
            .Line()
            .Table(
                [
                    "output",
                    "inputs",
                    "noise",
                    .. result
                        .Outputs[shown[0]]
                        .EmulatorShares.Keys.Select(cause => cause == Variation.WholeRuns ? cause : $"model {cause}"),
                ],
                shown.Select(name => SharesRow(FieldLines.Label(emulator, name), result.Outputs[name]))
            )
            .Line()
            .Line("A model's share is its emulator's error, which more runs of that model would reduce.")
            .ToString();
    }

    private static string[] SharesRow(string name, Variation variation)
    {
        double[] shares = [variation.InputShare, variation.NoiseShare, .. variation.EmulatorShares.Values];
        return [name, .. shares.Select(share => share > 0 ? Page.Percent(share, decimals: 2) : "")];
    }

    private static void Write(
        Utf8JsonWriter json,
        Variation variation,
        double[] levels,
        IEnumerable<Threshold> thresholds
    )
    {
        json.Figure("mean", variation.Mean);
        json.Figure("sd", variation.Sd);
        json.Figures("quantiles", levels.Select(level => (Spelt(level), variation.Quantile(level))));
        foreach (IGrouping<string, Threshold> side in thresholds.GroupBy(threshold => threshold.Side))
            json.Figures(
                side.Key,
                side.Select(threshold => (Spelt(threshold.Value), threshold.Probability(variation)))
            );
        json.Object("shares", () =>
        {
            json.Figure("inputs", variation.InputShare);
            json.Figure("noise", variation.NoiseShare);
            json.Figures("emulators", variation.EmulatorShares.Select(pair => (pair.Key, pair.Value)));
        });
    }

    private static string Spelt(double value) => value.ToString(CultureInfo.InvariantCulture);

    internal sealed record Answer(Propagation Result, double[] Levels, Threshold[] Thresholds);

    internal sealed record Threshold(string Output, string Side, double Value)
    {
        public double Probability(Variation variation) =>
            Side == "above" ? variation.ChanceAbove(Value) : variation.ChanceBelow(Value);
    }
}
