using System.Collections.Concurrent;
using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Selection;
using Emulink.Variables;

namespace Emulink;

/// <summary>Checks an emulator against runs that it has not seen.</summary>
public static class Validator
{
    private const int FewestPoints = 4;

    /// <summary>Scores the whole network on the outputs that a table of test runs has.</summary>
    public static Validation Validate(
        this Emulator emulator,
        Table test,
        ComputeOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(emulator);
        ArgumentNullException.ThrowIfNull(test);
        int[] present = Present(emulator, test);
        Guard.That(
            present.Length > 0,
            $"{test.Origin?.File ?? "The table"} has none of the outputs. "
                + $"Add a column for one of {Spelling.List([.. emulator.Outputs.Select(output => output.Name)])}."
        );
        (Check[][] checks, IReadOnlyList<string> warnings) = Compare(
            emulator,
            test,
            [.. Enumerable.Range(0, test.RowCount)],
            present,
            options ?? new(),
            cancellation
        );
        Guard.That(
            checks.Any(some => some.Length > 0),
            $"{test.Origin?.File ?? "The table"} has no run with a value of any output."
        );
        NetworkOutput[] networkOutputs = emulator.Program.Outputs.At(present);
        Score ScoreOf(NetworkOutput output, Check[] own)
        {
            Use use = emulator.Uses[output.Use];
            FittedModel model = emulator.ModelOf(use);
            string name = output.Output.Name;
            int[] scored = [.. own.Select(check => check.Row).Distinct()];
            bool hasNoOwnRuns = use.Model.IsFormula || emulator.Network.Settings.Couplings.StepsOf(name) is not null;
            return new(name, model.Name, output.Output, own)
            {
                Caveats =
                [
                    .. Caveat.OfGaps(
                        name,
                        scored.Length,
                        output.Output.RunsIn(test, output.Fitted.Classes).Rows.Length
                    ),
                    .. hasNoOwnRuns ? [] : Caveat.OfRepeats(model, use, name, test, scored),
                    .. hasNoOwnRuns ? [] : Caveat.OfDesign(model, isCrossValidation: false),
                ],
            };
        }

        return new(
            networkOutputs
                .Zip(checks)
                .Where(pair => pair.Second.Length > 0)
                .Select(pair => ScoreOf(pair.First, pair.Second)),
            isCrossValidation: false,
            [.. Findings(emulator), .. warnings]
        );
    }

    /// <summary>
    /// Scores each model on its own runs. Each fold is fitted from the start, hidden layers and the choice of
    /// candidates included, so that nothing has seen a run that is left out. Replicates are left out together.
    /// </summary>
    public static Validation CrossValidate(
        this Emulator emulator,
        ComputeOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) => CrossValidate(emulator, quick: false, options, progress, cancellation);

