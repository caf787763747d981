using System.Globalization;

namespace Emulink.Cli.Report;

/// <summary>A range of values, with round ticks whose labels stay short at any scale.</summary>
internal sealed record Axis(string Title, double Low, double High, (double At, string Label)[] Ticks)
{
    /// <summary>What must be added to each label, where values lie far from 0 beside their spread.</summary>
    public string Offset { get; private init; } = "";

    public bool IsLogarithmic { get; private init; }

    /// <summary>
    /// Covers the values, with a margin that is a share of their spread. An axis of whole numbers has no ticks between
    /// them.
    /// </summary>
    public static Axis Over(string title, IEnumerable<double> values, double margin = 0.04, bool whole = false)
    {
        double[] finite = [.. values.Where(double.IsFinite).DefaultIfEmpty()];
        double low = finite.Min();
        double high = finite.Max();
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double pad =
            high - low > 1e-14 * size && size > 1e-290 ? margin * (high - low)
            : size > 1e-290 ? size / 10
            : 1;
        low -= pad;
        high += pad;

        double rough = Math.Max((high - low) / 7, whole ? 1 : 0),
            power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double step = power * ((double[])[1, 2, 5, 10]).First(factor => factor * power >= rough * (1 - 1e-9));
        double first = Math.Ceiling((low / step) - 1e-9),
            coarse = 100 * power;
        double offset = size > 2e4 * step ? Math.Round(low / coarse) * coarse : 0;
        double[] ticks =
        [
            .. Enumerable.Range(0, (int)(Math.Floor((high / step) + 1e-9) - first) + 1).Select(k => (first + k) * step),
        ];
        double[] shown = Array.ConvertAll(ticks, tick => Math.Round((tick - offset) / step) * step);
        double largest = shown.Select(Math.Abs).DefaultIfEmpty().Max();
        return new(title, low, high, [.. ticks.Zip(shown, (tick, value) => (tick, Label(value, step, largest)))])
        {
            Offset = offset == 0 ? "" : $"{(offset > 0 ? "+" : "−")} {Wording.Value(Math.Abs(offset), 100 * coarse)}",
        };
    }

    /// <summary>For positive values that span several powers of ten.</summary>
    public static Axis Logarithmic(string title, double low, double high)
    {
        int first = (int)Math.Ceiling(Math.Log10(low) - 1e-9);
        int last = (int)Math.Floor(Math.Log10(high) + 1e-9);
        IEnumerable<double> ticks = Enumerable
            .Range(first, last - first + 1)
            .Where(power => (power - first) % (1 + ((last - first) / 6)) == 0)
            .Select(power => Math.Pow(10, power));
        return new(title, low, high, [.. ticks.Select(tick => (tick, Label(tick, tick, tick)))])
        {
            IsLogarithmic = true,
        };
    }

    /// <summary>Classes stand at 0, 1, 2 and so on.</summary>
    public static Axis OfClasses(string title, string[] classes) =>
        new(title, -0.5, classes.Length - 0.5, [.. classes.Select((name, c) => ((double)c, name))]);

    public static Axis OfChance(string title) =>
        new(title, -0.03, 1.03, [.. Enumerable.Range(0, 5).Select(k => (k / 4.0, Page.Percent(k / 4.0)))]);

    /// <summary>How far along a value lies, from 0 to 1. One beyond the ends stays at them.</summary>
    public double Fraction(double value) =>
        Math.Clamp(IsLogarithmic ? Math.Log(value / Low) / Math.Log(High / Low) : (value - Low) / (High - Low), 0, 1);

    private static string Label(double value, double step, double largest)
    {
        int decimals = Math.Max(0, -(int)Math.Floor(Math.Log10(step) + 1e-9));
        return value == 0
            ? "0"
            : Wording.Tidy(
                value.ToString(largest is >= 1e6 or < 2e-4 ? "0.#####e0" : $"N{decimals}", CultureInfo.InvariantCulture)
            );
    }
}
