using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>Opens the page: whether the emulator can be trusted, on what evidence, and what to do next.</summary>
internal static class VerdictSection
{
    private const int MostRows = 20;

    private static readonly string[] Headings =
    [
        "Output",
        "Trust",
        "Typical error",
        "As a share of its range",
        "Skill (1 is perfect)",
        "Inside the 95% interval",
        "Runs checked",
    ];

    private static readonly string[] NetworkHeadings =
    [
        "Output",
        "Trust",
        "Typical error",
        "As a share of its sd",
        "Inside the 95% interval",
        "Weak place",
    ];

    public static Html Of(Findings findings)
    {
        if (findings.Validation.Value is not { } validation)
            return Banner(
                "unknown",
                "? It is not yet known whether the emulator can be trusted",
                $"{Sentence(findings.Validation.Obstacle)}"
            );

        // The verdict reads "The emulator can be trusted: its weakest output ...".
        string[] verdict = validation.Verdict.Split(": ", 2);
        string reason = char.ToUpperInvariant(verdict[^1][0]) + verdict[^1][1..];
        Score[] scores = Thinning.Weakest(validation.Outputs.Values, MostRows);
        Html body = $"{Sentence(reason)}{Bullets("advice", [.. Gaps(findings, validation), .. validation.Advice])}";
        Html banner = Banner(Words.Of(validation.Trust), $"{Sign(validation.Trust)} {verdict[0]}", body);
        Html? capped = Capped(scores.Length, validation.Outputs.Count, "output", "weakest");
        Html? cautions = Bullets("cautions", validation.IsCrossValidation ? [] : validation.Warnings);
        return $"""
            {banner}
            {Network(validation)}
            {Listing(Headings, scores.Select(Row))}
            {Note(Evidence(findings))}{capped}{cautions}
            """;
    }

    public static string Sign(Trust trust) =>
        trust switch
        {
            Trust.Good => "✓",
            Trust.Fair => "!",
            _ => "✕",
        };

    public static string Noise(Score score) =>
        score.Checks.Any(check => check.NoiseVariance > 0) ? "noise included" : "";

    /// <summary>What the verdict goes by, if it is not the scores, and then a heading for those.</summary>
    private static Html? Network(Validation validation)
    {
        if (validation.Network.Count == 0)
            return null;
        NetworkEstimate[] weakest =
        [
            .. validation.Network.Values.OrderByDescending(one => (one.Trust, one.RelativeError)).Take(MostRows),
        ];
        const string Method =
            "Estimated from the runs alone: the inputs were drawn as declared and followed to each model, and the runs "
            + "near where they went say how far that model errs there. The true error can be twice as large, or half.";
        return $"""
            <h3>The network, as its inputs vary</h3>
            {Listing(NetworkHeadings, weakest.Select(Row))}
            {Note(Method)}{Capped(weakest.Length, validation.Network.Count, "output", "weakest")}
            <h3>{(
                validation.IsEndToEnd ? "The network, on its whole runs" : "Each model alone, over all its runs"
            )}</h3>
            """;
    }

    private static Html Badge(Trust trust) =>
        $"<span class=\"badge {Words.Of(trust)}\">{Sign(trust)} {Words.Of(trust)}</span>";

    private static Html Banner(string tone, string heading, Html body) =>
        $"<section id=\"verdict\" class=\"verdict {tone}\"><h2>{heading}</h2>{body}</section>";

    /// <summary>What the verdict does not cover.</summary>
    private static IReadOnlyList<string> Gaps(Findings findings, Validation validation)
    {
        if (validation.IsCrossValidation)
            return validation.Warnings;
        string[] untested = [.. findings.Emulator.Targets.Where(name => !validation.Outputs.ContainsKey(name))];
        if (untested.Length == 0)
            return [];
        return
        [
            $"The test runs have no values of {Spelling.List(untested)}, which this verdict therefore does not cover.",
        ];
    }

    private static string Evidence(Findings findings) =>
        findings switch
        {
            { TestRuns: { } all, TestRunsUsed: { } used } when used < all =>
                $"Checked on {used:N0} of the {all:N0} test runs, spread through the file to keep the "
                    + $"report quick. The command validate scores them all.",
            { TestRuns: { } all } =>
                $"Checked on {Spelling.Count(all, "test run")}, predicted from the network's inputs alone. "
                    + $"Honest 95% intervals hold about 95% of runs.",
            _ => "Checked by cross-validation: each run was predicted by a fit that had not seen it. "
                + "Honest 95% intervals hold about 95% of runs.",
        };

    private static Html[] Row(NetworkEstimate estimate) =>
        [
            $"{estimate.Name}",
            Badge(estimate.Trust),
            $"{(estimate.Rmse is >= 0 and double rmse ? Wording.Amount(rmse, estimate.Output.Unit) : "–")}",
            $"{Wording.Percent(estimate.RelativeError)}",
            $"{(estimate.Coverage95 is { } coverage ? Wording.Share(coverage) : "–")}",
            $"{estimate.WeakPlace?.Model ?? "–"} <small>{(estimate.WeakPlace?.Where is { } part ? $"where {part}" : "")}</small>",
        ];

    private static Html[] Row(Score score)
    {
        string offBounds = score.Coverage95OffBounds is { } off ? $"{Wording.Percent(off)} off its bounds" : "";
        string error = score.Accuracy is { } accuracy
            ? $"wrong class in {Wording.Percent(1 - accuracy)}"
            : Wording.Amount(score.Rmse!.Value, score.Output.Unit);
        return
        [
            $"{score.Name}",
            Badge(Verdicts.TrustOf(score)),
            $"{error} <small>{Noise(score)}</small>",
            $"{(score.Nrmse is { } share ? Wording.Percent(share) : "–")}",
            $"{(score.Skill is { } skill ? Invariant($"{skill:F3}") : "–")}",
            $"{(score.Coverage95 is { } coverage ? Wording.Percent(coverage) : "–")} <small>{offBounds}</small>",
            $"{Wording.Count(score.Points)}",
        ];
    }
}
