using System.Globalization;

namespace Emulink;

/// <summary>Spells ranges of numbers for messages.</summary>
internal static class RangeText
{
    /// <summary>Enough digits to tell apart the numbers of a range, however far it is from 0.</summary>
    public static int Digits(double low, double high)
    {
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        return 3 + (high > low ? Math.Clamp((int)Math.Round(Math.Log10(size / (high - low))), 0, 12) : 0);
    }

    /// <summary>Such as "3 to 1250", or one number if the two round to the same.</summary>
    public static string Of(double low, double high, int digits = 3)
    {
        // Read back, a rounded number is spelt without an exponent unless it is very large or small.
        string Rounded(double value) =>
            Invariant(
                $"{double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture):G15}"
            );
        return Rounded(low) == Rounded(high) ? Rounded(low) : $"{Rounded(low)} to {Rounded(high)}";
    }
}
