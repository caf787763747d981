using Emulink.Networks;
using Emulink.Predictions;
using Emulink.Variables;

namespace Emulink;

/// <summary>What an emulator predicts at some points.</summary>
public sealed class Prediction
{
    private readonly FittedNetwork network;
    private readonly Dictionary<string, PredictedColumn> byName = [];

    internal Prediction(FittedNetwork network, int count, PredictedColumn[][] columns, Gaps gaps)
    {
        this.network = network;
        Count = count;
        Columns = columns;
        Gaps = gaps;
        foreach (PredictedColumn column in columns.SelectMany(output => output))
            Guard.That(
                byName.TryAdd(column.Name, column),
                $"Two outputs have a column named '{column.Name}'. Rename one of them."
            );
    }

    /// <summary>The number of points.</summary>
    public int Count { get; }

    /// <summary>
    /// The numbers that are predicted: each output, a field's columns, and NAME_p_CLASS for each class of a category.
    /// </summary>
    public IReadOnlyList<string> Names => [.. Columns.SelectMany(output => output).Select(column => column.Name)];

    /// <summary>
    /// One warning for each model that was asked about points outside the range of its runs, and for each output that
    /// is undefined.
    /// </summary>
    public IReadOnlyList<string> Warnings => Gaps.Warnings(Count);

    /// <summary>By output, in the order of <see cref="Emulator.Outputs"/>.</summary>
    internal PredictedColumn[][] Columns { get; }

    internal Gaps Gaps { get; }

    /// <summary>The prediction of one of <see cref="Names"/>.</summary>
    public PredictedColumn this[string name] =>
        byName.GetValueOrDefault(Guard.NotNull(name))
        ?? throw new InputException($"No number named '{name}' is predicted. {Spelling.Suggest(name, Names)}");

    /// <summary>The likeliest class of a category at each point.</summary>
    public IReadOnlyList<string> Classes(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        int output = network.Outputs.ToList().FindIndex(one => one.Name == name && one.Variable.IsText);
        Guard.That(output >= 0 && Columns[output].Length > 0, $"No category named '{name}' is predicted.");
        return CategoryVariable.Likeliest(name, Columns[output]);
    }

    /// <summary>
    /// The columns that the command writes: NAME_mean, NAME_sd, NAME_lower and NAME_upper for each number, then
    /// NAME_noise_sd and NAME_emulator_sd where it has simulator noise; and NAME_class and each NAME_p_CLASS for a
    /// category.
    /// </summary>
    public Table ToTable() =>
        Table.Of(
            network
                .Outputs.Zip(Columns)
                .Where(pair => pair.Second.Length > 0)
                .SelectMany(pair => pair.First.Variable.Tabulate(pair.First.Name, pair.Second))
        );
}
