using Emulink.Graph;
using Emulink.Networks;
using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>The network as a graph with a box for each use of a model, and a table of the models.</summary>
internal static class NetworkSection
{
    private const int MostUses = 30,
        MostRows = 30,
        MostNames = 4;
    private const double ModelWidth = 120,
        LineHeight = 15;

    public static Html Of(Findings findings)
    {
        Emulator emulator = findings.Emulator;
        Use[] drawn = Nearest(emulator);
        FittedModel[] listed =
        [
            .. emulator.Models.OrderByDescending(model => findings.ShareOf(model.Name)).Take(MostRows),
        ];
        string caption =
            "Values flow from the inputs (white) to the outputs (dark). Each model alone is ✓ good, ! fair or ✕ poor."
            + (emulator.Uses.Length > emulator.Models.Length ? " Boxes of one name share one fit." : "")
            + (
                findings.Description.Feedback.Count + findings.Description.Steps.Count > 0
                    ? " ↺ marks a value that comes back, round a loop or from the last step."
                    : ""
            );
        return Section(
            "network",
            "The network",
            Lead(findings, listed[0]),
            Figure(Graph.Draw(Boxes(findings, drawn), "The models, and what each feeds"), caption),
            NoteIf(
                drawn.Length < emulator.Uses.Length,
                $"Of {emulator.Uses.Length:N0} boxes, the {drawn.Length} nearest to the outputs are drawn. "
                    + $"What the others give them is shown as an input."
            ),
            NoteIf(
                CouplingText.Of(findings.Description).Any(),
                string.Join(' ', CouplingText.Of(findings.Description).Take(MostRows))
            ),
            Listing(
                ["Model", "Runs", "Its own error", "Measured by", "Share of the uncertainty"],
                listed.Select(model => Row(findings, model))
            ),
            Capped(listed.Length, emulator.Models.Length, "model", "with the largest shares"),
            Note(
                "A model's own error is that of its weakest output when its inputs are exact: the typical "
                    + "error as a share of the range, or how often the class is wrong. "
                    + "Its share is of the uncertainty that emulation adds to the network's outputs."
            ),
            NoteIf(
                findings.HasQuickErrors,
                "Cross-validation here is quick: it may use fewer folds, and fits in full only the most promising "
                    + "candidates. Its errors are rough, and can be two or three times too high or too low. "
                    + "--cross-validate gives the full ones."
            ),
            NoteIf(
                findings.TestRuns is not null && findings.Errors.Count < emulator.Models.Length,
                "An error is not measured where the test runs lack the model's inputs or outputs, and it "
                    + "has too few runs to cross-validate or too many to do so quickly. "
                    + "--cross-validate takes the time."
            )
        );
    }

    private static string Lead(Findings findings, FittedModel largest)
    {
        if (findings.Emulator.Models.Length == 1)
            return "One model gives all the outputs.";
        if (findings.ShareOf(largest.Name) is { } share)
            return $"Model '{largest.Name}' causes the largest share of the emulator's uncertainty "
                + $"({Wording.Share(share)}), so more runs of it would help most.";
        return findings.Propagation.Value is null
            ? findings.Propagation.Obstacle
            : "The emulators add no uncertainty to the outputs.";
    }

    /// <summary>Goes upstream from the outputs, so that what is drawn of a large network hangs together.</summary>
    private static Use[] Nearest(Emulator emulator)
    {
        Dictionary<string, int> distances = emulator.Targets.ToDictionary(name => name, _ => 0);
        int Distance(Use use) => use.Outputs.Min(name => distances.GetValueOrDefault(name, emulator.Uses.Length));
        foreach (Use use in Enumerable.Reverse(emulator.Uses))
        {
            foreach (string name in use.Inputs.Select(emulator.Network.Settings.Couplings.Whole))
                distances[name] = Math.Min(distances.GetValueOrDefault(name, int.MaxValue), Distance(use) + 1);
        }

        return [.. emulator.Uses.Intersect(emulator.Uses.OrderBy(Distance).Take(MostUses))];
    }

    private static Box[] Boxes(Findings findings, Use[] uses)
    {
        List<Box> boxes = [];
        Dictionary<string, int> givers = [];
        void Add(Box box, IEnumerable<string> names)
        {
            foreach (string name in names)
                givers[name] = boxes.Count;
            boxes.Add(box);
        }

        // A column comes from the box of its field.
        IEnumerable<string> Taken(Use use) => use.Inputs.Select(findings.Description.Couplings.Whole).Distinct();

        // Inputs that go to the same models share a box, or thirty of them would swamp the picture.
        string Takers(string name) => string.Concat(uses.Select(use => Taken(use).Contains(name) ? '1' : '0'));
        IEnumerable<string> unfed = uses.SelectMany(Taken).Except(uses.SelectMany(use => use.Outputs));
        foreach (IGrouping<string, string> inputs in unfed.GroupBy(Takers))
            Add(Names([.. inputs], [], "input", ""), inputs);
        foreach (Use use in uses)
        {
            // The picture flows one way, so what comes back from later is a box of its own.
            TimeSteps? steps = findings.Description.Couplings.StepsOf(use.Outputs[0]);
            string[] returning =
            [
                .. Taken(use)
                    .Select(name => givers.ContainsKey(name) ? steps?.Carry.GetValueOrDefault(name) : name)
                    .OfType<string>()
                    .Select(name => $"↺ {name}"),
            ];
            int[] back = returning.Length > 0 ? [boxes.Count] : [];
            if (returning.Length > 0)
                Add(Names(returning, [], "input", ""), []);
            Add(
                ModelBox(
                    findings,
                    use,
                    [.. Taken(use).Where(givers.ContainsKey).Select(name => givers[name]).Distinct(), .. back]
                ),
                use.Outputs
            );
            if (use.Outputs.Intersect(findings.Emulator.Targets).ToArray() is { Length: > 0 } targets)
                Add(Names(targets, [boxes.Count - 1], "output", "reversed"), []);
        }

        return [.. boxes];
    }

