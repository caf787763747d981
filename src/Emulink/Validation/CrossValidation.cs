using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Selection;
using Emulink.Variables;

namespace Emulink;

/// <summary>Leaves runs out, fits again without them, and scores the predictions of those runs.</summary>
/// <param name="emulator">The emulator.</param>
/// <param name="quick">
/// Whether a model of more than 25 points has five folds, and a fold runs chains only for its own best candidates and
/// for those that lead the whole fit. Chains are most of a fit's time.
/// </param>
/// <param name="options">The seed and the threads.</param>
/// <param name="workers">Those threads.</param>
internal sealed class CrossValidation(Emulator emulator, bool quick, ComputeOptions options, Workers workers)
{
    private const int FewestPoints = 4;

    public Validation Run(ProgressMeter meter)
    {
        FittedNetwork network = emulator.Network;
        FittedModel[] emulated = Array.FindAll(emulator.Models, model => !model.Emulator.IsFormula);
        Guard.That(emulated.Length > 0, "Formulas are exact, so there is nothing to cross-validate.");
        bool isEndToEnd = WholeRunFolds.Usable(network).Length >= WholeRunFolds.FewestRuns && emulator.Uses.Length > 1;
        int[] present = isEndToEnd ? Comparisons.Present(emulator, network.Settings.Runs!) : [];
        FittedModel[] rest = isEndToEnd ? Untested(present) : emulated;
        double part = isEndToEnd ? emulated.Length / (emulated.Length + (2.0 * rest.Length)) : 0;
        Compared[] whole = isEndToEnd ? EndToEnd(present, ProgressMeter.Part(meter.Advance, part)) : [];
        Score[] linked = [.. emulator.Program.Outputs.At(present).Zip(whole, ScoreOf).OfType<Score>()];
        Score[] alone = Alone(rest, linked, ProgressMeter.Part(meter.Advance, 1 - part));
        Caveat[] unanswered =
        [
            .. emulator
                .Program.Outputs.At(present)
                .Zip(whole)
                .SelectMany(pair => Caveat.OfNoAnswers(pair.First.Output.Name, pair.Second)),
        ];
        Guard.That(
            linked.Length + alone.Length > 0,
            $"{unanswered.FirstOrDefault()?.Reason ?? $"Cross-validation needs runs at {FewestPoints} or more different points. "
                + "Add runs, or validate against a file of test runs."}"
        );

