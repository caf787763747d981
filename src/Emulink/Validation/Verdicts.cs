namespace Emulink;

/// <summary>How far an emulator can be trusted, why, and what to do next.</summary>
internal sealed record Verdict(Trust Trust, string Text, string[] Advice)
{
    public Verdict With(string advice) => this with { Advice = [.. Advice, advice] };
}

/// <summary>Puts judgements into plain words.</summary>
internal static class Verdicts
{
    private const string How = "'emulink suggest' lists the most useful ones, and 'emulink design' makes them.";
    private const string GoOn = "Go on and use it within the range of its runs.";

    /// <summary>The weak places of this many outputs are given, the weakest first.</summary>
    private const int MostPlaces = 4;

    /// <summary>
    /// From scores. If every target has one, the other outputs do not count, since whatever harm they do is in those.
    /// </summary>
    public static Verdict Of(Score[] scores, IReadOnlyList<string> targets, Caveat[] others, bool isCrossValidation)
    {
        bool hasTargets = targets.Count > 0 && !targets.Except(scores.Select(score => score.Name)).Any();
        ILookup<bool, Judgement> byCounting = scores
            .Select(score => new Judgement(score))
            .OrderByDescending(one => (one.Trust, -one.Skill))
            .ToLookup(one => !hasTargets || targets.Contains(one.Score.Name));
        Judgement[] judgements = [.. byCounting[true]];
        Score weakest = judgements[0].Score;
        Caveat[] caveats = [.. others, .. scores.SelectMany(score => score.Caveats)];
        Verdict verdict = Worded(
            judgements[0].Trust,
            $"{Subject(weakest.Name, judgements.Length)} {Findings(weakest)}",
            caveats,
            [.. Mends(judgements, isCrossValidation)]
        );
        string[] lesser = [.. byCounting[false].Where(one => one.Trust > verdict.Trust).Select(one => one.Score.Name)];
        return lesser.Length == 0
            ? verdict
            : verdict.With($"The verdict is on the network's outputs, and does not hold for {Spelling.List(lesser)}.");
    }

    /// <summary>From what is expected of the network's outputs.</summary>
    public static Verdict Of(NetworkEstimate[] estimates, Caveat[] others)
    {
        NetworkEstimate[] ranked = [.. estimates.OrderByDescending(one => (one.Trust, one.RelativeError))];
        NetworkEstimate[] weak =
        [
            .. ranked
                .Where(one => one.WeakPlace is not null && (one.OfError, one.OfBars) != (Trust.Good, Trust.Good))
                .DistinctBy(one => (one.WeakPlace!.Model, one.WeakPlace.Input))
                .Take(MostPlaces),
        ];
        List<string> mends = [.. weak.Select(Mend)];
        if (weak.Length > 0)
            mends.Add(
                $"'emulink suggest' lists the most useful runs, and 'emulink design' makes them. "
                    + $"With --model, they keep to one model, such as '{weak[0].WeakPlace!.Model}'."
            );
        if (ranked.Where(one => one.OfBars != Trust.Good).Select(one => one.Name).ToArray() is [_, ..] narrow)
            mends.Add(TooNarrow(narrow));
        return Worded(
            ranked[0].Trust,
            $"{Subject(ranked[0].Name, ranked.Length)} {Findings(ranked[0])}",
            [.. others, .. ranked.SelectMany(one => one.Caveats)],
            mends
        );
    }

    public static Trust TrustOf(Score score) => new Judgement(score).Trust;

    private static Verdict Worded(Trust trust, string findings, Caveat[] caveats, List<string> mends)
    {
        trust = caveats.Select(caveat => caveat.Most).Append(trust).Max();
        string opening = trust switch
        {
            Trust.Good => "The emulator can be trusted",
            Trust.Fair => "The emulator can be used with care",
            _ => "The emulator cannot be trusted yet",
        };
        return new(
            trust,
            $"{opening}: {findings}{(caveats.Length > 0 ? ", but these runs cannot show all its errors" : "")}.",
            [.. caveats.Select(caveat => caveat.Reason).Distinct().Concat(mends).DefaultIfEmpty(GoOn)]
        );
    }

    private static string Subject(string name, int among) => among > 1 ? $"its weakest output, '{name}'," : $"'{name}'";

