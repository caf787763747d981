using Emulink.Numerics;
using Emulink.Variables;
using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>Pictures of predicted numbers: of one output, or of all the cells of a field.</summary>
internal sealed class NumberPictures
{
    private const int MostPoints = 300;

    /// <summary>
    /// Standardised errors are drawn no further out than this, or one wild run would flatten the rest.
    /// </summary>
    private const double Reach = 6;

    private const string Standardised = "error in standard deviations";

    private readonly Score score;
    private readonly Check[] shown,
        inside,
        outside;
    private readonly string label;
    private readonly bool isCount;

    public NumberPictures(Score score)
    {
        this.score = score;
        label = Wording.WithUnit(score.Name, score.Output.Unit);
        isCount = score.Output.Variable.IsWhole;
        shown = [.. score.Checks.At(Thinning.Positions(score.Checks.Length, MostPoints)).Union(score.Worst)];
        inside = Array.FindAll(shown, check => check.Truth >= check.Lower && check.Truth <= check.Upper);
        outside = [.. shown.Except(inside)];
    }

    public Html? Thinned =>
        NoteIf(
            shown.Length < score.Checks.Length,
            $"Of {score.Checks.Length:N0} values, {shown.Length} are drawn as points: a fair sample, and "
                + $"the worst. The scores use them all."
        );

    public Html AgainstTruth()
    {
        // A few very long error bars are cut short, lest they squeeze the points into a corner.
        double[] centres = [.. shown.SelectMany(check => (double[])[check.Truth, check.Mean])];
        double low = centres.Min();
        double high = centres.Max();
        IEnumerable<double> ends = shown
            .SelectMany(check => (double[])[check.Lower, check.Upper])
            .Select(end => Math.Clamp(end, low - ((high - low) / 4), high + ((high - low) / 4)));
        Axis axis = Axis.Over($"true {label}", centres.Concat(ends), whole: isCount);
        Plot plot = new Plot(axis, axis with { Title = $"predicted {label}" })
            .Guide((axis.Low, axis.Low), (axis.High, axis.High))
            .Whiskers(inside.Select(check => (check.Truth, check.Lower, check.Upper)))
            .Whiskers(outside.Select(check => (check.Truth, check.Lower, check.Upper)), series: 1);
        return Figure(
            Marked(plot, check => (check.Truth, check.Mean)),
            "Good predictions lie on the diagonal. Bars are 95% intervals, and crosses missed theirs."
        );
    }

    public Html Errors()
    {
        double reach = Math.Max(3, shown.Max(check => Math.Abs(Error(check))));
        Axis along = Axis.Over($"predicted {label}", shown.Select(check => check.Mean));
        Plot plot = new Plot(along, Axis.Over(Standardised, [-reach, reach]))
            .Band([along.Low, along.High], [-2, -2], [2, 2])
            .Guide((along.Low, 0), (along.High, 0));
        string clipped = reach == Reach ? $" Those beyond ±{Reach} are drawn there." : "";
        return Figure(
            Marked(plot, check => (check.Mean, Error(check))),
            $"Standardised errors: about 19 in 20 should lie in the band, with no pattern.{clipped}"
        );
    }

    public Html Histogram()
    {
        double width = score.Checks.Length < 100 ? 1 : 0.5;
        double[] errors = Array.ConvertAll(score.Checks, Error);
        (double From, double To, double Height)[] columns =
        [
            .. errors
                .CountBy(error => (int)Math.Round(error / width))
                .Select(bin => ((bin.Key - 0.5) * width, (bin.Key + 0.5) * width, 100.0 * bin.Value / errors.Length)),
        ];
        double reach = Math.Max(3, errors.Max(Math.Abs)) + width;
        (double X, double Y)[] bell =
        [
            .. Enumerable
                .Range(-30, 61)
                .Select(k => k * reach / 30)
                .Select(z => (z, 100 * width * Statistics.NormalDensity(z))),
        ];
        Axis share = Axis.Over(
            "share of the errors (%)",
            [0, 1.05 * Math.Max(bell[30].Y, columns.Max(column => column.Height))],
            margin: 0
        );
        return Figure(
            new Plot(Axis.Over(Standardised, [-reach, reach], margin: 0), share).Columns(columns).Guide(bell).Draw(),
            "Honest error bars give the dashed bell: a wider pile is too bold, a narrower one cautious."
        );
    }

    /// <summary>For a random simulator, whose runs scatter however well their average is known.</summary>
    public Html Ranked()
    {
        Check[] ranked = [.. shown.OrderBy(check => check.Mean)];
        double[] ranks = [.. ranked.Select((_, k) => k + 1.0)];
        Curve curve = new(
            label,
            Array.ConvertAll(ranked, check => check.Mean),
            Array.ConvertAll(ranked, check => check.Lower),
            Array.ConvertAll(ranked, check => check.Upper)
        );
        Plot plot = new Plot(
            Axis.Over("runs, in order of prediction", ranks, whole: true),
            Axis.Over(label, [.. curve.Lower, .. curve.Upper, .. ranked.Select(check => check.Truth)], whole: isCount)
        ).Curve(ranks, curve);
        return Figure(
            Marked(plot, check => (Array.IndexOf(ranked, check) + 1, check.Truth)),
            $"Random {(isCount ? "counts" : "values")} should scatter about the line, mostly inside the 95% band."
        );
    }

    private static double Error(Check check) =>
        check.Truth == check.Mean ? 0 : Math.Clamp((check.Truth - check.Mean) / check.Sd, -Reach, Reach);

    private Html Marked(Plot plot, Func<Check, (double, double)> at) =>
        plot.Dots(inside.Select(at)).Crosses(outside.Select(at)).Draw();
}
