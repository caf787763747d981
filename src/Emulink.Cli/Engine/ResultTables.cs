using System.Text.Json.Nodes;

namespace Emulink.Cli.Engine;

/// <summary>Lays out each command's result as tables and single values, so that both packages give the same.</summary>
internal static class ResultTables
{
    /// <summary>The steps in which a distribution is given for drawing.</summary>
    private const int Steps = 200;

    public static void Add(object? result, Frame reply)
    {
        JsonObject values = [];
        reply.Header["values"] = values;
        (string Name, Table? Table)[] tables = result switch
        {
            Table table => [("table", table)],
            DesignResult design => [("best", design.Best)],
            Validation validation => Of(validation, values),
            PropagateCommand.Answer answer => Of(answer, values),
            Sensitivity sensitivity => Of(sensitivity),
            Calibration calibration => Of(calibration),
            HistoryMatch match => Of(match, values),
            Optimum optimum => Of(optimum, values),
            _ => [],
        };
        foreach ((string name, Table? table) in tables.Where(one => one.Table is not null))
            reply.Parts[name] = table!;
    }

    /// <summary>A row for each item. A column that is null in every row is left out.</summary>
    public static Table Lay<T>(IEnumerable<T> items, Func<T, IEnumerable<(string Name, object? Cell)>> cells) =>
        Table.Of(
            items
                .SelectMany(cells)
                .GroupBy(cell => cell.Name, cell => cell.Cell)
                .Where(column => column.Any(cell => cell is not null))
                .Select(column =>
                    (
                        column.Key,
                        column.Any(cell => cell is string)
                            ? column.Select(cell => cell as string ?? "").ToArray()
                            : (Array)column.Select(cell => cell as double? ?? cell as int? ?? double.NaN).ToArray()
                    )
                )
        );

    private static (string, Table?)[] Of(Validation validation, JsonObject values)
    {
        values["verdict"] = validation.Verdict;
        values["trust"] = Words.Of(validation.Trust);
        values["advice"] = Frame.List(validation.Advice);
        Table scores = Lay(validation.Outputs.Values, score =>
            [
                ("output", score.Name),
                ("model", score.Model),
                ("runs", score.Points),
                ("rmse", score.Rmse),
                ("nrmse", score.Nrmse),
                ("skill", score.Skill),
                ("crps", score.Crps),
                ("coverage95", score.Coverage95),
                ("coverage95_off_bounds", score.Coverage95OffBounds),
                ("log_score", score.LogScore),
                ("accuracy", score.Accuracy),
                ("brier", score.Brier),
            ]
        );
        Table checks = Lay(
            validation.Outputs.Values.SelectMany(score => score.Checks.Select(check => (score.Name, Check: check))),
            one =>
                [
                    ("output", one.Name),
                    ("column", one.Check.Column),
                    ("run", one.Check.Row + 1),
                    ("truth", one.Check.Truth),
                    ("mean", one.Check.Mean),
                    ("sd", one.Check.Sd),
                    ("lower", one.Check.Lower),
                    ("upper", one.Check.Upper),
                    ("true_class", one.Check.TrueClass),
                    ("predicted_class", one.Check.PredictedClass),
                ]
        );
        Table network = Lay(validation.Network.Values, estimate =>
            [
                ("output", estimate.Name),
                ("trust", Words.Of(estimate.Trust)),
                ("rmse", estimate.Rmse),
                ("relative_error", estimate.RelativeError),
                ("coverage95", estimate.Coverage95),
                ("weak_model", estimate.WeakPlace?.Model),
                ("weak_share", estimate.WeakPlace?.Share),
                ("weak_input", estimate.WeakPlace?.Input),
                ("weak_low", estimate.WeakPlace?.Low),
                ("weak_high", estimate.WeakPlace?.High),
                ("weak_class", estimate.WeakPlace?.Class),
            ]
        );
        return [("table", scores), ("checks", checks), ("network", validation.Network.Count > 0 ? network : null)];
    }

