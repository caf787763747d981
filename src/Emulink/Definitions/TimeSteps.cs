namespace Emulink;

/// <summary>
/// Models of one step in time, run again and again. Each of their outputs becomes a field, NAME_1 to NAME_count.
/// </summary>
public sealed record TimeSteps
{
    /// <summary>
    /// So many steps, in which each input named in <paramref name="carry"/> takes that output of the step before.
    /// </summary>
    public TimeSteps(int count, IReadOnlyDictionary<string, string> carry)
    {
        Count = Guard.Between(count, 1, Limits.Steps, "The number of steps")!.Value;
        Carry = Guard.Copy(carry);
    }

    /// <summary>The number of steps.</summary>
    public int Count { get; }

    /// <summary>By input, the output that it takes from the step before. The point's own value starts it.</summary>
    public IReadOnlyDictionary<string, string> Carry { get; }

    /// <summary>The inputs that have a value for each step, in the columns NAME_1 to NAME_count.</summary>
    public IReadOnlyList<string> Series
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>The models that are stepped. Default: all.</summary>
    public IReadOnlyList<string> Models
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    internal bool Includes(string model) => Models.Count == 0 || Models.Contains(model);

    internal string[] ColumnsOf(string name) =>
        [.. Enumerable.Range(1, Count).Select(step => Invariant($"{name}_{step}"))];

    internal Output OverTime(Output output) =>
        output with
        {
            Kind = OutputKind.Field,
            Columns = ColumnsOf(output.Name),
        };

    internal Input OverTime(Input input) => new(input.Name) { Columns = ColumnsOf(input.Name), Unit = input.Unit };
}
