namespace Emulink.Tests.Combinations;

/// <summary>One use of a model with one output. Its true function maps the inputs' columns to the output's.</summary>
internal sealed record Part(string Model, Input[] Inputs, Output Output, Func<double[], Random?, double[]> Truth)
{
    public int Runs { get; init; }

    public string? Formula { get; init; }

    /// <summary>Whether it is inside the loop, or is stepped.</summary>
    public bool Repeats { get; init; }

    /// <summary>The network's names for the model's own, if the model is used twice.</summary>
    public Dictionary<string, string> Renames { get; init; } = [];

    public string[] InputColumns => field ??= [.. Inputs.SelectMany(input => ColumnsOf(input.Name, input.Columns))];

    public string[] OutputColumns => field ??= ColumnsOf(Output.Name, Output.Columns);

    public string InNetwork(string column) => Renames.GetValueOrDefault(column, column);

    private static string[] ColumnsOf(string name, IReadOnlyList<string> columns) =>
        columns.Count > 0 ? [.. columns] : [name];
}
