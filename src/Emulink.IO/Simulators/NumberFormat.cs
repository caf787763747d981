using System.Globalization;
using System.Text.RegularExpressions;

namespace Emulink.IO;

/// <summary>One of printf's conversions e, f, g and d, with its flags, width and precision.</summary>
internal sealed partial record NumberFormat(string Flags, int Width, int Precision, char Letter)
{
    public static NumberFormat Parse(string text)
    {
        Match match = Form().Match(text);
        Guard.That(match.Success, $"'{text}' is not a format. Write one of printf's, such as .6e, .3f, .8g or d.");
        int Part(int group, int otherwise) =>
            match.Groups[group].Length > 0
                ? int.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture)
                : otherwise;
        return new(match.Groups[1].Value, Part(2, 0), Part(3, 6), match.Groups[4].Value[0]);
    }

    public string Write(double value)
    {
        string digits = char.ToLowerInvariant(Letter) switch
        {
            'd' => Fixed(Math.Round(Math.Abs(value)), 0),
            'f' => Fixed(Math.Abs(value), Precision),
            'e' => Exponential(Math.Abs(value), Precision),
            _ => General(Math.Abs(value), Math.Max(Precision, 1)),
        };
        string sign =
            value < 0 && digits.Any(digit => digit is > '0' and <= '9') ? "-"
            : Flags.Contains('+') ? "+"
            : "";
        string text =
            sign
            + (
                Flags.Contains('0') && !Flags.Contains('-')
                    ? digits.PadLeft(Math.Max(0, Width - sign.Length), '0')
                    : digits
            );
        text = Flags.Contains('-') ? text.PadRight(Width) : text.PadLeft(Width);
        return char.IsUpper(Letter) ? text.ToUpperInvariant() : text;
    }

    /// <summary>The number that a program reads from <see cref="Write"/>.</summary>
    public double Round(double value) => double.Parse(Write(value), NumberStyles.Float, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^%?([-+0]*)([0-9]{0,2})(?:\.([0-9]{1,2}))?([efgdEFG])\z")]
    private static partial Regex Form();

    private static string Fixed(double value, int decimals) =>
        value.ToString($"F{decimals}", CultureInfo.InvariantCulture);

    private static string Exponential(double value, int decimals)
    {
        string[] parts = value.ToString($"e{decimals}", CultureInfo.InvariantCulture).Split('e');
        return $"{parts[0]}e{parts[1][0]}{parts[1][1..].TrimStart('0').PadLeft(2, '0')}";
    }

    private static string General(double value, int digits)
    {
        string[] parts = Exponential(value, digits - 1).Split('e');
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        static string Trimmed(string number) => number.Contains('.') ? number.TrimEnd('0').TrimEnd('.') : number;
        return exponent < -4 || exponent >= digits
            ? $"{Trimmed(parts[0])}e{parts[1]}"
            : Trimmed(Fixed(value, digits - 1 - exponent));
    }
}
