using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Emulink;

/// <summary>
/// Checks of what callers pass in, each failing with an <see cref="InputException"/>, or for a null with an
/// <see cref="ArgumentNullException"/>.
/// </summary>
internal static class Guard
{
    public static void That(
        [DoesNotReturnIf(false)] bool condition,
        [InterpolatedStringHandlerArgument(nameof(condition))] ref Complaint message
    )
    {
        if (!condition)
            throw new InputException(message.ToString());
    }

    public static void That([DoesNotReturnIf(false)] bool condition, string message)
    {
        if (!condition)
            throw new InputException(message);
    }

    public static int? Between(int? value, int least, int most, string what)
    {
        That(
            value is null || (value >= least && value <= most),
            $"{what} must be from {least} to {most}, but is {value}."
        );
        return value;
    }

    public static double Positive(double value, string what)
    {
        That(double.IsFinite(value) && value > 0, $"{what} must be a number above 0, but is {value}.");
        return value;
    }

    public static double Level(double level)
    {
        That(level is > 0 and < 1, $"The level of an interval must lie between 0 and 1, such as 0.95, but is {level}.");
        return level;
    }

    public static string Name(string name, string what)
    {
        That(!string.IsNullOrWhiteSpace(NotNull(name)), $"{what} needs a name.");
        return name;
    }

    public static string Path(string path)
    {
        That(
            NotNull(path).Length > 0 && !path.Contains('\0', StringComparison.Ordinal),
            "The name of a file is empty or has a null character in it. Name a file."
        );
        return path;
    }

    public static T NotNull<T>([NotNull] T? value, [CallerArgumentExpression(nameof(value))] string? name = null)
        where T : class => value ?? throw new ArgumentNullException(name);

    /// <summary>A read-only copy, so that the caller's later changes cannot reach into an immutable object.</summary>
    public static IReadOnlyList<T> Copy<T>(
        IEnumerable<T> items,
        [CallerArgumentExpression(nameof(items))] string? name = null
    )
        where T : class =>
        new ValueList<T>(
            NotNull(items, name).Select(item => item ?? throw new ArgumentNullException(name, "An item is null."))
        );

    public static IReadOnlyDictionary<string, T> Copy<T>(
        IReadOnlyDictionary<string, T> items,
        [CallerArgumentExpression(nameof(items))] string? name = null
    ) => new ValueDictionary<T>(NotNull(items, name).ToDictionary(pair => pair.Key, pair => ValueOf(pair, name)));

    private static T ValueOf<T>(KeyValuePair<string, T> pair, string? name) =>
        pair.Value ?? throw new ArgumentNullException(name, $"The value of '{pair.Key}' is null.");

    /// <summary>A message that is formatted only if the check fails, and the same in every locale.</summary>
    [InterpolatedStringHandler]
    public ref struct Complaint
    {
        private DefaultInterpolatedStringHandler text;

        public Complaint(int literalLength, int formattedCount, bool condition, out bool needed)
        {
            needed = !condition;
            text = needed
                ? new(literalLength, formattedCount, System.Globalization.CultureInfo.InvariantCulture)
                : default;
        }

        public void AppendLiteral(string value) => text.AppendLiteral(value);

        public void AppendFormatted<T>(T value, string? format = null) => text.AppendFormatted(value, format);

        public override string ToString() => text.ToStringAndClear();
    }
}
