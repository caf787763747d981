namespace Emulink;

/// <summary>One output of a model. A plain name converts to a smooth number.</summary>
public sealed record Output
{
    internal const string LogScaleAdvice =
        "Only a smooth number can be on a log scale. Remove the scale, or give the logarithms as the runs.";

    /// <summary>An output of the given kind.</summary>
    public Output(string name, OutputKind kind = OutputKind.Smooth)
    {
        Name = Guard.Name(name, "An output");
        Kind = kind;
    }

    /// <summary>The name of its column, and of the inputs that it feeds.</summary>
    public string Name { get; private init; }

    /// <summary>What sort of value it is.</summary>
    public OutputKind Kind { get; init; }

    /// <summary>The law of a count.</summary>
    public CountFamily Family { get; init; }

    /// <summary>The columns of a field, in order.</summary>
    public IReadOnlyList<string> Columns
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>The unit, for the axes of pictures.</summary>
    public string? Unit { get; init; }

    /// <summary>A value that it can never be below, if any.</summary>
    public double? Least { get; init; }

    /// <summary>A value that it can never be above, if any.</summary>
    public double? Most { get; init; }

    /// <summary>Whether it is positive and spans decades, so that its logarithm is emulated. It must be a smooth number.</summary>
    public bool IsLogScaled { get; init; }

    /// <summary>Values that stand for a failed run, such as -9999.</summary>
    public IReadOnlyList<double> Missing
    {
        get;
        init => field = new ValueList<double>(Guard.NotNull(value));
    } = ValueList<double>.Empty;

    /// <summary>The columns that it fills in a table of runs.</summary>
    internal IReadOnlyList<string> TableColumns => Kind == OutputKind.Field ? Columns : [Name];

    /// <summary>A smooth number.</summary>
    public static implicit operator Output(string name) => new(name);

    internal Output Renamed(string name) =>
        name == Name ? this : this with { Name = name, Columns = Spelling.Renamed(Columns, Name, name) };

    /// <summary>The runs with NaN wherever this output has a value that is declared missing.</summary>
    internal Table Unfilled(Table runs) =>
        Missing.Count == 0
            ? runs
            : TableColumns
                .Where(column => runs.Has(column) && !runs.IsText(column))
                .Aggregate(runs, (table, column) =>
                    table.With(column, table[column].Select(value => Missing.Contains(value) ? double.NaN : value))
                );
}

/// <summary>What sort of value an output is.</summary>
public enum OutputKind
{
    /// <summary>A number that is the same each time the simulator runs at the same inputs.</summary>
    Smooth,

    /// <summary>A number with random noise, whose size may vary with the inputs.</summary>
    Noisy,

    /// <summary>A random whole number, never negative.</summary>
    Count,

    /// <summary>One of two or more classes, named by text.</summary>
    Category,

    /// <summary>Many columns that vary together, such as a map or a time series.</summary>
    Field,
}

/// <summary>The law of a count.</summary>
public enum CountFamily
{
    /// <summary>Whichever of the others the runs support best.</summary>
    Auto,

    /// <summary>The variance equals the mean.</summary>
    Poisson,

    /// <summary>The variance exceeds the mean.</summary>
    NegativeBinomial,

    /// <summary>Poisson, with extra zeros.</summary>
    ZeroInflatedPoisson,

    /// <summary>Negative binomial, with extra zeros.</summary>
    ZeroInflatedNegativeBinomial,
}