    /// <summary>
    /// With <paramref name="quick"/>, a model of more than 25 points has five folds, and a fold runs chains only for its
    /// own best candidates and for those that lead the whole fit. Chains are most of a fit's time.
    /// </summary>
    internal static Validation CrossValidate(
        this Emulator emulator,
        bool quick,
        ComputeOptions? options,
        IProgress<Progress>? progress,
        CancellationToken cancellation
    )
    {
        ArgumentNullException.ThrowIfNull(emulator);
        options ??= new();
        Workers workers = new(options.Threads, cancellation);
        ProgressMeter meter = new(progress, "Cross-validating");
        if (WholeRunFolds.Usable(emulator.Network).Length >= WholeRunFolds.FewestRuns && emulator.Uses.Length > 1)
            return EndToEnd(emulator, options, workers, meter);
        FittedModel[] emulated = Array.FindAll(emulator.Models, model => !model.Emulator.IsFormula);
        Guard.That(emulated.Length > 0, "Formulas are exact, so there is nothing to cross-validate.");
        (FittedModel Model, int[] Rows)[] folds =
        [
            .. emulated.SelectMany(model => Folds(model, quick, new(options.Seed)).Select(rows => (model, rows))),
        ];
        Guard.That(
            folds.Length > 0,
            $"Cross-validation needs runs at {FewestPoints} or more different points. "
                + $"Add runs, or validate against a file of test runs."
        );
        Check[][][] checks = workers.Map(folds.Length, f =>
        {
            (FittedModel whole, int[] left) = folds[f];
            Table runs = whole.Model.Runs,
                kept = runs.Rows(Enumerable.Range(0, runs.RowCount).Except(left));
            Model model = whole.Model with
            {
                Runs = kept,
                Outputs = [.. whole.Emulator.Outputs.Select(code => code.Output)],
            };
            FittedModel fit = new ModelFitter(new(model, workers, _ => null, like: whole.Emulator), workers).Fit(
                ProgressMeter.Part(meter.Advance, 1.0 / folds.Length),
                shortlists: quick ? Array.ConvertAll(whole.Reports, Leading) : null
            );
            Table test = runs.Select(model.Columns.Distinct());
            return Compare(
                new Emulator(FittedNetwork.Of(fit)),
                test,
                left,
                [.. Enumerable.Range(0, model.Outputs.Count)],
                options with
                {
                    Threads = 1,
                },
                cancellation
            ).Checks;
        });

        FittedModel[] checkedModels = [.. folds.Select(fold => fold.Model).Distinct()];
        Dictionary<string, int> owners = checkedModels
            .SelectMany(model => model.Model.Outputs)
            .CountBy(output => output.Name)
            .ToDictionary();
        return new(
            checkedModels.SelectMany(model =>
                model.Emulator.Outputs.Select(
                    (code, o) =>
                        new Score(
                            owners[code.Output.Name] > 1 ? $"{model.Name}/{code.Output.Name}" : code.Output.Name,
                            model.Name,
                            code.Output,
                            [
                                .. checks
                                    .Where((_, f) => ReferenceEquals(folds[f].Model, model))
                                    .SelectMany(fold => fold[o])
                                    .OrderBy(check => check.Row),
                            ]
                        )
                        {
                            Caveats = [.. Caveat.OfDesign(model, isCrossValidation: true)],
                        }
                )
            ),
            isCrossValidation: true,
            [
                .. Findings(emulator),
                .. emulated
                    .Except(checkedModels)
                    .Select(model =>
                        $"Model '{model.Name}' has too few runs to cross-validate: it needs {FewestPoints} "
                        + $"different points."
                    ),
            ]
        );
    }

    /// <summary>The names of the fewest candidates that together have half of the weight.</summary>
    private static string[] Leading(OutputReport report)
    {
        CandidateReport[] ranked = [.. report.Candidates.OrderByDescending(one => one.Weight)];
        return [.. ranked.TakeWhile((_, c) => ranked.Take(c).Sum(one => one.Weight) < 0.5).Select(one => one.Name)];
    }

    /// <summary>The positions of the outputs that a table has.</summary>
    private static int[] Present(Emulator emulator, Table table) =>
        [.. Arrays.Indices(emulator.Outputs.Count).Where(o => emulator.Outputs[o].TableColumns.All(table.Has))];

    /// <summary>What the fit found in the runs, less what the verdict's advice says.</summary>
    private static IEnumerable<string> Findings(Emulator emulator) =>
        emulator.Models.SelectMany(model =>
            model
                .Findings.Where(finding =>
                    !Caveat
                        .OfDesign(model, isCrossValidation: true)
                        .Any(caveat => caveat.Reason.EndsWith(finding, StringComparison.Ordinal))
                )
                .Select(finding => $"Model '{model.Name}': {finding}")
        );

