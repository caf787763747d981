using System.CommandLine;
using System.Text.Json;
using Emulink.Analysis;
using Emulink.IO;
using Emulink.Storage;

namespace Emulink.Cli;

internal sealed class SensitivityCommand()
    : Verb(
        "sensitivity",
        "Show which inputs drive the outputs, by Sobol indices.",
        [Common.Emulator],
        [
            Outputs,
            Assignments.Fix,
            Samples,
            Common.Level,
            Common.Output,
            Common.Json,
            Common.Seed,
            Common.Threads,
            Common.Quiet,
        ]
    )
{
    private static readonly Option<string[]> Outputs = Common.Values(
        "--outputs",
        "A,B",
        "The outputs to look at, intermediate ones and a field's columns too. Default: the network's outputs."
    );

    private static readonly Option<string> Samples = Common.Value(
        "--samples",
        "N",
        "The base points, each of which takes a prediction for every input. Default: by the emulator's size."
    );

    public override string Examples =>
        """
            emulink sensitivity m.emulink
            emulink sensitivity m.emulink --outputs u,y --json

            The JSON also has each input's main-effect curve.
            """;

    public override void Run(Invocation call)
    {
        SensitivityOptions options = new()
        {
            Samples = call.Integer(Samples),
            Seed = call.Seed,
            Threads = call.Threads,
        };
        Emulator emulator = call.LoadEmulator();
        options = options with
        {
            Fixed = call.Fixed(emulator),
            Level = call.Number(Common.Level) ?? options.Level,
            Outputs = RunsReader.SplitNames(call.All(Outputs), [.. Quantity.All(emulator).Keys]),
        };
        Sensitivity result = call.WithProgress(progress =>
            call.Found(emulator.Sensitivity(options, progress, call.Cancellation))
        );
        call.Warn(result.Warnings);
        if (call.Json)
            call.Result.WriteJson(json =>
                json.ByName("outputs", result.Outputs, output => output.Key, output => Write(json, output.Value))
            );
        else
            call.Result.Write(Text(result, options.Level));
    }

    private static string Text(Sensitivity result, double level)
    {
        string interval = $"{Page.PercentFigure(level)} interval";
        string[] Cells(Estimate index) =>
            [
                Page.Percent(index.Value, decimals: 1),
                $"{Page.Percent(index.Lower, decimals: 1)} to {Page.Percent(index.Upper, decimals: 1)}",
            ];
        Page page = new();
        if (result.Outputs.Values.First().Values.First().Shapley is not null)
        {
            foreach ((string output, IReadOnlyDictionary<string, InputEffect> effects) in result.Outputs)
                page.Line($"What drives {output}:")
                    .Line()
                    .Table(
                        ["input", "Shapley", interval],
                        effects
                            .Select(pair => (Name: pair.Key, Share: pair.Value.Shapley ?? pair.Value.Total))
                            .OrderByDescending(one => one.Share.Value)
                            .Select(one => (string[])[one.Name, .. Cells(one.Share)])
                    )
                    .Line();
            return page.Line(
                    "Some inputs are correlated, so Sobol indices would count what they share twice, or not at all."
                )
                .Line("Shapley effects share it out fairly, and sum to 100%.")
                .ToString();
        }

        foreach ((string output, IReadOnlyDictionary<string, InputEffect> effects) in result.Outputs)
        {
            page.Line($"What drives {output}:")
                .Line()
                .Table(
                    ["input", "first", interval, "total", interval],
                    effects
                        .OrderByDescending(pair => pair.Value.Total.Value)
                        .Select(pair => (string[])[pair.Key, .. Cells(pair.Value.First), .. Cells(pair.Value.Total)])
                )
                .Line();
        }

        return page.Line(
                "First is the share of the output's variance that an input causes alone. "
                    + "Total adds what it causes together with others."
            )
            .Line("An input whose total is near 0 does not matter. The intervals allow for the emulator's error.")
            .ToString();
    }

    private static void Write(Utf8JsonWriter json, IReadOnlyDictionary<string, InputEffect> effects)
    {
        foreach ((string input, InputEffect effect) in effects)
        {
            json.Object(input, () =>
            {
                json.Figure("first", effect.First.Value);
                json.Figure("total", effect.Total.Value);
                json.Numbers("firstInterval", [effect.First.Lower, effect.First.Upper]);
                json.Numbers("totalInterval", [effect.Total.Lower, effect.Total.Upper]);
                if (effect.Shapley is { } shapley)
                {
                    json.Figure("shapley", shapley.Value);
                    json.Numbers("shapleyInterval", [shapley.Lower, shapley.Upper]);
                }

                json.Table("curve", effect.Curve);
            });
        }
    }
}
