namespace Emulink;

/// <summary>What an emulator predicts at some points.</summary>
public sealed class Prediction
{
    private readonly Emulator emulator;
    private readonly Dictionary<string, PredictedColumn> byName = [];

    internal Prediction(Emulator emulator, int count, PredictedColumn[][] columns, long[] outside)
    {
        this.emulator = emulator;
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
    public IReadOnlyList<string> Warnings => WarningsFor(emulator, Outside, Count);

    /// <summary>By output, in the order of <see cref="Emulator.Outputs"/>.</summary>
    internal PredictedColumn[][] Columns { get; }

    /// <summary>By model, the points that lie outside its runs.</summary>
    internal long[] Outside { get; }

    /// <summary>The prediction of one of <see cref="Names"/>.</summary>
    public PredictedColumn this[string name] =>
        byName.GetValueOrDefault(Guard.NotNull(name))
        ?? throw new InputException($"No number named '{name}' is predicted. {Spelling.Suggest(name, Names)}");

    /// <summary>The likeliest class of a category at each point.</summary>
    public IReadOnlyList<string> Classes(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        int output = emulator.Outputs.ToList().FindIndex(one => one.Name == name && one.Kind == OutputKind.Category);
        Guard.That(output >= 0, $"No category named '{name}' is predicted.");
        return Likeliest(output);
    }

    /// <summary>
    /// The columns that the command writes: NAME_mean, NAME_sd, NAME_lower and NAME_upper for each number, then
    /// NAME_noise_sd and NAME_emulator_sd where it has simulator noise; and NAME_class and each NAME_p_CLASS for a
    /// category.
    /// </summary>
    public Table ToTable()
    {
        List<(string Name, Array Cells)> all = [];
        for (int o = 0; o < Columns.Length; o++)
        {
            bool isCategory = emulator.Outputs[o].Kind == OutputKind.Category;
            if (isCategory)
                all.Add(($"{emulator.Outputs[o].Name}_class", Likeliest(o)));
            foreach (PredictedColumn column in Columns[o])
            {
                all.Add((isCategory ? column.Name : $"{column.Name}_mean", column.Means));
                if (isCategory || column.Variances is not { } variances)
                    continue;
                all.AddRange(
                    (($"{column.Name}_sd", Array.ConvertAll(variances, Math.Sqrt))),
                    ($"{column.Name}_lower", column.Lowers!),
                    ($"{column.Name}_upper", column.Uppers!)
                );
                if (column.Noises is { } noises)
                    all.AddRange(
                        ($"{column.Name}_noise_sd", Array.ConvertAll(noises, Math.Sqrt)),
                        (
                            $"{column.Name}_emulator_sd",
                            variances.Select((total, i) => Math.Sqrt(total - noises[i])).ToArray()
                        )
                    );
            }
        }

        return new(all.Select(column => column.Name), all.Select(column => column.Cells));
    }

    /// <summary>The warnings for counts that may be summed over many predictions.</summary>
    internal static IReadOnlyList<string> WarningsFor(Emulator emulator, long[] outside, long points) =>
        [
            .. emulator
                .Models.Zip(outside)
                .Where(pair => pair.Second > 0)
                .Select(pair =>
                    Invariant(
                        $"Model '{pair.First.Name}': {pair.Second:N0} of {Spelling.Count(points, "point")} "
                            + $"{(pair.Second == 1 ? "lies" : "lie")} outside the range of its runs, where it can "
                            + $"only extrapolate. Add runs there, or trust those predictions less."
                    )
                ),
        ];

    private string[] Likeliest(int output) =>
        [
            .. Enumerable
                .Range(0, Count)
                .Select(i =>
                    Columns[output].MaxBy(column => column.Means[i])!.Name[
                        (emulator.Outputs[output].Name.Length + "_p_".Length)..
                    ]
                ),
        ];
}

/// <summary>The prediction of one number at each point.</summary>
public sealed class PredictedColumn
{
    internal PredictedColumn(string name, int count, bool meanOnly, bool hasNoise) =>
        (Name, Means, Variances, Lowers, Uppers, Noises) = meanOnly
            ? (name, new double[count], null, null, null, null)
            : (
                name,
                new double[count],
                new double[count],
                new double[count],
                new double[count],
                hasNoise ? new double[count] : null
            );

    /// <summary>The name of the number.</summary>
    public string Name { get; }

    /// <summary>The means.</summary>
    public IReadOnlyList<double> Mean => Means.AsReadOnly();

    /// <summary>
    /// The variances, from the emulators' uncertainty, uncertain inputs and the simulators' noise together.
    /// </summary>
    public IReadOnlyList<double> Variance => Computed(Variances);

    /// <summary>
    /// The part of <see cref="Variance"/> that is the simulators' own noise, which no further run removes.
    /// </summary>
    public IReadOnlyList<double> NoiseVariance =>
        Computed(Variances is null ? null : Noises ?? new double[Means.Length]);

    /// <summary>The low ends of the intervals: quantiles of the mixture over imputations.</summary>
    public IReadOnlyList<double> Lower => Computed(Lowers);

    /// <summary>The high ends of the intervals.</summary>
    public IReadOnlyList<double> Upper => Computed(Uppers);

    internal double[] Means { get; }

    internal double[]? Variances { get; }

    internal double[]? Lowers { get; }

    internal double[]? Uppers { get; }

    internal double[]? Noises { get; }

    private static System.Collections.ObjectModel.ReadOnlyCollection<double> Computed(double[]? values) =>
        values?.AsReadOnly()
        ?? throw new InvalidOperationException(
            "Only the means were asked for. Predict without MeanOnly to have the rest."
        );
}
