using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink;

/// <summary>What an emulator predicts at some points.</summary>
public sealed class Prediction
{
    private readonly FittedNetwork network;
    private readonly Dictionary<string, PredictedColumn> byName = [];

    internal Prediction(FittedNetwork network, int count, PredictedColumn[][] columns, long[] outside)
    {
        this.network = network;
        Count = count;
        Columns = columns;
        Outside = outside;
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

    /// <summary>One warning for each model that was asked about points outside the range of its runs.</summary>
    public IReadOnlyList<string> Warnings => WarningsFor(network, Outside, Count);

    /// <summary>By output, in the order of <see cref="Emulator.Outputs"/>.</summary>
    internal PredictedColumn[][] Columns { get; }

    /// <summary>
    /// By model, the points that lie outside its runs, and then by output those at which it is undefined.
    /// </summary>
    internal long[] Outside { get; }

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

    /// <summary>The warnings for counts that may be summed over many predictions.</summary>
    internal static IReadOnlyList<string> WarningsFor(FittedNetwork network, long[] outside, long points) =>
        [
            .. network
                .Models.Zip(outside)
                .Where(pair => pair.Second > 0)
                .Select(pair =>
                    Invariant(
                        $"Model '{pair.First.Name}': {pair.Second:N0} of {Spelling.Count(points, "point")} "
                            + $"{(pair.Second == 1 ? "lies" : "lie")} outside the range of its runs, where it can "
                            + $"only extrapolate. Add runs there, or trust those predictions less."
                    )
                ),
            .. network
                .Outputs.Zip(outside[network.Models.Length..])
                .Where(pair => pair.Second > 0)
                .Select(pair =>
                    Invariant(
                        $"'{pair.First.Name}' is NA at {pair.Second:N0} of {Spelling.Count(points, "point")}: "
                            + $"{WhyUndefined(network, pair.First.Name)}"
                    )
                ),
        ];

    private static string WhyUndefined(FittedNetwork network, string output)
    {
        Use[] behind = network.Uses.At([.. network.UsesBehind([output]).Order()]);
        string[] fedBack =
        [
            .. behind.SelectMany(use => use.Outputs).Where(network.Settings.Couplings.Feedback.ContainsKey),
        ];
        string[] formulas = [.. behind.Where(use => use.Model.IsFormula).SelectMany(use => use.Outputs)];
        string[] causes =
        [
            fedBack.Length > 0
                ? $"the loop through {Spelling.List(fedBack)} does not settle near its models' runs"
                : "",
            formulas.Length > 0 ? $"a formula is undefined ({Spelling.List(formulas)})" : "",
        ];
        return $"there {string.Join(", or ", causes.Where(cause => cause.Length > 0))}.";
    }
}
