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
        var (checks, warnings) = Compare(emulator, test, [.. test.Positions], present, options ?? new(), cancellation);
        Guard.That(
            checks.Any(some => some.Length > 0),
            $"{test.Origin?.File ?? "The table"} has no run with a value of any output."
        );

        Score ScoreOf(NetworkOutput output, Check[] own)
        {
            Use use = emulator.Uses[output.Use];
            FittedModel model = emulator.ModelOf(use);
            string name = output.Output.Name;
            int[] scored = [.. own.Select(check => check.Row).Distinct()];
            int known = output.Output.RunsIn(test, output.Fitted.Classes).Rows.Length;
            bool hasNoOwnRuns = use.Model.IsFormula || emulator.Network.Settings.Couplings.StepsOf(name) is not null;
            return new(name, model.Name, output.Output, own)
            {
                Caveats =
                [
                    .. Caveat.OfGaps(name, scored.Length, known),
                    .. hasNoOwnRuns ? [] : Caveat.OfRepeats(model, use, name, test, scored),
                    .. hasNoOwnRuns ? [] : Caveat.OfDesign(model, isCrossValidation: false),
                ],
            };
        }

        IEnumerable<Score> scores =
            from pair in emulator.Program.Outputs.At(present).Zip(checks)
            where pair.Second.Length > 0
            select ScoreOf(pair.First, pair.Second);
        return new(scores, isCrossValidation: false, [.. Findings(emulator), .. warnings]);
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
        ComputeOptions serial = options with { Threads = 1 };
        Check[][][] checks = workers.Map(folds.Length, f =>
        {
            (FittedModel whole, int[] left) = folds[f];
            Table runs = whole.Model.Runs;
            FittedModel fit = ModelFitter
                .Like(whole, runs.Rows(runs.Positions.Except(left)), workers)
                .Fit(
                    ProgressMeter.Part(meter.Advance, 1.0 / folds.Length),
                    shortlists: quick ? Array.ConvertAll(whole.Reports, Leading) : null
                );
            Table test = runs.Select(whole.Model.Columns.Distinct());
            int[] all = Arrays.Indices(whole.Reports.Length);
            return Compare(new(FittedNetwork.Of(fit)), test, left, all, serial, cancellation).Checks;
        });

        FittedModel[] checkedModels = [.. folds.Select(fold => fold.Model).Distinct()];
        Dictionary<string, int> owners = checkedModels
            .SelectMany(model => model.Model.Outputs)
            .CountBy(output => output.Name)
            .ToDictionary();
        Score ScoreOf(FittedModel model, Output output, int o)
        {
            var own = checks.Where((_, f) => ReferenceEquals(folds[f].Model, model)).SelectMany(fold => fold[o]);
            string name = owners[output.Name] > 1 ? $"{model.Name}/{output.Name}" : output.Name;
            return Pooled(name, model, output, own);
        }

        string TooFew(FittedModel model) =>
            $"Model '{model.Name}' has too few runs to cross-validate: it needs {FewestPoints} different points.";
        return new(
            checkedModels.SelectMany(model => model.Emulator.Outputs.Select((one, o) => ScoreOf(model, one.Output, o))),
            isCrossValidation: true,
            [.. Findings(emulator), .. emulated.Except(checkedModels).Select(TooFew)]
        );
    }

    /// <summary>The score of one output over all folds.</summary>
    private static Score Pooled(string name, FittedModel model, Output output, IEnumerable<Check> checks) =>
        new(name, model.Name, output, [.. checks.OrderBy(check => check.Row)])
        {
            Caveats = model.Emulator.IsFormula ? [] : [.. Caveat.OfDesign(model, isCrossValidation: true)],
        };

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
        from model in emulator.Models
        from finding in model.Findings
        let caveats = Caveat.OfDesign(model, isCrossValidation: true)
        where !caveats.Any(caveat => caveat.Reason.EndsWith(finding, StringComparison.Ordinal))
        select $"Model '{model.Name}': {finding}";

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
            return Pooled(output.Output.Name, model, output.Output, checks.SelectMany(fold => fold[position]));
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
        int[][] points = design.Rows.At(random.Permutation(design.Count));
        int[] Fold(int f) => [.. points.Where((_, k) => k % count == f).SelectMany(rows => rows)];
        int[][] folds = Array.ConvertAll(Arrays.Indices(count), Fold);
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
            double y =
                truths.TryGetValue(o, out OutputRuns? truth) && !outputs[o].Variable.IsText
                    ? truth.Columns[c][i]
                    : double.NaN;
            (double, double) support = outputs[o].Support;
            if (double.IsFinite(y))
                scores[(o, c, i)] = (
                    Scoring.Crps(mixture, y, support),
                    Scoring.LogDensity(mixture, y, spreads[o][c], support)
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
