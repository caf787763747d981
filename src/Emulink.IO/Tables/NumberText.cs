using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Emulink.IO;

/// <summary>What the spelling of a cell shows.</summary>
[Flags]
internal enum NumberForm
{
    /// <summary>A number with no mark, such as <c>12</c> or <c>1e5</c>.</summary>
    Whole = 0,

    /// <summary>The decimal mark can only be a point: <c>0.5</c>, <c>1,234.5</c>, <c>1,234,567</c>.</summary>
    Point = 1,

    /// <summary>The decimal mark can only be a comma.</summary>
    Comma = 2,

    /// <summary><c>1.234</c>, whose point may part the thousands.</summary>
    AmbiguousPoint = 4,

    /// <summary><c>1,234</c>, likewise.</summary>
    AmbiguousComma = 8,

    /// <summary>The other mark certainly parts the thousands.</summary>
    Grouped = 16,
    Missing = 32,
    Text = 64,
}

/// <summary>The ways in which people, spreadsheets and Fortran spell a number, or the lack of one.</summary>
internal static class NumberText
{
    private const int Longest = 400;
    private const int LongestWord = 16;

    /// <summary>What programs and spreadsheets write for a failed or absent value, in capitals.</summary>
    private static readonly string[] MissingWords =
    [
        "",
        "NA",
        "N/A",
        "NAN",
        "-NAN",
        "+NAN",
        "NAN(IND)",
        "-NAN(IND)",
        "<NA>",
        "INF",
        "-INF",
        "+INF",
        "INFINITY",
        "-INFINITY",
        "+INFINITY",
        "#N/A",
        "#NA",
        "#NV",
        "#DIV/0!",
        "#VALUE!",
        "#NUM!",
        "#REF!",
        "#NAME?",
        "#NULL!",
        "#WERT!",
        "#ZAHL!",
    ];

    /// <summary>What means a missing value among numbers, but may name a class among text.</summary>
    private static readonly string[] MissingAmongNumbers =
    [
        "NULL",
        "NONE",
        "MISSING",
        "N.A.",
        "-",
        "--",
        ".",
        "?",
        "—",
        "∞",
        "-∞",
        "1.#INF",
        "-1.#INF",
        "1.#QNAN",
        "-1.#IND",
    ];

    public static bool IsNumber(ReadOnlySpan<byte> cell) => Classify(cell) < NumberForm.Missing;

    /// <summary>
    /// Whether it marks a failed or absent value, even among text. "None" and "-" may name classes, so they do not.
    /// </summary>
    public static bool IsMissing(ReadOnlySpan<byte> cell) => cell.IsEmpty || IsOneOf(cell, MissingWords);

    public static NumberForm Classify(ReadOnlySpan<byte> cell) => Scan(cell, '\0', [], out _);

