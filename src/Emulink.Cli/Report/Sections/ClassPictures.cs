using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>Which classes are mistaken for which, and whether the stated probabilities hold.</summary>
internal static class ClassPictures
{
    private const int MostClasses = 8,
        Bins = 10;
    private const string SkyBlue = "86 180 233",
        Amber = "230 159 0";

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
            double opacity = count == 0 ? 0 : 15 + (60.0 * count / byTruth[truth].Count());
            string style = truth == predicted ? "right" : "";
            string colour = truth == predicted ? SkyBlue : Amber;
            return $"<td class=\"{style}\" style=\"background:rgb({colour}/{opacity}%)\">{count}</td>";
        }

        static Html Heading(string name) => $"<th title=\"{name}\">{Wording.Shorten(name, 24)}</th>";
        Html Row(string truth) => $"<tr>{Heading(truth)}{classes.Select(predicted => Cell(truth, predicted))}</tr>";
        Html titles = $"<th rowspan=\"2\">true class</th><th colspan=\"{classes.Length}\">predicted class</th>";
        string density = classes.Length > 4 ? "dense" : "";
        Html table = $"""
            <table class="confusion {density}"><tr>{titles}</tr><tr>{classes.Select(Heading)}</tr>
            {classes.Select(Row)}</table>
            """;
        return Figure(table, "Runs by their true and predicted class. Those on the diagonal are right.");
    }

    private static Html Reliability(Score score)
    {
        Bin[] bins =
        [
            .. score.Checks.GroupBy(check => Math.Min((int)(check.Confidence * Bins), Bins - 1)).Select(Bin.Of),
        ];
        Axis stated = Axis.OfProbability("stated chance of the predicted class");
        Axis found = Axis.OfProbability("how often it was right");
        Plot plot = new Plot(stated, found)
            .Guide((0, 0), (1, 1))
            .Stems(bins.Select(WilsonInterval))
            .Dots(bins.Select(bin => (bin.Stated, bin.Found)));
        return Figure(plot.Draw(), "Runs grouped by how sure the emulator was. Honest chances cross the diagonal.");
    }

    /// <summary>
    /// Wilson's 95% interval for a share, which stays sensible for few runs and for shares of 0 or 1.
    /// </summary>
    private static (double X, double Lower, double Upper) WilsonInterval(Bin bin)
    {
        double shrinkage = 1.96 * 1.96 / bin.Runs;
        double centre = (bin.Found + (shrinkage / 2)) / (1 + shrinkage);
        double half =
            Math.Sqrt((shrinkage * bin.Found * (1 - bin.Found)) + (shrinkage * shrinkage / 4)) / (1 + shrinkage);
        return (bin.Stated, centre - half, centre + half);
    }

    /// <summary>Runs with a similar stated probability: its average, and the share that were predicted right.</summary>
    private readonly record struct Bin(double Stated, double Found, int Runs)
    {
        public static Bin Of(IEnumerable<Check> checks) =>
            new(
                checks.Average(check => check.Confidence),
                checks.Average(check => check.Truth == check.Mean ? 1.0 : 0),
                checks.Count()
            );
    }
}