    private static (string, Table?)[] Of(PropagateCommand.Answer answer, JsonObject values)
    {
        values["fails"] = new JsonObject(
            answer.Result.Fails.Select(pair =>
                KeyValuePair.Create(pair.Key, double.IsFinite(pair.Value) ? (JsonNode?)pair.Value : null)
            )
        );
        IReadOnlyDictionary<string, Variation> outputs = answer.Result.Outputs;
        Table table = Lay(outputs, one =>
            [
                ("output", one.Key),
                ("mean", one.Value.Mean),
                ("sd", one.Value.Sd),
                .. answer.Levels.Select(level =>
                    (Invariant($"q{100 * level:G10}"), (object?)one.Value.Quantile(level))
                ),
            ]
        );
        Table shares = Lay(outputs, one =>
            [
                ("output", one.Key),
                ("inputs", one.Value.InputShare),
                ("noise", one.Value.NoiseShare),
                .. one.Value.EmulatorShares.Select(share => ($"model_{share.Key}", (object?)share.Value)),
            ]
        );
        Table chances = Lay(answer.Thresholds, one =>
            [
                ("output", one.Output),
                ("side", one.Side),
                ("value", one.Value),
                ("chance", one.Probability(outputs[one.Output])),
            ]
        );
        Table quantiles = Lay(
            outputs.SelectMany(one =>
                Enumerable.Range(1, Steps - 1).Select(k => (Output: one, Level: (double)k / Steps))
            ),
            one => [("output", one.Output.Key), ("level", one.Level), ("value", one.Output.Value.Quantile(one.Level))]
        );
        return [("table", table), ("shares", shares), ("chances", chances), ("quantiles", quantiles)];
    }

    private static (string, Table?)[] Of(Sensitivity sensitivity)
    {
        static (string, object?)[] Index(string name, Estimate? index) =>
            [(name, index?.Value), ($"{name}_lower", index?.Lower), ($"{name}_upper", index?.Upper)];
        (string Output, string Input, InputEffect Effect)[] all =
        [
            .. sensitivity.Outputs.SelectMany(output =>
                output.Value.Select(input => (output.Key, input.Key, input.Value))
            ),
        ];
        Table table = Lay(all, one =>
            [
                ("output", one.Output),
                ("input", one.Input),
                .. Index("first", one.Effect.First),
                .. Index("total", one.Effect.Total),
                .. Index("shapley", one.Effect.Shapley),
            ]
        );

        // After its values, a curve has a mean and two ends for each number that it follows.
        IEnumerable<(string, object?)[]> Stops(string input, Table curve) =>
            curve
                .Names.Skip(1)
                .Chunk(3)
                .SelectMany(three =>
                    Enumerable
                        .Range(0, curve.RowCount)
                        .Select(row =>
                            ((string, object?)[])
                                [
                                    ("output", three[0][..^"_mean".Length]),
                                    ("input", input),
                                    ("value", curve.IsText("value") ? null : curve["value"][row]),
                                    ("class", curve.IsText("value") ? curve.Text("value")[row] : null),
                                    ("mean", curve[three[0]][row]),
                                    ("lower", curve[three[1]][row]),
                                    ("upper", curve[three[2]][row]),
                                ]
                        )
                );
        return
        [
            ("table", table),
            ("curves", Lay(all.SelectMany(one => Stops(one.Input, one.Effect.Curve)), cells => cells)),
        ];
    }

    private static (string, Table?)[] Of(Calibration calibration) =>
        [
            ("draws", calibration.Draws),
            ("table", Of(calibration.Inputs, "input")),
            ("errors", calibration.Errors.Count > 0 ? Of(calibration.Errors, "parameter") : null),
            (
                "modes",
                calibration.Inputs.Values.Any(one => one.Modes.Count > 0)
                    ? Lay(
                        calibration.Inputs.SelectMany(one => one.Value.Modes.Select(mode => (one.Key, Mode: mode))),
                        one => [("input", one.Key), ("share", one.Mode.Share), .. Cells(one.Mode)]
                    )
                    : null
            ),
        ];

    private static Table Of(IReadOnlyDictionary<string, Posterior> posteriors, string label) =>
        Lay(posteriors, one =>
            [
                (label, one.Key),
                .. Cells(one.Value),
                ("r_hat", one.Value.RHat),
                ("effective_size", one.Value.EffectiveSize),
            ]
        );

    private static (string, object?)[] Cells(Posterior one) =>
        [("mean", one.Mean), ("sd", one.Sd), ("lower", one.Lower), ("upper", one.Upper)];

    private static (string, Table?)[] Of(HistoryMatch match, JsonObject values)
    {
        values["verdict"] = match.Verdict;
        values["cutoff"] = match.Cutoff;
        values["not_ruled_out"] = match.ShareNotRuledOut;
        return [("table", match.Points)];
    }

    private static (string, Table?)[] Of(Optimum optimum, JsonObject values)
    {
        values["keeps_bounds"] = optimum.KeepsBounds;
        values["chance_within_bounds"] = double.IsFinite(optimum.ChanceWithinBounds) ? optimum.ChanceWithinBounds : 0;
        return
        [
            ("table", optimum.Inputs.Beside(optimum.Prediction.ToTable())),
            ("inputs", optimum.Inputs),
            ("next_runs", optimum.NextRuns),
        ];
    }
}
