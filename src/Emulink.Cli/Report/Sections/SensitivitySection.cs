using Emulink.Variables;
using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>How much each output varies, and which inputs make it.</summary>
internal static class SensitivitySection
{
    private const int MostInputs = 12;

    public static Html Of(Findings findings) =>
        Section(
            "sensitivity",
            "Which inputs matter most?",
            "Here all the inputs vary at once, as the network declares or else evenly over their ranges.",
            findings.Sensitivity.Value is { } sensitivity
                ? Topics(findings, sensitivity)
                : [Sentence(findings.Sensitivity.Obstacle)]
        );

    private static Html?[] Topics(Findings findings, Sensitivity sensitivity)
    {
        Html TopicOf(Output output) =>
            Topic(
                Wording.WithUnit(output.Name, output.Unit),
                Pictures(findings, output, sensitivity.Outputs[output.Name])
            );
        IEnumerable<string> warnings = (findings.Propagation.Value?.Warnings ?? []).Union(sensitivity.Warnings);
        return
        [
            Capped(findings.Targets.Length, findings.Emulator.Targets.Count, "output", "that come first"),
            .. findings.Targets.Select(TopicOf),
            Bullets("cautions", [.. warnings.DistinctBy(Opening)]),
        ];
    }

    /// <summary>Both studies warn of the same models' extrapolation, each with its own count of points.</summary>
    private static string Opening(string warning) =>
        warning.Contains("extrapolate", StringComparison.Ordinal)
        || warning.StartsWith("Failed", StringComparison.Ordinal)
            ? warning.Split("': ")[0]
            : warning;

    private static Html?[] Pictures(Findings findings, Output output, IReadOnlyDictionary<string, InputEffect> effects)
    {
        if (effects.Values.All(effect => effect.Total.Upper == 0))
            return [Sentence("It does not vary with the inputs, so none of them matters.")];
        bool isShapley = effects.Values.Any(effect => effect.Shapley is not null);
        KeyValuePair<string, InputEffect>[] shown =
        [
            .. effects.OrderByDescending(pair => (pair.Value.Shapley ?? pair.Value.Total).Value).Take(MostInputs),
        ];
        Html headings =
            $"<tr><th>Input</th><th>Share of the variation</th><th>Alone</th><th>{(isShapley ? "Fair share" : "In all")}</th></tr>";
        Html bars = $"<table class=\"bars\">{headings}{shown.Select(pair => Row(pair.Key, pair.Value))}</table>";
        return
        [
            Spread(findings, output),
            effects.Count == 1
                ? Sentence($"'{shown[0].Key}' is the only input, so there are none to rank.")
                : Figure(
                    bars,
                    isShapley
                        ? "Shapley effects, with their 95% intervals. Some inputs are correlated, so what "
                            + "they cause together is shared out among them."
                        : "Sobol indices. Dark is what an input does alone, light adds what it does with others, "
                            + "and the black line is the 95% interval of that total."
                ),
            Capped(shown.Length, effects.Count, "input", "that matter most"),
        ];
    }

    private static Html? Spread(Findings findings, Output output)
    {
        if (findings.Splits.GetValueOrDefault(output.Name) is not { } split)
            return null;
        string range = "";
        if (output.Variable.IsNumber)
        {
            Variation variation = findings.Propagation.Value!.Outputs[output.Name];
            string Of(double value) => Wording.Value(value, variation.Sd);
            range =
                $"It averages {$"{Of(variation.Mean)} {output.Unit}".TrimEnd()}, and 9 times in 10 lies "
                + $"between {Of(variation.Quantile(0.05))} and {Of(variation.Quantile(0.95))}. ";
        }

        string noise = split.Noise > 0 ? $", {Wording.Share(split.Noise)} from the simulators' own randomness" : "";
        return Sentence(
            $"{range}Of its variance, {Wording.Share(split.Inputs)} comes from the inputs{noise} and "
                + $"{Wording.Share(split.Emulator)} from the emulator's uncertainty."
        );
    }

    private static Html Row(string input, InputEffect effect)
    {
        // Sampling error can put the part a little above the whole.
        Estimate whole = effect.Shapley ?? effect.Total;
        double total = whole.Value;
        double alone = effect.Shapley is null ? Math.Min(effect.First.Value, total) : effect.First.Value;
        static Html Bar(string style, double share) => $"<path class=\"{style}\" d=\"M0 0H{1000 * share}V16H0\"/>";
        Html track = $"<path class=\"track\" opacity=\".4\" d=\"M0 0H1000V16H0\"/>";
        Html whiskers = $"M{1000 * whole.Lower} 4v8m0-4H{1000 * whole.Upper}m0-4v8";
        return $"""
            <tr><td>{input}</td><td><svg viewBox="0 0 1000 16" preserveAspectRatio="none" aria-hidden="true">{track}
            {Bar("whole", total)}{Bar("part", effect.Shapley is null ? alone : total)}
            <path class="interval" vector-effect="non-scaling-stroke" d="{whiskers}"/></svg></td>
            <td>{Wording.Share(alone)}</td><td>{Wording.Share(total)}</td></tr>
            """;
    }
}
