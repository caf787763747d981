namespace Emulink.Cli.Report;

/// <summary>
/// One chart as SVG. OxyPlot is not used: it writes a picture of fixed size with a style on every mark, which neither
/// shrinks to a phone nor stays small, and it reads a name such as x_{1} as a formula. Here a whole series is one path,
/// and the style sheet colours it.
/// </summary>
internal sealed class Plot(Axis x, Axis y)
{
    private const double Width = 320,
        Height = 250,
        Top = 16,
        Right = 304,
        LetterWidth = 6.6;

    private readonly List<Html> marks = [];
    private readonly double left =
        27 + (LetterWidth * Math.Max(3, y.Ticks.Select(tick => tick.Label.Length).DefaultIfEmpty().Max()));

    /// <summary>Labels that would run into each other are slanted, and take more room.</summary>
    private bool IsCrowded =>
        x.Ticks.Length * x.Ticks.Select(tick => tick.Label.Length).DefaultIfEmpty().Max() * LetterWidth > Right - left;

    private double Bottom => Height - (IsCrowded ? 72 : 40);

    public Plot Line(IEnumerable<(double X, double Y)> points, int series = 0) =>
        Add("line", series, $"M{Through(points)}");

    /// <summary>A thin dashed line to compare with.</summary>
    public Plot Guide(params IEnumerable<(double X, double Y)> points) => Add("guide", 0, $"M{Through(points)}");

    public Plot Band(double[] along, double[] lower, double[] upper, int series = 0) =>
        Add("band", series, $"M{Through(along.Zip(lower).Concat(along.Zip(upper).Reverse()))}Z");

    /// <summary>A line in its band.</summary>
    public Plot Curve(double[] along, Curve curve, int series = 0) =>
        Band(along, curve.Lower, curve.Upper, series).Line(along.Zip(curve.Mean), series);

    public Plot Dots(IEnumerable<(double X, double Y)> points, int series = 0) =>
        Add("dots", series, $"{points.Select(Html (point) => $"M{At(point)}h0")}");

    public Plot Crosses(IEnumerable<(double X, double Y)> points) =>
        Add("crosses", 1, $"{points.Select(Html (point) => $"M{At(point)}m-3-3l6 6m0-6l-6 6")}");

    /// <summary>Error bars, faint so that hundreds may overlap.</summary>
    public Plot Whiskers(IEnumerable<(double X, double Lower, double Upper)> bars, int series = 0) =>
        Add("whiskers", series, Upright(bars));

    /// <summary>Error bars, bold where there are few.</summary>
    public Plot Stems(IEnumerable<(double X, double Lower, double Upper)> bars, int series = 0) =>
        Add("stems", series, Upright(bars));

    public Plot Columns(IEnumerable<(double From, double To, double Height)> columns) =>
        Add(
            "columns",
            0,
            $"{columns.Select(Html (column) => $"M{At((column.From, 0))}V{Y(column.Height)}H{X(column.To)}V{Y(0)}Z")}"
        );

    public Html Draw()
    {
        IEnumerable<Html> horizontal = y.Ticks.Select(Html (tick) => $"M{left} {Y(tick.At)}H{Right}");
        IEnumerable<Html> vertical = x.Ticks.Select(Html (tick) => $"M{X(tick.At)} {Top}V{Bottom}");
        return $"""
            <svg class="plot" viewBox="0 0 {Width} {Height}" role="img"><title>{y.Title} against {x.Title}</title>
            <path class="rules" d="{horizontal}{vertical}"/>
            <path class="frame" d="M{left} {Top}V{Bottom}H{Right}"/>{marks}
            <g text-anchor="end">{y.Ticks.Select(LabelBeside)}</g>
            <g text-anchor="middle">{x.Ticks.Select(LabelBelow)}{TitleBelow()}
            {TitleBeside()}</g>{OffsetAbove()}</svg>
            """;
    }

    private Html TitleBelow()
    {
        int offsetLetters = x.Offset.Length > 0 ? "labels ".Length + x.Offset.Length : 0;
        string title = Wording.Shorten(x.Title, 40 - offsetLetters);
        return $"<text x=\"{(left + Right) / 2}\" y=\"{Height - 6}\">{title}{OffsetBelow()}</text>";
    }

    private Html TitleBeside()
    {
        string title = Wording.Shorten(y.Title, IsCrowded ? 28 : 34);
        return $"<text transform=\"translate(12 {(Top + Bottom) / 2})rotate(-90)\">{title}</text>";
    }

    private Html OffsetBelow() =>
        x.Offset.Length == 0 ? Html.None : $"<tspan class=\"tick\" dx=\"6\">labels {x.Offset}</tspan>";

    private Html OffsetAbove() =>
        y.Offset.Length == 0 ? Html.None : $"<text class=\"tick\" x=\"{left}\" y=\"11\">labels {y.Offset}</text>";

    private Html LabelBeside(Tick tick) =>
        $"<text class=\"tick\" x=\"{left - 5}\" y=\"{Y(tick.At) + 4}\">{tick.Label}</text>";

    private Html LabelBelow(Tick tick)
    {
        if (IsCrowded)
            return $"<text class=\"tick\" text-anchor=\"end\" transform=\"translate({X(tick.At) + 3} "
                + $"{Bottom + 11})rotate(-40)\">{Wording.Shorten(tick.Label, 11)}</text>";
        return $"<text class=\"tick\" x=\"{Math.Min(X(tick.At), Width - (tick.Label.Length * LetterWidth / 2))}\" "
            + $"y=\"{Bottom + 15}\">{tick.Label}</text>";
    }

    private Plot Add(string kind, int series, Html path)
    {
        marks.Add($"<path class=\"{kind} s{series}\" d=\"{path}\"/>");
        return this;
    }

    private Html Upright(IEnumerable<(double X, double Lower, double Upper)> bars) =>
        $"{bars.Select(Html (bar) => $"M{At((bar.X, bar.Lower))}V{Y(bar.Upper)}")}";

    private Html Through(IEnumerable<(double X, double Y)> points) =>
        $"{points.Select(Html (point) => $"{At(point)} ")}";

    private Html At((double X, double Y) point) => $"{X(point.X)} {Y(point.Y)}";

    private double X(double value) => left + (Within(x, value) * (Right - left));

    private double Y(double value) => Bottom - (Within(y, value) * (Bottom - Top));

    // A browser drops a whole path at its first NaN.
    private static double Within(Axis axis, double value) => double.IsNaN(value) ? 0 : axis.Fraction(value);
}