    /// <summary>
    /// Reads a cell, taking <paramref name="mark"/> as the decimal mark if the cell could mean either. Missing,
    /// infinite and text give NaN.
    /// </summary>
    public static NumberForm Parse(ReadOnlySpan<byte> cell, char mark, out double value)
    {
        Span<byte> plain = stackalloc byte[Math.Min(cell.Length, Longest) + 1];
        NumberForm form = Scan(cell, mark, plain, out int length);
        value =
            form < NumberForm.Missing
                ? double.Parse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture)
                : double.NaN;
        value = double.IsFinite(value) ? value : double.NaN;
        return form;
    }

    /// <summary>
    /// Classifies a cell and, unless <paramref name="plain"/> is empty, spells it there with a point and no groups.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static NumberForm Scan(ReadOnlySpan<byte> cell, char mark, Span<byte> plain, out int length)
    {
        length = 0;
        if (cell.IsEmpty || cell.Length > Longest)
            return cell.IsEmpty ? NumberForm.Missing : NumberForm.Text;
        if (cell[0] <= ' ' || cell[^1] <= ' ' || !Ascii.IsValid(cell))
            cell = Tidy(cell);

        // The digits, with any marks among them, run from first to stop. The last of those marks is at last.
        int first = cell is [(byte)'-' or (byte)'+', ..] ? 1 : 0;
        int stop = first;
        int marks = 0;
        int last = -1;
        for (; stop < cell.Length && IsDigitOrMark(cell[stop]); stop++)
        {
            if (cell[stop] < '0')
            {
                marks += 1;
                last = stop;
            }
        }

        // Fortran drops the E to make room for an exponent of three digits.
        bool lacksE =
            cell.Length == stop + 4
            && marks == 1
            && last <= first + 1
            && stop - last > 3
            && cell[last] == '.'
            && cell[stop] is (byte)'-' or (byte)'+'
            && !cell[(stop + 1)..].ContainsAnyExceptInRange((byte)'0', (byte)'9');
        if (stop - first == marks || (stop < cell.Length && !lacksE && !IsExponent(cell[stop..])))
            return OfWord(cell);
        NumberForm form = NumberForm.Whole;
        int point = -1;
        if (marks == 1 && cell[last] is (byte)'.' or (byte)',')
        {
            bool ambiguous =
                stop == cell.Length && stop - last == 4 && last - first is >= 1 and <= 3 && cell[first] != '0';
            if (cell[last] == '.')
                form = ambiguous ? NumberForm.AmbiguousPoint : NumberForm.Point;
            else
                form = ambiguous ? NumberForm.AmbiguousComma : NumberForm.Comma;
            point = !ambiguous || cell[last] == mark ? last : -1;
        }
        else if (marks > 0)
        {
            form = OfGroups(cell[..stop], first, last, out point);
            if (form == NumberForm.Text)
                return form;
        }

        // Marks between groups are dropped, and Fortran's D becomes an e.
        for (int at = 0; at < cell.Length && !plain.IsEmpty; at++)
        {
            if (lacksE && at == stop)
                plain[length++] = (byte)'e';
            if (at < first || at >= stop || at == point || cell[at] >= '0')
                plain[length++] =
                    at == point ? (byte)'.'
                    : at == stop && (cell[at] | 0x20) == 'd' ? (byte)'e'
                    : cell[at];
        }

        return form;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsDigitOrMark(byte next) =>
        next is (>= (byte)'0' and <= (byte)'9') or (byte)'.' or (byte)',' or (byte)' ' or (byte)'\'';

    private static bool IsExponent(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> digits = text[(text is [_, (byte)'-' or (byte)'+', ..] ? 2 : 1)..];
        return (text[0] | 0x20) is 'e' or 'd'
            && !digits.IsEmpty
            && !digits.ContainsAnyExceptInRange((byte)'0', (byte)'9');
    }

    /// <summary>Judges digits in groups of three, such as <c>1,234.5</c>, <c>1.234.567</c> or <c>1 234,5</c>.</summary>
    private static NumberForm OfGroups(ReadOnlySpan<byte> number, int first, int last, out int point)
    {
        int lead = number[first..].IndexOfAnyExceptInRange((byte)'0', (byte)'9');
        byte group = number[first + lead];
        point = number[last] != group && number[last] is (byte)'.' or (byte)',' ? last : -1;
        ReadOnlySpan<byte> groups = number[(first + lead)..(point < 0 ? number.Length : point)];
        bool regular = lead is >= 1 and <= 3 && number[first] != '0' && groups.Length % 4 == 0;
        for (int at = 0; at < groups.Length; at++)
            regular &= at % 4 == 0 ? groups[at] == group : groups[at] >= '0';
        return !regular ? NumberForm.Text
            : group == ',' ? NumberForm.Point | NumberForm.Grouped
            : group == '.' ? NumberForm.Comma | NumberForm.Grouped
            : point < 0 ? NumberForm.Whole
            : number[point] == '.' ? NumberForm.Point
            : NumberForm.Comma;
    }

    private static NumberForm OfWord(ReadOnlySpan<byte> cell)
    {
        // Fortran prints stars for a number that does not fit its field.
        bool isStars = cell.Length <= 32 && !cell.ContainsAnyExcept((byte)'*');
        return isStars || IsMissing(cell) || IsOneOf(cell, MissingAmongNumbers) ? NumberForm.Missing : NumberForm.Text;
    }

    private static bool IsOneOf(ReadOnlySpan<byte> cell, string[] words) =>
        cell.Length <= LongestWord && words.Contains(Encoding.UTF8.GetString(cell).Trim().ToUpperInvariant());

    /// <summary>Turns the minus signs, spaces and apostrophes of typesetting into plain ones.</summary>
    private static byte[] Tidy(ReadOnlySpan<byte> cell) =>
        Encoding.UTF8.GetBytes(
            Encoding
                .UTF8.GetString(cell)
                .Replace('\u2212', '-')
                .Replace('\u2013', '-')
                .Replace('\u00A0', ' ')
                .Replace('\u202F', ' ')
                .Replace('\u2009', ' ')
                .Replace('\u2019', '\'')
                .Trim()
                .Trim('\u200B', '\uFEFF')
        );
}