    private static Box Names(string[] names, int[] sources, string shape, string lettering)
    {
        string[] lines =
        [
            .. names
                .Take(names.Length > MostNames ? MostNames - 1 : MostNames)
                .Select(name => Wording.Shorten(name, 20)),
        ];
        if (lines.Length < names.Length)
            lines = [.. lines, $"and {names.Length - lines.Length} more"];
        double width = 24 + (7 * lines.Max(line => line.Length));
        double height = 12 + (LineHeight * lines.Length);
        Html outline = $"<rect class=\"{shape}\" width=\"{width}\" height=\"{height}\" rx=\"13\"/>";
        IEnumerable<Html> text = lines.Select((line, k) => Text(lettering, width, 17.5 + (LineHeight * k), line));
        return new(width, height, sources, $"<title>{Spelling.List(names, most: 40)}</title>{outline}{text}");
    }

    private static Box ModelBox(Findings findings, Use use, int[] sources)
    {
        const double Height = 98,
            Track = ModelWidth - 20;
        FittedModel model = findings.Emulator.ModelOf(use);
        OwnError? error = findings.Errors.GetValueOrDefault(model.Name);
        Trust? trust = error is null || use.Model.IsFormula ? null : Verdicts.TrustOf(error.Weakest);
        double? share = findings.ShareOf(model.Name);
        string gives =
            use.Outputs.Length > 2 ? Spelling.Count(use.Outputs.Length, "output") : string.Join(", ", use.Outputs);
        string tone = trust is null ? "unknown" : Words.Of(trust.Value);
        string accuracy =
            use.Model.IsFormula ? "exact"
            : trust is null ? "error not measured"
            : $"{VerdictSection.Sign(trust.Value)} {error}";
        string uncertainty = share is null ? "" : $"{Wording.Share(share.Value)} of uncertainty";
        static Html Line(string lettering, double y, string text) => Text(lettering, ModelWidth, y, text);
        static Html Bar(string style, double width) =>
            $"<rect class=\"{style}\" x=\"10\" y=\"71\" width=\"{width}\" height=\"6\"/>";
        Html heading = Line("name", 18, Wording.Shorten(model.Name, 15));
        Html outputs = Line("soft", 32, "gives " + Wording.Shorten(gives, 13));
        Html runs = Line("", 49, use.Model.IsFormula ? "a formula" : Spelling.Count(model.Model.Runs.RowCount, "run"));
        Html picture = $"""
            <title>{model.Name}: takes {Spelling.List(use.Inputs)}; gives {Spelling.List(use.Outputs)}</title>
            <rect class="model {tone}" width="{ModelWidth}" height="{Height}" rx="6"/>
            {heading}{outputs}
            {runs}{Line("", 64, Wording.Shorten(accuracy, 18))}
            {Bar("track", Track)}{Bar("part", Track * (share ?? 0))}
            {Line("soft", 90, uncertainty)}
            """;
        return new(ModelWidth, Height, sources, picture);
    }

    private static Html Text(string lettering, double width, double y, string text) =>
        $"<text class=\"{lettering}\" x=\"{width / 2}\" y=\"{y}\">{text}</text>";

    private static Html[] Row(Findings findings, FittedModel model)
    {
        OwnError? error = findings.Errors.GetValueOrDefault(model.Name);
        int uses = findings.Emulator.Uses.Count(use => use.Model == model.Emulator);
        string[] remarks = error is null
            ? []
            : [model.Model.Outputs.Count > 1 ? $"in {error.Weakest.Name}" : "", VerdictSection.Noise(error.Weakest)];
        return
        [
            $"{model.Name} <small>{(uses > 1 ? $"used {uses} times" : "")}</small>",
            $"{Wording.Count(model.Model.Runs.RowCount)}",
            $"{(model.Emulator.IsFormula ? "exact" : error?.Figure ?? "not measured")} "
                + $"<small>{string.Join(", ", remarks.Where(remark => remark.Length > 0))}</small>",
            $"{(error is null ? "–" : error.IsCrossValidated ? "cross-validation" : "the test runs")}",
            $"{(findings.ShareOf(model.Name) is { } share ? Wording.Share(share) : "–")}",
        ];
    }
}
