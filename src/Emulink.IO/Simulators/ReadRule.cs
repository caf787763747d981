namespace Emulink.IO;

/// <summary>
/// Where one output stands in what a program printed or wrote. Set one of <see cref="After"/>, <see cref="Pattern"/>,
/// <see cref="Key"/> and <see cref="Column"/>.
/// </summary>
public sealed record ReadRule
{
    /// <summary>The file in the run's folder. Default: what the program printed.</summary>
    public string? File { get; init; }

    /// <summary>A label. The value is the first number after it.</summary>
    public string? After { get; init; }

    /// <summary>A regular expression, whose first group is the value.</summary>
    public string? Pattern { get; init; }

    /// <summary>A path in JSON, such as forces.drag.</summary>
    public string? Key { get; init; }

    /// <summary>A column of a table: its name, or its number from 1.</summary>
    public string? Column { get; init; }

    /// <summary>How one number is made of many. Default: the last.</summary>
    public Take? Take { get; init; }

    /// <summary>For a field, the column along which it is interpolated at evenly spaced places.</summary>
    public string? Against { get; init; }

    /// <summary>The first of those places. Default: the first row's.</summary>
    public double? From { get; init; }

    /// <summary>The last of them. Default: the last row's.</summary>
    public double? To { get; init; }
}

/// <summary>How one number is made of many.</summary>
public enum Take
{
    /// <summary>The last.</summary>
    Last,

    /// <summary>The first.</summary>
    First,

    /// <summary>The least.</summary>
    Min,

    /// <summary>The greatest.</summary>
    Max,

    /// <summary>Their average.</summary>
    Mean,

    /// <summary>Their total.</summary>
    Sum,
}
