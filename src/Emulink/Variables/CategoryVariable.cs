using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Variables;

/// <summary>
/// One of some classes, named by text. Its numbers are a 0 or 1 for each class or, where it is uncertain, their
/// probabilities.
/// </summary>
internal sealed class CategoryVariable : Variable
{
    public override OutputKind Kind => OutputKind.Category;

    public override bool IsNumber => false;

    public override bool IsText => true;

    public override bool IsWhole => true;

    public override bool IsStochastic => true;

    public override (double Least, double Most) Support => (0, 1);

    /// <summary>
    /// The stated classes and then the others in a column, in an order that does not depend on that of the rows.
    /// </summary>
    public static string[] Classes(Table runs, string column, IEnumerable<string> stated)
    {
        string[] classes =
        [
            .. stated.Union(runs.Text(column).Where(cell => cell.Length > 0).Distinct().Order(StringComparer.Ordinal)),
        ];
        Guard.That(
            classes.Length <= Limits.Classes,
            $"{runs.Origin?.File ?? "The runs"}: column '{column}' has {classes.Length} classes, and the "
                + $"limit is {Limits.Classes}. If it holds numbers or names of runs, it is not a category."
        );
        return classes;
    }

    /// <summary>Each cell's position among the classes, or -1 where it is empty.</summary>
    public static int[] Positions(Table table, string column, IReadOnlyList<string> classes)
    {
        Dictionary<string, int> positions = classes.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        int Position(string cell, int row)
        {
            Guard.That(
                cell.Length == 0 || positions.ContainsKey(cell),
                $"{table.Where(row)}, column '{column}': no run has the class '{cell}'. "
                    + $"{Spelling.Suggest(cell, classes)}"
            );
            return positions.GetValueOrDefault(cell, -1);
        }

        return [.. table.Text(column).Select(Position)];
    }

    /// <summary>The likeliest class at each point.</summary>
    public static string[] Likeliest(string name, PredictedColumn[] predicted) =>
        [
            .. predicted[0]
                .Means.Select((_, i) => predicted.MaxBy(column => column.Means[i])!.Name[Prefix(name).Length..]),
        ];

    public override string Describe(Output output, IReadOnlyList<string> classes) =>
        $"a category ({string.Join(", ", classes)})";

    public override string Shape(int columns) => "a category";

    public override IReadOnlyList<string> NumberNames(
        string name,
        IReadOnlyList<string> columns,
        IReadOnlyList<string> classes
    ) => [.. classes.Select(one => Prefix(name) + one)];

    public override double[][] Read(Table table, Input input)
    {
        int[] positions = Positions(table, input.Name, input.Classes);
        int missing = Array.IndexOf(positions, -1);
        Guard.That(
            missing < 0,
            $"{table.Where(missing)}, column '{input.Name}': the class is missing. Fill in the cell, or remove the row."
        );
        return Indicators(positions, input.Classes.Count);
    }

    public override void Read(ReadOnlySpan<double> cells, Input input, Span<double> numbers)
    {
        Guard.That(
            cells[0] >= 0 && cells[0] < numbers.Length && double.IsInteger(cells[0]),
            $"The input '{input.Name}' cannot be {cells[0]}."
        );
        numbers.Clear();
        numbers[(int)cells[0]] = 1;
    }

    /// <summary>The likeliest class, or none where the probabilities are undefined.</summary>
    public override Array[] Write(double[][] numbers, IReadOnlyList<string> classes) =>
        [
            Array.ConvertAll(Arrays.Transpose(numbers), p =>
                double.IsNaN(p[0]) ? "" : classes[Array.IndexOf(p, p.Max())]
            ),
        ];

    public override double[][] At(double[] places, InputRegion region) =>
        Indicators(InputRegion.Choose(places, region.Input.Classes.Count), region.Input.Classes.Count);

    /// <summary>Two classes are 1 apart.</summary>
    public override double[][] Coordinates(Table points, InputRegion region) =>
        [
            .. region.Input.Classes.Select(name =>
                points.Text(region.Input.Name).Select(cell => cell == name ? Math.Sqrt(0.5) : 0).ToArray()
            ),
        ];

    public override InputEncoding Encode(Input input, Table runs, EncodingContext context)
    {
        string[] classes = Classes(runs, input.Name, input.Classes);
        double[] zeros = new double[classes.Length];
        return new(input with { Classes = classes }, zeros, 1, zeros, Arrays.Filled(classes.Length, 1.0));
    }

    /// <summary>A class is drawn by its probability.</summary>
    public override double[][] Decode(double[][] features, int count, InputEncoding encoding, InputRegion region)
    {
        List<string> classes = [.. region.Input.Classes];
        int[] drawn = Array.ConvertAll(Arrays.Transpose(features), probabilities =>
            Math.Max(0, classes.IndexOf(encoding.Input.Classes[region.Random!.Choose(probabilities)]))
        );
        return Indicators(drawn, classes.Count);
    }

    public override OutputRuns ReadRuns(Table table, Output output, string[]? classes = null)
    {
        classes ??= Classes(table, output.Name, []);
        int[] positions = Positions(table, output.Name, classes);
        return new(output, [Array.ConvertAll(positions, position => position < 0 ? double.NaN : position)], classes);
    }

    public override StochasticLikelihood[] Likelihoods(OutputRuns runs) =>
        [new CategoricalLikelihood(runs.Classes.Length)];

    public override Likelihood Constant(OutputRuns runs, double value) =>
        new FixedClassLikelihood(runs.Classes.Length, (int)value);

    public override Likelihood? StoredLikelihood(string word, double[] parameters, int classes) =>
        (word, parameters) switch
        {
            ("category", []) when classes > 1 => new CategoricalLikelihood(classes),
            ("one-class", [>= 0 and var only]) when only < classes => new FixedClassLikelihood(classes, (int)only),
            _ => null,
        };

    public override IEnumerable<(string Name, Array Cells)> Tabulate(string name, PredictedColumn[] predicted) =>
        [
            ($"{name}_class", Likeliest(name, predicted)),
            .. predicted.Select(column => (column.Name, (Array)column.Means)),
        ];

    /// <summary>The Brier score stands in the place of the CRPS.</summary>
    public override IEnumerable<Comparison> Compare(
        OutputRuns truth,
        int row,
        PredictedColumn[] predicted,
        Func<int, (double Crps, double LogDensity)> score
    )
    {
        int actual = (int)truth.Columns[0][row];
        double[] probabilities = Array.ConvertAll(predicted, column => column.Means[row]);
        int likeliest = Array.IndexOf(probabilities, probabilities.Max());
        double brier = probabilities
            .Select((probability, c) => Statistics.Square(probability - (c == actual ? 1 : 0)))
            .Sum();
        yield return new(truth.Output.Name, actual, likeliest, brier, Math.Log(Math.Max(probabilities[actual], 1e-15)))
        {
            TrueClass = truth.Classes[actual],
            PredictedClass = truth.Classes[likeliest],
            Confidence = probabilities[likeliest],
        };
    }

    private static string Prefix(string name) => $"{name}_p_";

    private static double[][] Indicators(int[] positions, int classes) =>
        [.. Enumerable.Range(0, classes).Select(c => Array.ConvertAll(positions, position => position == c ? 1.0 : 0))];
}
