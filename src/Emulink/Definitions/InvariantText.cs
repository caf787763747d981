using System.Globalization;
using System.Runtime.CompilerServices;

namespace Emulink;

/// <summary>
/// Text whose numbers are written alike in every locale. Unlike a <see cref="FormattableString"/>, it may be joined
/// from several lines of source.
/// </summary>
[InterpolatedStringHandler]
internal ref struct InvariantText(int literalLength, int formattedCount)
{
    private DefaultInterpolatedStringHandler text = new(literalLength, formattedCount, CultureInfo.InvariantCulture);

    public static string Invariant(InvariantText message) => message.text.ToStringAndClear();

    public void AppendLiteral(string value) => text.AppendLiteral(value);

    public void AppendFormatted<T>(T value, int alignment = 0, string? format = null) =>
        text.AppendFormatted(value, alignment, format);
}
