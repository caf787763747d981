using Emulink.Numerics;

namespace Emulink.Variables;

/// <summary>
/// How one input becomes features: a number scaled to [0, 1], a 0 or 1 for each class, or a field's coefficients on one
/// common scale.
/// </summary>
/// <param name="Input">The input, under the model's own name for it.</param>
/// <param name="Low">For each feature, the value that becomes 0.</param>
/// <param name="Span">The change that becomes 1.</param>
/// <param name="Least">For each feature, its least value among the runs, before scaling.</param>
/// <param name="Most">Likewise its greatest.</param>
/// <param name="Basis">A field's basis.</param>
internal sealed record InputEncoding(
    Input Input,
    double[] Low,
    double Span,
    double[] Least,
    double[] Most,
    FieldBasis? Basis = null
)
{
    /// <summary>
    /// This share of the runs' range beyond them still counts as inside, since a design never quite reaches its edges.
    /// </summary>
    private const double Margin = 0.01;

    /// <summary>Whether a number's logarithm is what is scaled.</summary>
    public bool IsLog { get; init; }

    /// <summary>On a log scale, less than this counts as this. So far out, the emulator knows nothing anyway.</summary>
    public double Floor => Math.Exp(Low[0] - Span);

    /// <summary>The change that becomes 1, in the input's own units.</summary>
    public double SpanInUnits => IsLog ? Math.Exp(Low[0] + Span) - Math.Exp(Low[0]) : Span;

    public int Width => Low.Length;

    public bool IsNumber => Input.Variable.IsNumber;

    public IEnumerable<string> FeatureNames =>
        Basis is null ? Input.NumberNames : Low.Select((_, k) => $"{Input.Name}[{k + 1}]");

    /// <summary>A number's stated range or, without one, that of its runs.</summary>
    public (double Low, double High) Range => (Input.Low ?? Least[0], Input.High ?? Most[0]);

    /// <summary>The range of a feature among the runs, before scaling, and a share of that range beyond either end.</summary>
    public (double Low, double High) Around(int feature, double share = Margin)
    {
        double margin = IsNumber
            ? (share * (Most[feature] - Least[feature])) + (1e-12 * Math.Abs(Most[feature]))
            : share * SpanInUnits;
        return (Least[feature] - margin, Most[feature] + margin);
    }

    /// <summary>The input with a number's range filled in. A formula's may have none.</summary>
    public Input WithRange(Input input) =>
        IsNumber && double.IsFinite(Range.Low) ? input.Within(Range.Low, Range.High) : input;

    /// <summary>The scaling that takes in these columns, and any stated range.</summary>
    public static InputEncoding Spanning(Input input, double[][] columns)
    {
        double[] least = Array.ConvertAll(columns, column => column.Min());
        double[] most = Array.ConvertAll(columns, column => column.Max());
        double[] low = Array.ConvertAll(least, value => Math.Min(value, input.Low ?? value));
        double span = most.Select((value, k) => Math.Max(value, input.High ?? value) - low[k]).DefaultIfEmpty().Max();
        return new(input, low, span > 0 ? span : 1, least, most);
    }

    /// <summary>
    /// Rounds far below any nugget, so that a change of units gives the very same numbers, and so the very same fit.
    /// </summary>
    public static double Round(double scaled) => Math.Round(scaled * (1L << 34)) / (1L << 34);

    /// <summary>A column for each feature of some inputs.</summary>
    public static double[][] Features(Table table, InputEncoding[] encodings) =>
        [.. encodings.SelectMany(encoding => encoding.Features(table))];

    public double Scale(double value, int feature) =>
        ((IsLog ? Math.Log(Math.Max(value, Floor)) : value) - Low[feature]) / Span;

    /// <summary>The same range of a positive number, on a log scale.</summary>
    public InputEncoding Logarithmic() =>
        this with
        {
            IsLog = true,
            Low = [Math.Log(Low[0])],
            Span = Math.Log(Low[0] + Span) - Math.Log(Low[0]),
        };

    private IEnumerable<double[]> Features(Table table)
    {
        double[][] numbers = Input.NumbersIn(table);
        return (Basis?.Project(numbers) ?? numbers).Select(
            (column, k) => Array.ConvertAll(column, value => Round(Scale(value, k)))
        );
    }
}

/// <summary>What encoding an input needs apart from its runs. Sent is the basis of any field that feeds it.</summary>
internal sealed record EncodingContext(FieldBasis? Sent, Workers Workers, Action<string> Warn)
{
    /// <summary>Whether an earlier model feeds it.</summary>
    public bool IsFed { get; init; }
}
