using Emulink.Networks;
using Emulink.Predictions;
using Emulink.Variables;

namespace Emulink;

/// <summary>What an emulator predicts at some points.</summary>
public sealed class Prediction
{
    private readonly FittedNetwork network;
    private readonly Dictionary<string, PredictedColumn> byName = [];
    private readonly Lazy<Gaps> gaps;
    private readonly Lazy<OrderedDictionary<string, double[]>> chances;

    internal Prediction(
        FittedNetwork network,
        int count,
        PredictedColumn[][] columns,
        Func<Gaps> gaps,
        Func<OrderedDictionary<string, double[]>> chances
    )
    {
        this.network = network;
        Count = count;
        Columns = columns;
        this.gaps = new(gaps);
        this.chances = new(chances);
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
    /// One warning for each model that was asked about points far from its runs, or where they fail, and for each
    /// output that is undefined.
    /// </summary>
    public IReadOnlyList<string> Warnings => [.. Gaps.Warnings(Count), .. new FailingPoints(Chances).Warnings(Count)];

    /// <summary>By each model that has failed runs, the probability at each point that a run of it would fail.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Fails =>
        new OrderedDictionary<string, IReadOnlyList<double>>(
            Chances.Select(pair => KeyValuePair.Create(pair.Key, (IReadOnlyList<double>)pair.Value.AsReadOnly()))
        );

    /// <summary>By output, in the order of <see cref="Emulator.Outputs"/>.</summary>
    internal PredictedColumn[][] Columns { get; }

    internal Gaps Gaps => gaps.Value;

    /// <inheritdoc cref="Fails"/>
    internal OrderedDictionary<string, double[]> Chances => chances.Value;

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
    /// category. Last comes MODEL_fails for each of <see cref="Fails"/>.
    /// </summary>
    public Table ToTable()
    {
        Table table = Table.Of(
            network
                .Outputs.Zip(Columns)
                .Where(pair => pair.Second.Length > 0)
                .SelectMany(pair => pair.First.Variable.Tabulate(pair.First.Name, pair.Second))
        );
        foreach ((string model, double[] own) in Chances)
            table = table.With(Spelling.Free($"{model}_fails", table.Names), own);
        return table;
    }

    /// <summary>Finds what it rests on now, while the work can still be cancelled.</summary>
    internal Prediction Completed()
    {
        _ = (Gaps, Chances);
        return this;
    }
}
