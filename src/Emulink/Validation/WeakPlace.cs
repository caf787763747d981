using Emulink.Networks;
using Emulink.Variables;

namespace Emulink;

/// <summary>The model that does most harm to an output of a network, and the part of its inputs where it does so.</summary>
public sealed class WeakPlace
{
    /// <summary>A part is named if its share of the harm exceeds its share of the runs by this much.</summary>
    private const double LeastExcess = 0.25;

    /// <summary>An input with less of the model's variation is not what makes a place weak, within its runs.</summary>
    private const double LeastImportance = 0.05;

    private readonly Part? part;

    /// <param name="model">The model, with the output that does the harm.</param>
    /// <param name="output">That output's position.</param>
    /// <param name="share">Its share of the harm.</param>
    /// <param name="calls">By input and feature, where the network calls it at each point.</param>
    /// <param name="harm">The harm at each point.</param>
    internal WeakPlace(FittedModel model, int output, double share, double[][][] calls, double[] harm)
    {
        Model = model.Name;
        Share = share;
        Table runs = model.Model.Runs.Rows(Caveat.DesignOf(model).Rows.Select(rows => rows[0]));
        Runs = runs.RowCount;
        double[] importance = InputImportance.Of(model)[output];
        part = model
            .Emulator.Inputs.SelectMany((encoding, k) => Parts(encoding, runs, calls[k], harm, importance[k]))
            .Where(one => one.Excess >= LeastExcess)
            .MaxBy(one => one.Excess);
    }

    /// <summary>The model's name.</summary>
    public string Model { get; }

    /// <summary>Its share of the squared error or, if the error bars are the graver fault, of the misses.</summary>
    public double Share { get; }

    /// <summary>The input that marks the place, by the model's own name for it. Null if no part stands out.</summary>
    public string? Input => part?.Encoding.Input.Name;

    /// <summary>The low end of the place, if that input is a number.</summary>
    public double? Low => part is { Class: null } ? part.Low : null;

    /// <summary>The high end of the place, if that input is a number.</summary>
    public double? High => part is { Class: null } ? part.High : null;

    /// <summary>The class, if that input is a category.</summary>
    public string? Class => part?.Class;

    /// <summary>Whether it was chosen for the misses, and not for the error.</summary>
    internal bool IsOfMisses { get; init; }

    /// <summary>The part in words, as in "'rain' is from 20 to 35".</summary>
    internal string? Where =>
        part switch
        {
            null => null,
            { Class: { } name } => $"'{Input}' is '{name}'",
            _ when Figure(part.Low) == Figure(part.High) => $"'{Input}' is {Figure(part.Low)}",
            _ => $"'{Input}' is from {Figure(part.Low)} to {Figure(part.High)}",
        };

    /// <summary>How the model's runs lie beside the part, as a sentence.</summary>
    internal string? Evidence =>
        part switch
        {
            null => null,
            { IsBeyond: true } =>
                $"Its runs reach only from {Figure(part.Encoding.Least[0])} to {Figure(part.Encoding.Most[0])}, "
                    + "so widen that input's range, or check how the network's inputs vary.",
            { Runs: 0 } => $"None of its {Runs} runs is there.",
            _ => $"Of its {Runs} runs, {part.Runs} {(part.Runs == 1 ? "is" : "are")} there.",
        };

    private int Runs { get; }

    /// <summary>The model and the part, in words.</summary>
    public override string ToString() => Where is null ? Model : $"{Model}, where {Where}";

    /// <summary>A category's classes, or a number's worst interval. A field has no parts that a user could name.</summary>
    private static IEnumerable<Part> Parts(
        InputEncoding encoding,
        Table table,
        double[][] calls,
        double[] harm,
        double importance
    )
    {
        if (encoding.Basis is not null)
            yield break;
        double[][] runs = encoding.Input.NumbersIn(table);
        double total = harm.Sum();
        foreach ((int f, double[] values) in calls.Index())
        {
            double HarmWhere(Func<double, bool> inside) => harm.Where((_, i) => inside(values[i])).Sum() / total;
            (double low, double high) = encoding.IsNumber ? WorstInterval(values, harm, runs[f]) : (0.5, 1.5);
            int there = runs[f].Count(value => value >= low && value <= high);
            double caused = HarmWhere(value => value >= low && value <= high);
            (double least, double most) = encoding.Around(f);
            double beyond = HarmWhere(value => value >= low && value <= high && (value < least || value > most));
            bool isBeyond = encoding.IsNumber && beyond > caused / 2;
            if (isBeyond || (importance >= LeastImportance && values.Distinct().Skip(1).Any()))
                yield return new(encoding, low, high, there, caused - ((double)there / table.RowCount), isBeyond)
                {
                    Class = encoding.IsNumber ? null : encoding.Input.Classes[f],
                };
        }
    }

    /// <summary>The interval whose share of the harm most exceeds its share of the runs, by Kadane's algorithm.</summary>
    private static (double Low, double High) WorstInterval(double[] calls, double[] harm, double[] runs)
    {
        double total = harm.Sum();
        var gains = calls
            .Zip(harm, (value, own) => (Value: value, Gain: own / total))
            .Where(call => double.IsFinite(call.Value))
            .Concat(runs.Select(value => (Value: value, Gain: -1.0 / runs.Length)))
            .GroupBy(one => one.Value, (value, same) => (Value: value, Gain: same.Sum(one => one.Gain)))
            .OrderBy(one => one.Value);
        (double start, double sum, double best) = (0, 0, 0);
        (double, double) worst = (double.NaN, double.NaN);
        foreach ((double value, double gain) in gains)
        {
            (start, sum) = sum > 0 ? (start, sum + gain) : (value, gain);
            if (sum > best)
                (best, worst) = (sum, (start, value));
        }

        return worst;
    }

    /// <summary>To about a hundredth of the narrower of the part and the runs or, on a log scale, of the value.</summary>
    private string Figure(double value)
    {
        InputEncoding input = part!.Encoding;
        double narrower = Math.Min(part.High - part.Low, input.Most[0] - input.Least[0]);
        double width = input.IsLog || narrower == 0 ? Math.Abs(value) : narrower;
        double unit = width > 0 ? Math.Pow(10, Math.Round(Math.Log10(width)) - 2) : 1;

        // Adding 0 takes the sign off a negative zero.
        return Invariant($"{(Math.Round(value / unit) * unit) + 0.0:G12}");
    }

    private sealed record Part(InputEncoding Encoding, double Low, double High, int Runs, double Excess, bool IsBeyond)
    {
        public string? Class { get; init; }
    }
}
