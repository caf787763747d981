using System.CommandLine;
using System.Text.Json;
using Emulink.Storage;

namespace Emulink.Cli;

internal sealed class ValidateCommand()
    : Verb(
        "validate",
        "Say how far an emulator can be trusted, by test runs or by cross-validation.",
        [Common.Emulator, Test],
        [Common.Output, Common.Decimal, Common.Json, Common.Seed, Common.Threads, Common.Quiet]
    )
{
    // The worst runs of this many outputs are listed, the weakest first.
    private const int MostListed = 4;

    private static readonly Argument<string[]> Test = new("TEST.csv")
    {
        Arity = ArgumentArity.ZeroOrMore,
        Description =
            "Runs that the emulator has not seen: the network's inputs, and any of its outputs. "
            + "Default: leave out some of each model's own runs in turn.",
    };

    public override string Examples =>
        """
            emulink validate m.emulink
            emulink validate m.emulink test.csv --json
            """;

    public override void Run(Invocation call)
    {
        Emulator emulator = call.LoadEmulator();
        Validation validation = call.Get(Test) is { Length: > 0 } files
            ? emulator.Validate(call.ReadTest(emulator, files), call.ComputeOptions, call.Cancellation)
            : call.WithProgress(progress => emulator.CrossValidate(call.ComputeOptions, progress, call.Cancellation));
        call.Warn(call.Found(validation).Warnings);
        if (call.Json)
            call.Result.WriteJson(json => Write(json, validation));
        else
            call.Result.Write(Text(validation, withWorst: true));
    }

    public static string Text(Validation validation, bool withWorst)
    {
        Score[] scores = [.. validation.Outputs.Values];
        Page page = new Page()
            .Line(
                validation.IsEndToEnd ? "The network on its whole runs, each predicted by a fit that had not seen it:"
                : validation.IsCrossValidation
                    ? "Each model on its own runs, each predicted by a fit that had not seen it:"
                : "The network on the test runs:"
            )
            .Line()
            .Table(
                [
                    "output",
                    "runs",
                    "RMSE",
                    "NRMSE",
                    "skill",
                    "CRPS",
                    "coverage",
                    "off bounds",
                    "log score",
                    "accuracy",
                    "Brier",
                ],
                scores.Select(Row)
            )
            .Line();
        if (scores.Any(score => score.Rmse is not null))
            page.Line("RMSE is the typical error, and NRMSE is that as a share of the output's range.")
                .Line("Coverage is the share of runs inside their 95% intervals.");
        if (scores.Any(score => score.Coverage95OffBounds is not null))
            page.Line("Off bounds is the same without the runs that rest on a floor or a ceiling, as predicted.");
        page.Line("Skill is 1 for a perfect emulator, and 0 for one that only knows the average.")
            .Line("The scores also judge the stated uncertainty; lower is better.");
        IEnumerable<Score> weakestFirst = scores
            .Where(score => withWorst && score.Worst.Count > 0)
            .OrderBy(score => score.Skill);
        foreach (Score score in weakestFirst.Take(MostListed))
        {
            page.Line().Line($"The worst runs of {score.Name}:");
            page.Table(
                ["where", "column", "true", "predicted", "sd"],
                score.Worst.Select(check => Row(score, check)),
                labels: 2,
                indent: "  "
            );
        }

        if (validation.Network.Count > 0)
            page.Line()
                .Line("The network as its inputs vary, estimated from the runs near where it goes:")
                .Line()
                .Table(
                    ["output", "trust", "weak place", "RMSE", "of its sd", "coverage"],
                    validation.Network.Values.Select(Row),
                    labels: 3
                );
        page.Line().Line(validation.Verdict);
        foreach (string advice in validation.Advice)
            page.Line(advice);
        return page.ToString();
    }

    private static string[] Row(Score score) =>
        [
            score.Name,
            Page.Figure(score.Points),
            Page.Figure(score.Rmse, digits: 3),
            Page.PercentFigure(score.Nrmse, digits: 3),
            Page.Figure(score.Skill, digits: 4),
            Page.Figure(score.Crps, digits: 3),
            Page.Percent(score.Coverage95, decimals: 1),
            Page.Percent(score.Coverage95OffBounds, decimals: 1),
            Page.Figure(score.LogScore, digits: 3),
            Page.Percent(score.Accuracy, decimals: 1),
            Page.Figure(score.Brier, digits: 3),
        ];

    private static string[] Row(NetworkEstimate estimate) =>
        [
            estimate.Name,
            Words.Of(estimate.Trust),
            estimate.WeakPlace?.ToString() ?? "",
            Page.Figure(estimate.Rmse is double.NaN ? null : estimate.Rmse, digits: 2),
            Page.PercentFigure(estimate.RelativeError, digits: 2),
            Page.Percent(estimate.Coverage95),
        ];

    private static string[] Row(Score score, Check check) =>
        [
            check.Where,
            check.Column != score.Output.Name ? check.Column : "",
            check.TrueClass ?? Page.Figure(check.Truth, digits: 6),
            check.PredictedClass ?? Page.Figure(check.Mean, digits: 6),
            check.TrueClass is null ? Page.Figure(check.Sd, digits: 3) : "",
        ];

    private static void Write(Utf8JsonWriter json, Validation validation)
    {
        json.ByName(
            "outputs",
            validation.Outputs.Values,
            score => score.Name,
            score =>
            {
                json.WriteNumber("points", score.Points);
                json.Figure("rmse", score.Rmse);
                json.Figure("nrmse", score.Rmse is null ? null : score.Nrmse ?? double.NaN);
                json.Figure("skill", score.Skill ?? double.NaN);
                json.Figure("crps", score.Crps);
                json.Figure("coverage95", score.Coverage95);
                json.Figure("coverage95OffBounds", score.Coverage95OffBounds);
                json.Figure("logScore", score.LogScore);
                json.Figure("accuracy", score.Accuracy);
                json.Figure("brier", score.Brier);
                json.WriteString("model", score.Model);
                json.Objects("worst", score.Worst, check => Write(json, check));
            }
        );
        if (validation.Network.Count > 0)
            json.ByName("network", validation.Network.Values, one => one.Name, one => Write(json, one));
        json.WriteBoolean("crossValidation", validation.IsCrossValidation);
        json.WriteString("trust", Words.Of(validation.Trust));
        json.WriteString("verdict", validation.Verdict);
        json.Texts("advice", validation.Advice);
    }

    private static void Write(Utf8JsonWriter json, NetworkEstimate estimate)
    {
        json.WriteString("trust", Words.Of(estimate.Trust));
        json.Figure("rmse", estimate.Rmse);
        json.Figure("relativeError", estimate.RelativeError);
        json.Figure("coverage95", estimate.Coverage95);
        if (estimate.WeakPlace is not { } place)
            return;
        json.Object("weakPlace", () =>
        {
            json.WriteString("model", place.Model);
            json.Figure("share", place.Share);
            json.Text("input", place.Input);
            json.Figure("low", place.Low);
            json.Figure("high", place.High);
            json.Text("class", place.Class);
        });
    }

    private static void Write(Utf8JsonWriter json, Check check)
    {
        json.WriteString("where", check.Where);
        json.WriteString("column", check.Column);
        json.Text("true", check.TrueClass);
        json.Text("predicted", check.PredictedClass);
        if (check.TrueClass is not null)
            return;
        json.Figure("true", check.Truth);
        json.Figure("predicted", check.Mean);
        json.Figure("sd", check.Sd);
    }
}
