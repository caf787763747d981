namespace Emulink.IO;

/// <summary>How to read tables, where a file does not say.</summary>
public sealed record TableOptions
{
    /// <summary>
    /// A point or a comma, which settles numbers such as <c>1,234</c>. Default: whichever the file shows.
    /// </summary>
    public char? DecimalMark
    {
        get;
        init
        {
            Guard.That(value is null or '.' or ',', $"The decimal mark must be a point or a comma, but is '{value}'.");
            field = value;
        }
    }

    /// <summary>Is told, a line at a time, of whatever was left out or assumed.</summary>
    public Action<string>? Warn { get; init; }
}
