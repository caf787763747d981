using System.Globalization;
using System.Text;

namespace Emulink.Cli;

/// <summary>
/// Plain text for people to read: lines, and tables with aligned columns. It is the same on a screen and in a file.
/// </summary>
internal sealed class Page
{
    private readonly StringBuilder text = new();

    /// <summary>A number to a few significant digits, or nothing if it does not apply.</summary>
    public static string Figure(double? value, int digits = 4) =>
        value switch
        {
            null => "",
            0 => "0",
            { } x when Math.Abs(x) >= Math.Pow(10, digits) - 0.5 && Math.Abs(x) < 1e9 => x.ToString(
                "F0",
                CultureInfo.InvariantCulture
            ),
            { } x => x.ToString($"g{digits}", CultureInfo.InvariantCulture),
        };

    /// <summary>
    /// A number with enough digits to show changes much smaller than <paramref name="spread"/>, however far from 0 it
    /// is.
    /// </summary>
    public static string Beside(double value, double spread) =>
        Figure(value, spread > 0 && value != 0 ? (int)Math.Clamp(3 + Math.Log10(Math.Abs(value) / spread), 4, 15) : 6);

    public static string Percent(double? share, int decimals = 0) =>
        share is { } x ? (100 * x).ToString($"F{decimals}", CultureInfo.InvariantCulture) + "%" : "";

    /// <summary>A percentage to a few significant digits, where fixed decimals would hide a small one.</summary>
    public static string PercentFigure(double? share, int digits = 4) =>
        share is null ? "" : Figure(100 * share, digits) + "%";

    /// <summary>A path as it must be typed in a command.</summary>
    public static string Argument(string path) =>
        path.All(letter => char.IsLetterOrDigit(letter) || "._-/:\\".Contains(letter))
            ? path
            : $"'{path.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    public Page Line(string line = "")
    {
        text.Append(line).Append('\n');
        return this;
    }

    /// <summary>
    /// The first <paramref name="labels"/> columns go to the left and the others to the right. One with no cells is
    /// left out.
    /// </summary>
    public Page Table(string[] header, IEnumerable<string[]> rows, int labels = 1, string indent = "")
    {
        string[][] lines = [header, .. rows];
        int[] widths = new int[header.Length];
        for (int column = 0; column < widths.Length; column++)
            widths[column] = lines.Skip(1).Any(line => line[column].Length > 0)
                ? lines.Max(line => line[column].Length)
                : 0;
        foreach (string[] line in lines)
        {
            StringBuilder cells = new(indent);
            for (int column = 0; column < widths.Length; column++)
            {
                if (widths[column] == 0)
                    continue;
                string cell = line[column];
                cells.Append(column < labels ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]));
                cells.Append("  ");
            }

            Line(cells.ToString().TrimEnd());
        }

        return this;
    }

    public override string ToString() => text.ToString();
}