        string TooFew(FittedModel model) =>
            $"Model '{model.Name}' has too few runs to cross-validate: it needs {FewestPoints} different points.";
        List<string> warnings =
        [
            .. Caveat.Findings(emulator),
            .. rest.Where(model => !alone.Any(score => score.Model == model.Name)).Select(TooFew),
        ];
        return Judge(linked, alone, unanswered, warnings);
    }

    /// <summary>The verdict from the scores on whole runs, and from those of models alone.</summary>
    public Validation Judge(Score[] linked, Score[] alone, Caveat[] caveats, List<string> warnings)
    {
        Score[] scores = [.. linked, .. alone];
        NetworkEstimate[] estimates = Estimates(linked, alone, warnings);

        // The score of a model alone leaves out the errors of those that feed it, so then every model counts.
        bool isDirect = alone.Length == 0 || emulator.Uses.Length == 1;
        Verdict verdict =
            estimates.Length > 0
                ? Verdicts.Of(estimates, caveats)
                : Verdicts.Of(scores, isDirect ? emulator.Targets : [], caveats, isCrossValidation: true);
        if (linked.Length == 0 && alone.DistinctBy(score => score.Model).Count() > 1)
            verdict = verdict.With(
                "Each model was checked on its own runs. To measure the errors of the linked network, validate against "
                    + "a few runs of the whole of it."
            );
        return new(scores, verdict, warnings)
        {
            IsCrossValidation = true,
            IsEndToEnd = linked.Length > 0,
            Network = new OrderedDictionary<string, NetworkEstimate>(
                estimates.Select(estimate => KeyValuePair.Create(estimate.Name, estimate))
            ),
        };
    }

    /// <summary>The names of the fewest candidates that together have half of the weight.</summary>
    private static string[] Leading(OutputReport report)
    {
        CandidateReport[] ranked = [.. report.Candidates.OrderByDescending(one => one.Weight)];
        return [.. ranked.TakeWhile((_, c) => ranked.Take(c).Sum(one => one.Weight) < 0.5).Select(one => one.Name)];
    }

    private static Score? Pooled(string name, FittedModel model, Output output, Compared compared) =>
        compared.Score(
            name,
            model,
            output,
            model.Emulator.IsFormula ? [] : Caveat.OfDesign(model, isCrossValidation: true)
        );

    private Score? ScoreOf(NetworkOutput output, Compared compared) =>
        Pooled(output.Output.Name, emulator.ModelOf(emulator.Uses[output.Use]), output.Output, compared);

    private NetworkEstimate[] Estimates(Score[] linked, Score[] alone, List<string> warnings)
    {
        if (!NetworkCheck.IsNeeded(emulator.Network))
            return [];
        Usage usage;
        try
        {
            usage = new(emulator.Network, options.Seed, workers);
        }
        catch (InputException obstacle)
        {
            warnings.Add(
                $"The verdict is on the runs as they lie, and not on where the network goes. {obstacle.Message}"
            );
            return [];
        }

        NetworkCheck check = new(
            usage,
            alone.ToDictionary(score => (score.Model, score.Output.Name)),
            linked.ToDictionary(score => score.Name)
        );
        return [.. Arrays.Indices(usage.Targets.Length).Select(check.Estimate)];
    }

    /// <summary>The models that a target rests on, where the whole runs have neither that target nor their outputs.</summary>
    private FittedModel[] Untested(int[] present)
    {
        HashSet<string> known = [.. present.Select(o => emulator.Outputs[o].Name)];
        return
        [
            .. emulator
                .Uses.At([.. emulator.Network.UsesBehind(emulator.Targets.Except(known)).Order()])
                .Where(use => !use.Model.IsFormula && !use.Outputs.All(known.Contains))
                .Select(emulator.ModelOf)
                .Distinct(),
        ];
    }

    /// <summary>The linked network on its whole runs, each left out of every model at once.</summary>
    private Compared[] EndToEnd(int[] present, Action<double> advance)
    {
        Table whole = emulator.Network.Settings.Runs!;
        Compared[][] folds = Array.ConvertAll(
            WholeRunFolds.Fit(emulator.Network, options.Seed, workers, advance),
            fold => Comparisons.Of(new(fold.Network), whole, fold.Rows, present, options, workers.Cancellation).Outputs
        );
        return [.. present.Select((_, o) => Compared.Pool(folds.Select(fold => fold[o])))];
    }

    /// <summary>Each of these models on its own runs, if it has enough.</summary>
    private Score[] Alone(FittedModel[] models, Score[] others, Action<double> advance)
    {
        (FittedModel Model, int[] Rows)[] folds =
        [
            .. models.SelectMany(model => Folds(model).Select(rows => (model, rows))),
        ];
        ComputeOptions serial = options with { Threads = 1 };
        Compared[][] compared = workers.Map(folds.Length, f =>
        {
            (FittedModel whole, int[] left) = folds[f];
            Table runs = whole.Model.Runs;
            FittedModel fit = ModelFitter
                .Like(whole, runs.Rows(runs.Positions.Except(left)), workers)
                .Fit(
                    ProgressMeter.Part(advance, 1.0 / folds.Length),
                    shortlists: quick ? Array.ConvertAll(whole.Reports, Leading) : null
                );
            Table test = runs.Select(whole.Model.Columns.Distinct());
            int[] all = Arrays.Indices(whole.Reports.Length);
            return Comparisons.Of(new(FittedNetwork.Of(fit)), test, left, all, serial, workers.Cancellation).Outputs;
        });

        FittedModel[] checkedModels = [.. folds.Select(fold => fold.Model).Distinct()];
        Dictionary<string, int> owners = checkedModels
            .SelectMany(model => model.Model.Outputs.Select(output => output.Name))
            .Concat(others.Select(score => score.Name))
            .CountBy(name => name)
            .ToDictionary();
        Score? ScoreOf(FittedModel model, Output output, int o)
        {
            var own = compared.Where((_, f) => ReferenceEquals(folds[f].Model, model)).Select(fold => fold[o]);
            string name = owners[output.Name] > 1 ? $"{model.Name}/{output.Name}" : output.Name;
            return Pooled(name, model, output, Compared.Pool(own));
        }

        return
        [
            .. checkedModels
                .SelectMany(model => model.Emulator.Outputs.Select((one, o) => ScoreOf(model, one.Output, o)))
                .OfType<Score>(),
        ];
    }

    /// <summary>
    /// The rows of each fold. Few runs get many folds, since each run left out then costs the emulator more.
    /// </summary>
    private int[][] Folds(FittedModel model)
    {
        Table runs = model.Model.Runs;
        int[][] known = Array.ConvertAll(model.Emulator.Outputs, code => code.Output.RunsIn(runs, code.Classes).Rows);
        DesignPoints design = Caveat.DesignOf(model);
        int count =
            design.Count <= 25 ? design.Count
            : design.Count <= 300 && !quick ? 10
            : 5;
        int[][] points = design.Rows.At(new Rng(options.Seed).Permutation(design.Count));
        int[] Fold(int f) => [.. points.Where((_, k) => k % count == f).SelectMany(rows => rows)];
        int[][] folds = Array.ConvertAll(Arrays.Indices(count), Fold);
        return design.Count >= FewestPoints && folds.All(fold => known.All(rows => rows.Except(fold).Any()))
            ? folds
            : [];
    }
}