    /// <summary>Scores the linked network on its whole runs, each left out of every model at once.</summary>
    private static Validation EndToEnd(Emulator emulator, ComputeOptions options, Workers workers, ProgressMeter meter)
    {
        Table whole = emulator.Network.Settings.Runs!;
        int[] present = Present(emulator, whole);
        Check[][][] checks = Array.ConvertAll(
            WholeRunFolds.Fit(emulator.Network, options.Seed, workers, meter.Advance),
            fold => Compare(new(fold.Network), whole, fold.Rows, present, options, workers.Cancellation).Checks
        );
        Score ScoreOf(NetworkOutput output, int position)
        {
            FittedModel model = emulator.ModelOf(emulator.Uses[output.Use]);
            return new(
                output.Output.Name,
                model.Name,
                output.Output,
                [.. checks.SelectMany(fold => fold[position]).OrderBy(check => check.Row)]
            )
            {
                Caveats = model.Emulator.IsFormula ? [] : [.. Caveat.OfDesign(model, isCrossValidation: true)],
            };
        }

        return new(
            emulator.Program.Outputs.At(present).Select(ScoreOf).Where(score => score.Points > 0),
            isCrossValidation: true,
            [.. Findings(emulator)],
            isEndToEnd: true
        );
    }

    /// <summary>
    /// The rows of each fold. Few runs get many folds, since each run left out then costs the emulator more.
    /// </summary>
    private static int[][] Folds(FittedModel model, bool quick, Rng random)
    {
        Table runs = model.Model.Runs;
        int[][] known = Array.ConvertAll(model.Emulator.Outputs, code => code.Output.RunsIn(runs, code.Classes).Rows);
        DesignPoints design = Caveat.DesignOf(model);
        int count =
            design.Count <= 25 ? design.Count
            : design.Count <= 300 && !quick ? 10
            : 5;
        int[][] folds =
        [
            .. design
                .Rows.At(random.Permutation(design.Count))
                .Index()
                .GroupBy(point => point.Index % count)
                .Select(fold => fold.SelectMany(point => point.Item).ToArray()),
        ];
        return design.Count >= FewestPoints && folds.All(fold => known.All(rows => rows.Except(fold).Any()))
            ? folds
            : [];
    }

    /// <summary>
    /// Predicts some rows of a table, and sets each wanted output beside the truth where that is known.
    /// </summary>
    private static (Check[][] Checks, IReadOnlyList<string> Warnings) Compare(
        Emulator emulator,
        Table table,
        int[] rows,
        int[] wanted,
        ComputeOptions options,
        CancellationToken cancellation
    )
    {
        Table test = table.Rows(rows);
        NetworkOutput[] outputs = emulator.Program.Outputs;
        Dictionary<int, OutputRuns> truths = wanted.ToDictionary(
            o => o,
            o => outputs[o].Output.RunsIn(test, outputs[o].Fitted.Classes)
        );
        Dictionary<int, double[]> spreads = truths.ToDictionary(
            pair => pair.Key,
            pair => Array.ConvertAll(pair.Value.Columns, column => Statistics.MeanAndSd(Statistics.Finite(column)).Sd)
        );
        ConcurrentDictionary<(int Output, int Column, int Row), (double Crps, double LogDensity)> scores = [];
        void Score(int o, int c, int i, Mixture mixture)
        {
            if (
                truths.TryGetValue(o, out OutputRuns? truth)
                && !outputs[o].Variable.IsText
                && truth.Columns[c][i] is var y
                && double.IsFinite(y)
            )
                scores[(o, c, i)] = (
                    Scoring.Crps(mixture, y, outputs[o].Support),
                    Scoring.LogDensity(mixture, y, spreads[o][c], outputs[o].Support)
                );
        }

        Prediction prediction = emulator.Predictor.Predict(
            Points.From(test, emulator.Inputs),
            new() { Seed = options.Seed, Threads = options.Threads },
            cancellation,
            Score
        );
        Check[] Checks(int o) =>
            [
                .. from i in truths[o].Rows
                where !double.IsNaN(prediction.Columns[o][^1].Means[i])
                from comparison in outputs[o]
                    .Variable.Compare(truths[o], i, prediction.Columns[o], c => scores[(o, c, i)])
                select new Check(table, rows[i], comparison),
            ];
        return (Array.ConvertAll(wanted, Checks), prediction.Warnings);
    }
}
