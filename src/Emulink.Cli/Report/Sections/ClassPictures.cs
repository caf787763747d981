using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>Which classes are mistaken for which, and whether the stated chances hold.</summary>
internal static class ClassPictures
{
    private const int MostClasses = 8,
        Groups = 10;

    public static Html?[] Of(Score score)
    {
        string[] classes =
        [
            .. score
                .Checks.SelectMany(check => (string[])[check.TrueClass!, check.PredictedClass!])
                .CountBy(name => name)
                .OrderByDescending(pair => pair.Value)
                .Select(pair => pair.Key),
        ];
        if (classes is [var only])
            return [Sentence($"It is '{only}' in every run, and is predicted so.")];
        string[] shown = [.. classes.Take(MostClasses).Order(StringComparer.Ordinal)];
        return
        [
            Grid(Confusion(score, shown), Reliability(score)),
            NoteIf(
                shown.Length < classes.Length,
                $"Of {classes.Length} classes, the table has the {shown.Length} commonest."
            ),
        ];
    }

    private static Html Confusion(Score score, string[] classes)
    {
        ILookup<string?, Check> byTruth = score.Checks.ToLookup(check => check.TrueClass);
        Html Cell(string truth, string predicted)
        {
            int count = byTruth[truth].Count(check => check.PredictedClass == predicted);
            double depth = count == 0 ? 0 : 15 + (60.0 * count / byTruth[truth].Count());
            return $"<td class=\"{(truth == predicted ? "right" : "")}\" "
                + $"style=\"background:rgb({(truth == predicted ? "86 180 233" : "230 159 0")}/{depth}%)\">{count}</td>";
        }

        Html Heading(string name) => $"<th title=\"{name}\">{Wording.Shorten(name, 24)}</th>";
        Html table = $"""
            <table class="confusion {(
                classes.Length > 4 ? "dense" : ""
            )}"><tr><th rowspan="2">true class</th><th colspan="{classes.Length}">predicted class</th></tr><tr>{classes.Select(
                Heading
            )}</tr>
            {classes.Select(
                Html (truth) => $"<tr>{Heading(truth)}{classes.Select(predicted => Cell(truth, predicted))}</tr>"
            )}</table>
            """;
        return Figure(table, "Runs by their true and predicted class. Those on the diagonal are right.");
    }

    private static Html Reliability(Score score)
    {
        (double Stated, double Found, int Runs)[] groups =
        [
            .. score
                .Checks.GroupBy(check => Math.Min((int)(check.Confidence * Groups), Groups - 1))
                .Select(group =>
                    (
                        group.Average(check => check.Confidence),
                        group.Average(check => check.Truth == check.Mean ? 1.0 : 0),
                        group.Count()
                    )
                ),
        ];
        Plot plot = new Plot(
            Axis.OfChance("stated chance of the predicted class"),
            Axis.OfChance("how often it was right")
        )
            .Guide((0, 0), (1, 1))
            .Stems(groups.Select(group => Wilson(group.Stated, group.Found, group.Runs)))
            .Dots(groups.Select(group => (group.Stated, group.Found)));
        return Figure(plot.Draw(), "Runs grouped by how sure the emulator was. Honest chances cross the diagonal.");
    }

    /// <summary>
    /// Wilson's 95% interval for a share, which stays sensible for few runs and for shares of 0 or 1.
    /// </summary>
    private static (double X, double Lower, double Upper) Wilson(double x, double share, int runs)
    {
        double pull = 1.96 * 1.96 / runs,
            centre = (share + (pull / 2)) / (1 + pull),
            half = Math.Sqrt((pull * share * (1 - share)) + (pull * pull / 4)) / (1 + pull);
        return (x, centre - half, centre + half);
    }
}
