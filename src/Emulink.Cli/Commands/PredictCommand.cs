using System.CommandLine;
using Emulink.IO;

namespace Emulink.Cli;

internal sealed class PredictCommand()
    : Verb(
        "predict",
        "Predict every output at some points, with error bars.",
        [Common.Emulator, Common.Points],
        [
            Common.Output,
            Outputs,
            Common.Level,
            MeanOnly,
            Method,
            Draws,
            Common.Decimal,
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
        "Predict only these outputs, and compute only the models that they need. Default: all."
    );

    private static readonly Option<bool> MeanOnly = Common.Switch(
        "--mean-only",
        "Give the means alone, which is faster."
    );

    private static readonly Option<string> Method = Common.Value(
            "--method",
            "moments|sample|independent",
            "How uncertainty passes from model to model. sample is slower, and independent is the paper's "
                + "closed form. Default: moments."
        ),
        Draws = Common.Value("--draws", "N", "The draws for each point when sampling. Default: 1000.");

    public override string Examples =>
        """
            emulink predict m.emulink points.csv
            emulink predict m.emulink points.csv --level 0.9 -o predictions.csv

            The result has the points' own columns, then NAME_mean, NAME_sd, NAME_lower and NAME_upper for each output.
            A category has NAME_class and a NAME_p_CLASS for each class.
            Where some runs of a model failed, MODEL_fails is the chance that one would fail at that point.
            """;

    public override void Run(Invocation call)
    {
        PredictOptions options = new()
        {
            MeanOnly = call.Get(MeanOnly),
            Method = call.Choice<PredictMethod>(Method),
            Seed = call.Seed,
            Threads = call.Threads,
        };
        options = options with
        {
            Level = call.Number(Common.Level) ?? options.Level,
            Draws = call.Integer(Draws) ?? options.Draws,
        };
        Emulator emulator = call.LoadEmulator();
        options = options with
        {
            Outputs = RunsReader.SplitNames(call.All(Outputs), [.. emulator.Outputs.Select(output => output.Name)]),
        };
        if (call.Given<Table>(call.Get(Common.Points)) is { } given)
        {
            Prediction prediction = emulator.Predict(given, options, call.Cancellation);
            call.Warn(prediction.Warnings);
            call.Found(prediction.ToTable());
            return;
        }

        using PointsFile points = new(call, emulator);
        PredictionStream predictions = new(emulator, points.Reader, options, call.Json, call.Warn);

        // Rows that reach the screen, perhaps through a pipe, would tear the bar.
        using (ProgressBar? bar = call.Result.File is null && call.Terminal.IsLive ? null : call.Progress())
        {
            void Show(long count) =>
                bar?.Show(new Gauge($"Predicted {Spelling.Count(count, "point")}", points.Fraction));
            call.Result.Write(target => predictions.Write(target, points.Read, Show, call.Cancellation));
        }

        call.Warn(predictions.Warnings);
    }
}
