namespace Emulink;

/// <summary>Puts judgements into plain words.</summary>
internal static class Verdicts
{
    public static (Trust Trust, string Verdict, string[] Advice) Of(
        Score[] scores,
        bool isCrossValidation,
        bool isEndToEnd = false
    )
    {
        Judgement[] judgements =
        [
            .. scores.Select(score => new Judgement(score)).OrderByDescending(one => (one.Trust, -one.Skill)),
        ];
        Score weakest = judgements[0].Score;
        Trust trust = judgements[0].Trust;
        string opening = trust switch
        {
            Trust.Good => "The emulator can be trusted",
            Trust.Fair => "The emulator can be used with care",
            _ => "The emulator cannot be trusted yet",
        };
        string subject = scores.Length > 1 ? $"its weakest output, '{weakest.Name}'," : $"'{weakest.Name}'";
        string verdict =
            $"{opening}: {subject} "
            + $"{Findings(weakest)}{(weakest.Caveats.Length > 0 ? ", but these runs cannot show all its errors" : "")}.";
        List<string> advice =
        [
            .. scores.SelectMany(score => score.Caveats).Select(caveat => caveat.Reason).Distinct(),
            .. Mends(judgements, isCrossValidation),
        ];
        if (advice.Count == 0)
            advice.Add("Go on and use it within the range of its runs.");
        if (isCrossValidation && !isEndToEnd && scores.DistinctBy(score => score.Model).Count() > 1)
            advice.Add(
                "Each model was checked alone. To check them linked, validate against a few runs of the whole network."
            );
        return (trust, verdict, [.. advice]);
    }

    public static Trust TrustOf(Score score) => new Judgement(score).Trust;

    private static IEnumerable<string> Mends(Judgement[] judgements, bool isCrossValidation)
    {
        Score[] Where(Func<Judgement, bool> fault) => [.. judgements.Where(fault).Select(one => one.Score)];
        static string Names(Score[] scores) => Spelling.List([.. scores.Select(score => score.Name)]);
        const string How = "'emulink suggest' lists the most useful ones, and 'emulink design' makes them.";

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
            yield return $"The error bars of {Names(narrow)} are too narrow. "
                + "Check the worst runs for a fault or a sudden change, "
                + "and declare the output noisy if the simulator is random.";
        if (Where(one => one.IsTooWide) is [_, ..] wide)
            yield return $"The error bars of {Names(wide)} are too wide: over three times the errors. "
                + "More runs will narrow them, as will a fit with no options.";
        if (judgements.Select(one => one.Missed).FirstOrDefault(check => check is not null) is { } missed)
            yield return $"'{missed.Column}' does something at {missed.Where} that the emulator has not seen, "
                + "such as a peak. Check that run, and add runs near it.";
    }

    /// <summary>A whole percentage, which is 100 only if nothing was missed.</summary>
    private static double Exact(double share) => Math.Min(Math.Round(100 * share), share < 1 ? 99 : 100);

    private static string Findings(Score score)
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
        return Invariant(
            $"typically errs by {error} on {runs}{noise}, and its 95% intervals hold "
                + $"{Exact(score.Coverage95!.Value)}% of them"
        );
    }
}
