namespace Emulink;

/// <summary>How two inputs of a network go together: the correlation of their normal scores.</summary>
public sealed record Correlation
{
    /// <summary>The value lies between -1 and 1.</summary>
    public Correlation(string first, string second, double value)
    {
        First = Guard.NotNull(first);
        Second = Guard.NotNull(second);
        Value = value;
        Guard.That(
            first != second && Math.Abs(value) < 1,
            $"A correlation needs two different inputs and a value between -1 and 1, but got "
                + $"[{first}, {second}, {value}]."
        );
    }

    /// <summary>One input's name.</summary>
    public string First { get; }

    /// <summary>The other's.</summary>
    public string Second { get; }

    /// <summary>Their correlation.</summary>
    public double Value { get; }
}
