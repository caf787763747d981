using System.Globalization;

namespace Emulink.Cli.Report;

/// <summary>A labelled value on an axis.</summary>
internal readonly record struct Tick(double At, string Label);

/// <summary>A range of values, with round ticks whose labels stay short at any scale.</summary>
internal sealed record Axis(string Title, double Low, double High, Tick[] Ticks)
{
    /// <summary>Keeps a tick that lies at an end of the range from being lost to rounding.</summary>
    private const double Rounding = 1e-9;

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
        double padding = Padding(high - low, size, margin);
        low -= padding;
        high += padding;

        // About seven steps, each 1, 2 or 5 times a power of ten.
        double roughStep = Math.Max((high - low) / 7, whole ? 1 : 0);
        double power = Math.Pow(10, Math.Floor(Math.Log10(roughStep)));
        double[] factors = [1, 2, 5, 10];
        double step = power * factors.First(factor => factor * power >= roughStep * (1 - Rounding));
        double firstMultiple = Math.Ceiling((low / step) - Rounding);
        double lastMultiple = Math.Floor((high / step) + Rounding);
        int count = (int)(lastMultiple - firstMultiple) + 1;

        // Labels that would need five digits or more are given relative to a round offset.
        double offsetStep = 100 * power;
        double offset = size > 2e4 * step ? Math.Round(low / offsetStep) * offsetStep : 0;
        double[] positions = [.. Enumerable.Range(0, count).Select(k => (firstMultiple + k) * step)];
        double LessOffset(double position) => Math.Round((position - offset) / step) * step;
        double largest = positions.Select(LessOffset).Select(Math.Abs).DefaultIfEmpty().Max();
        Tick[] ticks = [.. positions.Select(at => new Tick(at, Label(LessOffset(at), step, largest)))];
        string sign = offset > 0 ? "+" : "−";
        return new(title, low, high, ticks)
        {
            Offset = offset == 0 ? "" : $"{sign} {Wording.Value(Math.Abs(offset), 100 * offsetStep)}",
        };
    }

    /// <summary>For positive values that span several powers of ten.</summary>
    public static Axis Logarithmic(string title, double low, double high)
    {
        int first = (int)Math.Ceiling(Math.Log10(low) - Rounding);
        int last = (int)Math.Floor(Math.Log10(high) + Rounding);
        IEnumerable<double> ticks = Enumerable
            .Range(first, last - first + 1)
            .Where(power => (power - first) % (1 + ((last - first) / 6)) == 0)
            .Select(power => Math.Pow(10, power));
        return new(title, low, high, [.. ticks.Select(tick => new Tick(tick, Label(tick, tick, tick)))])
        {
            IsLogarithmic = true,
        };
    }

    /// <summary>Classes stand at 0, 1, 2 and so on.</summary>
    public static Axis OfClasses(string title, string[] classes) =>
        new(title, -0.5, classes.Length - 0.5, [.. classes.Select((name, c) => new Tick(c, name))]);

    public static Axis OfProbability(string title) =>
        new(title, -0.03, 1.03, [.. Enumerable.Range(0, 5).Select(k => new Tick(k / 4.0, Page.Percent(k / 4.0)))]);

    /// <summary>How far along a value lies, from 0 to 1. One beyond the ends stays at them.</summary>
    public double Fraction(double value) =>
        Math.Clamp(IsLogarithmic ? Math.Log(value / Low) / Math.Log(High / Low) : (value - Low) / (High - Low), 0, 1);

    /// <summary>Values that are all equal, to rounding, still need a range of some width.</summary>
    private static double Padding(double spread, double size, double margin)
    {
        if (size <= 1e-290)
            return 1;
        return spread > 1e-14 * size ? margin * spread : size / 10;
    }

    private static string Label(double value, double step, double largest)
    {
        int decimals = Math.Max(0, -(int)Math.Floor(Math.Log10(step) + Rounding));
        string format = largest is >= 1e6 or < 2e-4 ? "0.#####e0" : $"N{decimals}";
        return value == 0 ? "0" : Wording.Tidy(value.ToString(format, CultureInfo.InvariantCulture));
    }
}