    private static string TooNarrow(string[] names) =>
        $"The error bars of {Spelling.List(names)} are too narrow. Check the worst runs for a fault or a sudden change, "
        + "and declare the output noisy if the simulator is random.";

    private static string Mend(NetworkEstimate estimate)
    {
        WeakPlace place = estimate.WeakPlace!;
        string harm = Invariant($"{Exact(place.Share + 1e-9)}% of the {(place.IsOfMisses ? "misses" : "error")}");
        return $"Add runs of '{place.Model}': it causes {harm} in '{estimate.Name}'"
            + (
                place.Where is null
                    ? ", wherever the network uses it."
                    : $", above all where {place.Where}. {place.Evidence}"
            );
    }

    private static string Findings(NetworkEstimate estimate)
    {
        string error = Spelling.Percent(estimate.RelativeError);
        return estimate switch
        {
            { Coverage95: null } =>
                $"has probabilities that typically err by an estimated {error} of their spread as the inputs vary",
            { Rmse: double.NaN } => "has no prediction wherever the inputs were drawn",
            _ => Invariant(
                $"typically errs by an estimated {error} of its standard deviation as the inputs vary, and its 95% "
                    + $"intervals should hold about {Exact(estimate.Coverage95.Value)}% of runs"
            ),
        };
    }

    private static IEnumerable<string> Mends(Judgement[] judgements, bool isCrossValidation)
    {
        Score[] Where(Func<Judgement, bool> fault) => [.. judgements.Where(fault).Select(one => one.Score)];
        static string Names(Score[] scores) => Spelling.List([.. scores.Select(score => score.Name)]);

        if (Where(one => one.OfError != Trust.Good && one.Score.Skill is null) is [_, ..] alike)
            yield return $"The true values of {Names(alike)} are all alike, so they cannot show any skill. "
                + "Test on runs that differ.";
        if (Where(one => one.OfError != Trust.Good && one.Score.Skill is not null) is [_, ..] inaccurate)
        {
            yield return isCrossValidation
                ? $"Add runs of {Spelling.List([.. inaccurate.Select(score => score.Model).Distinct()])}: {How}"
                : $"Add runs: {How} Cross-validation shows which model is the weakest.";
        }

        if (Where(one => one.OfCoverage != Trust.Good) is [_, ..] narrow)
            yield return TooNarrow([.. narrow.Select(score => score.Name)]);
        if (Where(one => one.IsTooWide) is [_, ..] wide)
            yield return $"The error bars of {Names(wide)} are too wide: over three times the errors. "
                + "More runs will narrow them, as will a fit with no options.";
        if (judgements.Select(one => one.Missed).FirstOrDefault(check => check is not null) is { } missed)
            yield return $"'{missed.Column}' does something at {missed.Where} that the emulator has not seen, "
                + "such as a peak. Check that run, and add runs near it.";
    }

    /// <summary>A whole percentage, which is 100 only if nothing was missed.</summary>
    private static double Exact(double share) => Math.Min(Math.Round(100 * share), share < 1 ? 99 : 100);

    public static string Findings(Score score)
    {
        string runs = score.Caveats.Length > 0 ? "runs" : "unseen runs";
        if (score.Accuracy is { } accuracy)
        {
            double commonest =
                (double)score.Checks.CountBy(check => check.Truth).Max(pair => pair.Value) / score.Points;
            return Invariant(
                $"gets the right class in {Exact(accuracy)}% of {runs}, where always naming the commonest "
                    + $"would get {Exact(commonest)}%"
            );
        }

        string error = score.Skill is { } skill
            ? $"{Spelling.Percent(Math.Sqrt(1 - skill))} of its standard deviation"
            : Invariant($"{score.Rmse:G3}");
        string noise = score.Checks.Any(check => check.NoiseVariance > 0) ? ", the simulator's own noise included" : "";
        string which = score.Coverage95OffBounds is null ? "them" : "those that do not rest on a bound";
        return Invariant(
            $"typically errs by {error} on {runs}{noise}, and its 95% intervals hold "
                + $"{Exact(score.Coverage95OffBounds ?? score.Coverage95!.Value)}% of {which}"
        );
    }
}
