using System.Globalization;

namespace Emulink.Design;

/// <summary>Shortens the numbers that go to simulators, some of which read only so many characters.</summary>
internal static class Digits
{
    private const int Usual = 10;

    /// <summary>A narrow range keeps this many digits of its own.</summary>
    private const int OfRange = 6;

    public static Table Round(Table points, IEnumerable<Input> inputs) =>
        points.Beside(
            Table.Of(
                from input in inputs
                where !input.IsCategory
                from column in input.TableColumns
                select (column, (Array)Array.ConvertAll(points.Numbers(column), value => Round(value, input)))
            )
        );

    public static double Round(double value, double range = 0)
    {
        int digits =
            range > 0 && value != 0
                ? (int)Math.Clamp(OfRange + Math.Ceiling(Math.Log10(Math.Abs(value) / range)), Usual, 17)
                : Usual;
        return double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }

    private static double Round(double value, Input input) =>
        input.IsInteger ? Math.Round(value) : Round(value, input.High - input.Low ?? 0);
}
