namespace Emulink;

/// <summary>Puts scores into plain words.</summary>
internal static class Verdicts
{
    /// <summary>The shares of an output's range up to which an error is good, and fair.</summary>
    private const double GoodError = 0.03,
        FairError = 0.10;

    public static (Trust Trust, string Verdict, string[] Advice) Of(Score[] scores, bool isCrossValidation)
    {
        Score weakest = scores.MaxBy(score => (TrustOf(score), Error(score)))!;
        Trust trust = TrustOf(weakest);
        string opening = trust switch
        {
            Trust.Good => "The emulator can be trusted",
            Trust.Fair => "The emulator can be used with care",
            _ => "The emulator cannot be trusted yet",
        };
        string verdict =
            $"{opening}: "
            + $"{(scores.Length > 1 ? "its weakest output, " : "")}'{weakest.Name}'{(scores.Length > 1 ? "," : "")} "
            + $"{Findings(weakest)}.";

        List<string> advice = [];
        string[] inaccurate =
        [
            .. scores
                .Where(score => Error(score) > GoodError)
                .OrderByDescending(Error)
                .Select(score => score.Model)
                .Distinct(),
        ];
        if (inaccurate.Length > 0)
        {
            advice.Add(
                isCrossValidation
                    ? $"Add runs of {Spelling.List(inaccurate)}: 'emulink suggest' lists the most useful "
                        + $"ones, and 'emulink design' makes them."
                    : "Add runs: 'emulink suggest' lists the most useful ones, and 'emulink design' makes "
                        + "them. Cross-validation shows which model is the weakest."
            );
        }

        string[] overconfident = [.. scores.Where(score => Shortfall(score) > 0.05).Select(score => score.Name)];
        if (overconfident.Length > 0)
            advice.Add(
                $"The error bars of {Spelling.List(overconfident)} are too narrow. "
                    + $"Check the worst runs for a fault or a sudden change, and declare the output noisy if the "
                    + $"simulator is random."
            );
        if (advice.Count == 0)
            advice.Add("Go on and use it within the range of its runs.");
        if (isCrossValidation && scores.DistinctBy(score => score.Model).Count() > 1)
            advice.Add(
                "Each model was checked alone. To check them linked, validate against a few runs of the whole network."
            );
        return (trust, verdict, [.. advice]);
    }

    public static Trust TrustOf(Score score) =>
        Error(score) > FairError || Shortfall(score) > 0.25 ? Trust.Poor
        : Error(score) > GoodError || Shortfall(score) > 0.05 ? Trust.Fair
        : Trust.Good;

    /// <summary>
    /// The error that more runs could remove, beyond what noise explains by chance, as a share of the range. A third of
    /// the share of wrong classes stands in for it.
    /// </summary>
    private static double Error(Score score) =>
        score.Accuracy is { } accuracy ? (1 - accuracy) / 3
        : score.Rmse == 0 ? 0
        : Math.Sqrt(
            Math.Max(
                0,
                (score.Rmse!.Value * score.Rmse.Value)
                    - (score.Checks.Average(check => check.NoiseVariance) * (1 + (2 * Math.Sqrt(2.0 / score.Points))))
            )
        ) / (score.Range > 0 ? score.Range : Math.Abs(score.Checks[0].Truth));

    /// <summary>How far coverage falls short of 95%, beyond what chance explains with this many runs.</summary>
    private static double Shortfall(Score score) =>
        score.Coverage95 is { } coverage ? 0.95 - coverage - (2 * Math.Sqrt(0.95 * 0.05 / score.Points)) : 0;

    /// <summary>A whole percentage, which is 100 only if nothing was missed.</summary>
    private static double Exact(double share) => Math.Min(Math.Round(100 * share), share < 1 ? 99 : 100);

    private static string Findings(Score score)
    {
        if (score.Accuracy is { } accuracy)
            return Invariant($"gets the right class in {Exact(accuracy)}% of unseen runs");
        string error = score.Nrmse is { } share
            ? $"{Spelling.Percent(share)} of its range"
            : Invariant($"{score.Rmse:G3}");
        string noise = score.Checks.Any(check => check.NoiseVariance > 0) ? ", the simulator's own noise included" : "";
        return Invariant(
            $"typically errs by {error} on unseen runs{noise}, and its 95% intervals hold "
                + $"{Exact(score.Coverage95!.Value)}% of them"
        );
    }
}
