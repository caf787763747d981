namespace Emulink;

/// <summary>One input of a model. A plain name converts to a number whose range is taken from the runs.</summary>
public sealed record Input
{
    /// <summary>An input whose range is taken from the runs.</summary>
    public Input(string name) => Name = Guard.Name(name, "An input");

    /// <summary>A number with a stated range, within which design chooses runs.</summary>
    public Input(string name, double low, double high)
        : this(name)
    {
        Guard.That(
            double.IsFinite(high - low) && low < high,
            $"The range of '{name}' must be [low, high] with low below high, but is [{low}, {high}]."
        );
        Low = low;
        High = high;
    }

    /// <summary>The name of its column, and of the output that feeds it, if any.</summary>
    public string Name { get; private init; }

    /// <summary>The low end of the stated range.</summary>
    public double? Low { get; private init; }

    /// <summary>The high end of the stated range.</summary>
    public double? High { get; private init; }

    /// <summary>Whether it is a class named by text. An input fed by a category is one without saying so.</summary>
    public bool IsCategory { get; init; }

    /// <summary>Whether it takes only whole numbers, in designs and in answers.</summary>
    public bool IsInteger { get; init; }

    /// <summary>Whether it spans decades, so that it is fitted, designed and varied on a log scale.</summary>
    public bool IsLogScaled { get; init; }

    /// <summary>A category's classes, for a design that starts with no runs. Otherwise they are taken from the runs.
    /// </summary>
    public IReadOnlyList<string> Classes
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>The columns of a field. An input fed by a field has that field's columns without saying so.</summary>
    public IReadOnlyList<string> Columns
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>The unit, for the axes of pictures.</summary>
    public string? Unit { get; init; }

    internal bool IsField => Columns.Count > 0;

    /// <summary>The columns that it fills in a table of runs.</summary>
    internal IReadOnlyList<string> TableColumns => IsField ? Columns : [Name];

    /// <summary>An input whose range is taken from the runs.</summary>
    public static implicit operator Input(string name) => new(name);

    internal Input Within(double low, double high) => this with { Low = low, High = high };

    internal Input Renamed(string name) =>
        name == Name ? this : this with { Name = name, Columns = Spelling.Renamed(Columns, Name, name) };
}
