using Emulink.Likelihoods;

namespace Emulink.Variables;

/// <summary>
/// A kind of input or output, and all that depends on the kind: its columns, its encoding, its likelihood and its
/// score. A variable has *cells* in a table, and inside the engine it is some *numbers*. What is not overridden suits
/// one smooth number.
/// </summary>
internal abstract class Variable
{
    public static IReadOnlyList<Variable> All { get; } =
    [new NumberVariable(), new NoisyVariable(), new CountVariable(), new CategoryVariable(), new FieldVariable()];

    public abstract OutputKind Kind { get; }

    /// <summary>Whether it is one number, which has a range and a predictive distribution of its own.</summary>
    public virtual bool IsNumber => true;

    /// <summary>Whether its cells are text, and its numbers the probabilities of classes.</summary>
    public virtual bool IsText => false;

    /// <summary>Whether its numbers are whole in every run.</summary>
    public virtual bool IsWhole => false;

    /// <summary>
    /// Whether it is fitted under a likelihood, so that a run at the same inputs may give something else.
    /// </summary>
    public virtual bool IsStochastic => false;

    /// <summary>The least and the greatest value that its numbers can have.</summary>
    public virtual (double Least, double Most) Support => (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>How many inputs it counts as, when a design is sized.</summary>
    public virtual int DesignAxes(Input input) => input.Low is { } low && low == input.High ? 0 : 1;

    public static Variable Of(OutputKind kind) => All[(int)kind];

    /// <summary>What an output is, in words for a user.</summary>
    public abstract string Describe(Output output, IReadOnlyList<string> classes);

    /// <summary>What must agree at both ends of a link, in words.</summary>
    public virtual string Shape(int columns) => "a number";

    /// <summary>The names of its numbers.</summary>
    public virtual IReadOnlyList<string> NumberNames(
        string name,
        IReadOnlyList<string> columns,
        IReadOnlyList<string> classes
    ) => [name];

    /// <summary>An input's numbers in each row of a table. None may be missing.</summary>
    public virtual double[][] Read(Table table, Input input) =>
        [.. input.TableColumns.Select(column => ReadNumbers(table, column))];

    /// <summary>From one point's cells, as the span form of a prediction has them, to its numbers.</summary>
    public virtual void Read(ReadOnlySpan<double> cells, Input input, Span<double> numbers)
    {
        foreach (double cell in cells)
            Guard.That(Math.Abs(cell) <= Limits.Magnitude, $"The input '{input.Name}' cannot be {cell}.");
        cells.CopyTo(numbers);
    }

    /// <summary>From columns of its numbers to columns of cells.</summary>
    public virtual Array[] Write(double[][] numbers, IReadOnlyList<string> classes) => [.. numbers];

    /// <summary>An input's numbers at each of some places from 0 to 1 in its region.</summary>
    public virtual double[][] At(double[] places, InputRegion region) => [Array.ConvertAll(places, region.At)];

    /// <summary>An input's numbers, scaled so that its region spans about 1, for distances.</summary>
    public virtual double[][] Coordinates(Table points, InputRegion region)
    {
        double low = region.Input.Low!.Value;
        double span = region.Input.High!.Value - low;
        double[] values = Read(points, region.Input)[0];
        if (region.Distribution?.Family == "loguniform")
            return [Array.ConvertAll(values, x => Math.Log(Math.Max(x / low, 1e-9)) / Math.Log(1 + (span / low)))];
        return [Array.ConvertAll(values, x => span > 0 ? (x - low) / span : 0)];
    }

    /// <summary>Chooses how an input becomes features, from its runs.</summary>
    public virtual InputEncoding Encode(Input input, Table runs, EncodingContext context)
    {
        double[][] numbers = Read(runs, input);
        InputEncoding encoding = InputEncoding.Spanning(input, numbers);
        Guard.That(
            !input.IsLogScaled || encoding.Low[0] > 0,
            $"'{input.Name}' is on a log scale, so its runs and range must lie above 0, "
                + $"but they reach {encoding.Low[0]}."
        );

        // An earlier model's prediction may reach 0, so a fed input is left as it is unless the user says otherwise.
        return input.IsLogScaled || (IsNumber && !context.IsFed && encoding.Low[0] > 0 && SpansDecades(numbers[0]))
            ? encoding.Logarithmic()
            : encoding;
    }

    /// <summary>
    /// From an input's unscaled features at some points, which may be uncertain, to the numbers of points in its region
    /// that can be run.
    /// </summary>
    public virtual double[][] Decode(double[][] features, int count, InputEncoding encoding, InputRegion region)
    {
        (double low, double high) = (region.Input.Low!.Value, region.Input.High!.Value);
        return [Array.ConvertAll(features[0], x => Math.Clamp(region.Input.IsInteger ? Math.Round(x) : x, low, high))];
    }

    /// <summary>
    /// An output's cells in a table of runs. Without <paramref name="classes"/>, a category's are those in the table.
    /// </summary>
    public virtual OutputRuns ReadRuns(Table table, Output output, string[]? classes = null)
    {
        Guard.That(
            !(output.Least >= output.Most),
            $"The bounds of '{output.Name}' must be [low, high] with low below high."
        );
        double[][] columns = [.. output.TableColumns.Select(name => Cleaned(table.Numbers(name), output))];
        foreach ((string name, double[] column) in output.TableColumns.Zip(columns))
        {
            int huge = Array.FindIndex(column, value => double.IsFinite(value) && Math.Abs(value) > Limits.Magnitude);
            Guard.That(
                huge < 0,
                $"{table.Where(huge)}, column '{name}': {column[huge]} is beyond the limit of "
                    + $"±{Limits.Magnitude:0e0}. If it marks a failed run, write NA."
            );
        }

        return new(output, columns, []);
    }

    /// <summary>Whether a simulator can give this number.</summary>
    public bool CanBe(double value) =>
        Math.Abs(value) <= Limits.Magnitude && value >= Support.Least && (!IsWhole || double.IsInteger(value));

    /// <summary>The likelihoods that may suit a stochastic output.</summary>
    public virtual StochasticLikelihood[] Likelihoods(OutputRuns runs) => [];

    /// <summary>What predicts an output that was the same in every run.</summary>
    public virtual Likelihood Constant(OutputRuns runs, double value) => new DeterministicLikelihood(value, 0);

    /// <summary>The likelihood that the emulator file names, or null if it does not suit this kind.</summary>
    public virtual Likelihood? StoredLikelihood(string word, double[] parameters, int classes) =>
        DeterministicLikelihood.Read(word, parameters);

    /// <summary>The columns that a prediction of an output has in a table.</summary>
    public virtual IEnumerable<(string Name, Array Cells)> Tabulate(string name, PredictedColumn[] predicted)
    {
        foreach (PredictedColumn column in predicted)
        {
            yield return ($"{column.Name}_mean", column.Means);
            if (column.Variances is not { } variances)
                continue;
            yield return ($"{column.Name}_sd", Array.ConvertAll(variances, Math.Sqrt));
            yield return ($"{column.Name}_lower", column.Lowers!);
            yield return ($"{column.Name}_upper", column.Uppers!);
            if (column.Noises is not { } noises)
                continue;
            yield return ($"{column.Name}_noise_sd", Array.ConvertAll(noises, Math.Sqrt));
            yield return (
                $"{column.Name}_emulator_sd",
                variances.Select((total, i) => Math.Sqrt(total - noises[i])).ToArray()
            );
        }
    }

    /// <summary>
    /// Sets the prediction of one run beside the truth. <paramref name="score"/> gives the scores of a column's
    /// predictive distribution.
    /// </summary>
    public virtual IEnumerable<Comparison> Compare(
        OutputRuns truth,
        int row,
        PredictedColumn[] predicted,
        Func<int, (double Crps, double LogDensity)> score
    )
    {
        foreach ((int c, PredictedColumn column) in predicted.Index())
            yield return new(column.Name, truth.Columns[c][row], column.Means[row], score(c).Crps, score(c).LogDensity)
            {
                Sd = Math.Sqrt(column.Variances![row]),
                NoiseVariance = column.Noises?[row] ?? 0,
                Lower = column.Lowers![row],
                Upper = column.Uppers![row],
            };
    }

    /// <summary>
    /// Whether the values are far likelier if spread evenly in their logarithm. Over two decades that gains 0.77 a
    /// value, and even values lose.
    /// </summary>
    private static bool SpansDecades(double[] values)
    {
        values = [.. values.Distinct()];
        double range = Math.Log(values.Max() / values.Min());
        return values.Length >= 5
            && range > Math.Log(50)
            && Math.Log((values.Max() - values.Min()) / range) - values.Average(Math.Log) > 0.5;
    }

    /// <summary>With NaN for the values that are declared missing, and as a constant if only rounding varies.</summary>
    private static double[] Cleaned(double[] column, Output output)
    {
        // Sixteen units in the last place, as a few additions leave.
        const double Rounding = 3.6e-15;
        if (output.Missing.Count > 0)
            column = Array.ConvertAll(column, value => output.Missing.Contains(value) ? double.NaN : value);
        double first = column.FirstOrDefault(double.IsFinite);
        return column.Any(value => Math.Abs(value - first) > Rounding * Math.Abs(first))
            ? column
            : Array.ConvertAll(column, value => double.IsFinite(value) ? first : value);
    }

    private static double[] ReadNumbers(Table table, string column)
    {
        double[] values = table.Numbers(column);
        int bad = Array.FindIndex(values, value => !(Math.Abs(value) <= Limits.Magnitude));
        Guard.That(
            bad < 0,
            $"{table.Where(bad)}, column '{column}': an input must be a number within "
                + $"±{Limits.Magnitude:0e0}, but this is "
                + $"{(double.IsNaN(values[bad]) ? "missing" : table.Text(column)[bad])}. Mend the cell, or "
                + $"remove the row."
        );
        return values;
    }
}
