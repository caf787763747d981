using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Emulink.Analysis;
using Emulink.Variables;

namespace Emulink.Cli;

internal sealed class CalibrateCommand()
    : Verb(
        "calibrate",
        "Find the inputs that agree with observations.",
        [Common.Emulator, Observed],
        [
            Assignments.Fix,
            Discrepancy,
            Noise,
            Covariance,
            Draws,
            Common.Level,
            Match,
            Cutoff,
            Samples,
            Common.Output,
            Common.Decimal,
            Common.Json,
            Common.Seed,
            Common.Threads,
            Common.Quiet,
        ]
    )
{
    private const int MostListed = 60;
    private const string Fit = "fit";

    private static readonly Argument<string> Observed = new("OBSERVED.csv")
    {
        Description = "A row for each observation, with the columns output, value and sd (its error).",
    };

    private static readonly Option<string[]> Discrepancy = Common.Values(
        "--discrepancy",
        "OUTPUT=SD",
        "How far the simulators may be from reality in an output, as a standard deviation. OUTPUT=fit learns the gap. May be repeated."
    );

    private static readonly Option<string[]> Noise = Common.Values(
        "--noise",
        "OUTPUT=fit",
        "Learn the size of an output's measurement errors, and their correlation along a field. May be repeated."
    );

    private static readonly Option<string[]> Covariance = Common.Values(
        "--covariance",
        "OUTPUT=FILE",
        "The known covariance of an output's measurement errors: a square table, in the order of its rows. May be repeated."
    );

    private static readonly Option<bool> Match = Common.Switch(
        "--history-match",
        "In place of draws, give the implausibility of many inputs, and the share that is not ruled out."
    );

    private static readonly Option<string> Draws = Common.Value(
            "--draws",
            "N",
            "How many posterior draws to give. Default: 4000."
        ),
        Cutoff = Common.Value(
            "--cutoff",
            "X",
            "With --history-match, the implausibility that rules a point out. "
                + "Default: 3, or a little more for many observations."
        ),
        Samples = Common.Value(
            "--samples",
            "N",
            "With --history-match, the points to try. Default: 16384, or fewer for a large emulator."
        );

    public override string Examples =>
        """
            emulink calibrate m.emulink observed.csv -o draws.csv
            emulink calibrate m.emulink observed.csv --fix depth=3 --discrepancy y=0.1 -o draws.csv
            emulink calibrate m.emulink observed.csv --discrepancy temp=fit --noise temp=fit -o draws.csv
            emulink calibrate m.emulink observed.csv --history-match -o points.csv

            The result has a row for each draw and a column for each input. A summary goes to standard error.
            """;

    public override void Run(Invocation call)
    {
        bool matching = call.Get(Match);
        foreach (Option option in matching ? [Draws, Common.Level, Noise, Covariance] : (Option[])[Cutoff, Samples])
            Guard.That(
                !call.Has(option),
                $"{option.Name} {(matching ? "does not apply" : "applies only")} with --history-match."
            );
        Emulator emulator = call.LoadEmulator();
        Dictionary<string, string> discrepancies = ByOutput(call, emulator, Discrepancy);
        string[] learnt = [.. discrepancies.Keys.Where(name => IsFit(discrepancies[name]))];
        Guard.That(
            !matching || learnt.Length == 0,
            "History matching cannot learn a discrepancy. Give its size, as in --discrepancy OUTPUT=0.1, or calibrate."
        );
        Table observations = WithDiscrepancy(
            discrepancies.Where(pair => !IsFit(pair.Value)),
            emulator,
            call.ReadObservations(call.Get(Observed), emulator.Outputs, emulator.Inputs)
        );
        if (matching)
            MatchHistory(call, emulator, observations);
        else
            Calibrate(call, emulator, observations, learnt);
    }

    private static bool IsFit(string value) => value.Equals(Fit, StringComparison.OrdinalIgnoreCase);

    private static Dictionary<string, string> ByOutput(Invocation call, Emulator emulator, Option<string[]> option) =>
        call.Pairs(option, Quantity.All(emulator).Keys, "an output").Once(option);

    /// <summary>The option overrides the file. A field's name stands for all its columns.</summary>
    private static Table WithDiscrepancy(
        IEnumerable<KeyValuePair<string, string>> given,
        Emulator emulator,
        Table observations
    )
    {
        Dictionary<string, Quantity> known = Quantity.All(emulator);
        double[] sds = observations.Has("discrepancy")
            ? [.. observations["discrepancy"]]
            : new double[observations.RowCount];
        foreach ((string name, string text) in given)
        {
            Guard.That(
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double sd)
                    && double.IsFinite(sd),
                $"--discrepancy {name}= takes a number such as 0.5, or the word {Fit}, but got '{text}'."
            );
            HashSet<string> columns = known[name] is { Variable: FieldVariable, Column: null } field
                ? [.. field.NetworkOutput.Columns]
                : [name];
            IReadOnlyList<string> observed = observations.Text("output");
            int[] rows = [.. Enumerable.Range(0, observed.Count).Where(row => columns.Contains(observed[row]))];
            Guard.That(sd >= 0, $"--discrepancy takes a standard deviation of 0 or more, but got {sd}.");
            Guard.That(
                rows.Length > 0,
                $"--discrepancy names '{name}', but {observations.Origin?.File ?? "the table"} has no observation of it."
            );
            foreach (int row in rows)
                sds[row] = sd;
        }

        return observations.With("discrepancy", sds);
    }

    private static void Calibrate(Invocation call, Emulator emulator, Table observations, string[] learnt)
    {
        Dictionary<string, string> noise = ByOutput(call, emulator, Noise);
        foreach ((string name, string value) in noise)
            Guard.That(
                IsFit(value),
                $"--noise takes {name}={Fit}, but got '{value}'. A known size belongs in the observations' column 'sd'."
            );
        CalibrateOptions options = new()
        {
            LearnDiscrepancy = learnt,
            LearnNoise = [.. noise.Keys],
            Covariances = ByOutput(call, emulator, Covariance)
                .ToDictionary(
                    pair => pair.Key,
                    pair => call.Given<Table>(pair.Value) ?? MatrixFile.Read(call.Reads(pair.Value), call.Tables)
                ),
            Fixed = call.Fixed(emulator),
            Seed = call.Seed,
            Threads = call.Threads,
        };
        options = options with
        {
            Draws = call.Integer(Draws) ?? options.Draws,
            Level = call.Number(Common.Level) ?? options.Level,
        };
        Calibration result = call.WithProgress(progress =>
            call.Found(emulator.Calibrate(observations, options, progress, call.Cancellation))
        );
        if (call.Json)
        {
            call.Result.WriteJson(json =>
            {
                json.ByName("inputs", result.Inputs, pair => pair.Key, pair => Write(json, pair.Value));
                if (result.Errors.Count > 0)
                    json.ByName("errors", result.Errors, pair => pair.Key, pair => Write(json, pair.Value));
                json.WriteStartArray("notes");
                foreach (string note in result.Notes)
                    json.WriteStringValue(note);
                json.WriteEndArray();
                json.Table("draws", result.Draws);
            });
        }
        else
        {
            call.Result.Write(result.Draws);
            string[] heads =
            [
                "mean",
                "sd",
                $"{Page.PercentFigure(options.Level)} from",
                "to",
                "R-hat",
                "effective draws",
            ];
            Page page = new Page().Table(
                ["input", .. heads],
                result.Inputs.Take(MostListed).SelectMany(pair => Rows(pair.Key, pair.Value))
            );
            if (result.Inputs.Count > MostListed)
                page.Line($"And {result.Inputs.Count - MostListed} more, which --json lists.");
            if (result.Errors.Count > 0)
                page.Line().Table(["learnt", .. heads], result.Errors.Select(pair => Row(pair.Key, pair.Value)));
            foreach (string note in result.Notes)
                page.Line().Line(note);
            call.Note(page.ToString());
        }

        call.Warn(result.Warnings);
    }

    private static void Write(Utf8JsonWriter json, Posterior one)
    {
        json.Interval(one.Mean, one.Sd, one.Lower, one.Upper);
        json.Figure("rHat", one.RHat);
        json.Figure("effectiveSize", one.EffectiveSize);
        if (one.Modes.Count == 0)
            return;
        json.WriteStartArray("modes");
        foreach (Posterior mode in one.Modes)
        {
            json.WriteStartObject();
            json.Figure("share", mode.Share);
            json.Interval(mode.Mean, mode.Sd, mode.Lower, mode.Upper);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>A posterior in several places has a row for each, since its mean may be in none.</summary>
    private static IEnumerable<string[]> Rows(string name, Posterior input) =>
        input.Modes.Count == 0
            ? [Row(name, input)]
            : input.Modes.Select(mode => Row(Invariant($"{name} ({100 * mode.Share:F0}% of draws)"), mode));

    private static string[] Row(string name, Posterior input) =>
        [
            name,
            Page.Beside(input.Mean, input.Sd),
            Page.Figure(input.Sd, digits: 3),
            Page.Beside(input.Lower, input.Sd),
            Page.Beside(input.Upper, input.Sd),
            Invariant($"{input.RHat:F3}"),
            Page.Figure(Math.Round(input.EffectiveSize)),
        ];

    private static void MatchHistory(Invocation call, Emulator emulator, Table observations)
    {
        HistoryMatchOptions options = new()
        {
            Fixed = call.Fixed(emulator),
            Cutoff = call.Number(Cutoff),
            Samples = call.Integer(Samples),
            Seed = call.Seed,
            Threads = call.Threads,
        };
        HistoryMatch result = call.WithProgress(progress =>
            call.Found(emulator.MatchHistory(observations, options, progress, call.Cancellation))
        );
        if (call.Json)
        {
            call.Result.WriteJson(json =>
            {
                json.Figure("notRuledOut", result.ShareNotRuledOut);
                json.Figure("leastImplausibility", result.LeastImplausibility);
                json.Figure("cutoff", result.Cutoff);
                json.WriteString("verdict", result.Verdict);
                json.Table("points", result.Points);
            });
        }
        else
        {
            call.Result.Write(result.Points);
        }

        call.Warn(result.Warnings);
        if (result.LeastImplausibility > result.Cutoff)
            call.Warn(result.Verdict);
        else if (!call.Json)
            call.Note(
                $"{result.Verdict} The least implausibility is "
                    + $"{Page.Figure(result.LeastImplausibility, digits: 3)}, and the cutoff is "
                    + $"{Page.Figure(result.Cutoff, digits: 3)}."
            );
    }
}
