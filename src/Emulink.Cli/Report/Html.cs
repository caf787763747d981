using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Emulink.Cli.Report;

/// <summary>
/// HTML or SVG. It can be made only from an interpolated string, whose literal parts are markup and whose strings are
/// escaped, so a user's text cannot become markup by an oversight.
/// </summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder text = new(literalLength + (8 * formattedCount));

    public static Html None => new(0, 0);

    public void AppendLiteral(string markup) => text.Append(markup);

    public void AppendFormatted(string? plain) => text.Append(WebUtility.HtmlEncode(plain));

    /// <summary>A coordinate: a tenth of a pixel is fine enough, and keeps the file small.</summary>
    public void AppendFormatted(double coordinate) =>
        text.Append(coordinate.ToString("0.#", CultureInfo.InvariantCulture));

    public void AppendFormatted(Html? part) => text.Append(part?.text);

    public void AppendFormatted(IEnumerable<Html?> parts)
    {
        foreach (Html? part in parts)
            AppendFormatted(part);
    }

    public override string ToString() => text.ToString();
}
