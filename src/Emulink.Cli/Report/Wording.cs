using System.Globalization;

namespace Emulink.Cli.Report;

/// <summary>Figures and names as a reader wants them.</summary>
internal static class Wording
{
    public static string Percent(double share) =>
        (100 * share) switch
        {
            <= 0 => "0%",
            < 0.01 => "<0.01%",
            < 9.95 => Page.PercentFigure(share, digits: 2),
            > 99.5 and < 99.95 => Page.Percent(share, decimals: 1),
            _ => Page.Percent(share),
        };

    /// <summary>For shares of a whole, which are estimated too roughly for decimals.</summary>
    public static string Share(double share) =>
        share is > 0 and < 0.005 ? "<1%"
        : share is >= 0.995 and < 1 - 1e-12 ? ">99%"
        : Page.Percent(share);

    /// <summary>
    /// A value with digits enough to show a change of a hundredth of <paramref name="spread"/>, however far it is from
    /// 0.
    /// </summary>
    public static string Value(double value, double spread)
    {
        double digits =
            spread > 0 && value != 0 ? 3 + Math.Floor(Math.Log10(Math.Abs(value))) - Math.Floor(Math.Log10(spread)) : 6;
        return Tidy(Page.Figure(value, (int)Math.Clamp(digits, 2, 15)));
    }

    public static string Count(int count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Amount(double value, string? unit) =>
        $"{Tidy(Page.Figure(value, digits: 3))} {unit}".TrimEnd();

    /// <summary>A true minus sign, and no padding in an exponent.</summary>
    public static string Tidy(string number) =>
        (
            number.Split('e') is [var digits, var power]
                ? $"{digits}e{int.Parse(power, CultureInfo.InvariantCulture)}"
                : number
        ).Replace('-', '−');

    public static string WithUnit(string name, string? unit) => string.IsNullOrEmpty(unit) ? name : $"{name} ({unit})";

    /// <summary>
    /// SVG does not wrap text. The middle goes, since names that start alike differ at the end, where the unit is too.
    /// </summary>
    public static string Shorten(string text, int most)
    {
        StringInfo letters = new(text);
        int length = letters.LengthInTextElements,
            tail = (most - 1) / 2;
        return length <= most
            ? text
            : $"{letters.SubstringByTextElements(0, most - 1 - tail)}…{letters.SubstringByTextElements(length - tail)}";
    }
}
