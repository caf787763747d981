namespace Emulink;

/// <summary>How to measure sensitivity.</summary>
public sealed record SensitivityOptions : ComputeOptions
{
    /// <summary>One row, with a column for each input that is held at one value.</summary>
    public Table? Fixed { get; init; }

    /// <summary>The outputs, columns of fields or NAME_p_CLASS to look at. Default: the network's outputs.</summary>
    public IReadOnlyList<string> Outputs
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>
    /// The least number of base points, each of which takes a prediction for every input and two more. Default: about
    /// 40,000, fewer for a large emulator, and more where the intervals come out wide.
    /// </summary>
    public int? Samples
    {
        get;
        init => field = Guard.Between(value, 16, 10_000_000, "The number of samples");
    }

    /// <summary>The probability inside each interval. Default: 0.95.</summary>
    public double Level
    {
        get;
        init => field = Guard.Level(value);
    } = 0.95;
}

/// <summary>
/// Which inputs drive a network's outputs. For an output with simulator noise, it is about the average over that noise.
/// </summary>
public sealed class Sensitivity
{
    internal Sensitivity(
        IReadOnlyDictionary<string, IReadOnlyDictionary<string, InputEffect>> outputs,
        IReadOnlyList<string> warnings
    )
    {
        Outputs = outputs;
        Warnings = warnings;
    }

    /// <summary>
    /// By output and then by input. A whole field sums its variances over its columns, and a category over its classes'
    /// probabilities.
    /// </summary>
    public IReadOnlyDictionary<string, IReadOnlyDictionary<string, InputEffect>> Outputs { get; }

    /// <summary>
    /// Outputs that do not vary, indices that are in much doubt, and models that are often called far from their runs.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }
}

/// <summary>
/// What one input does to one output. The intervals allow for the emulator's error and for that of sampling.
/// </summary>
public sealed class InputEffect
{
    internal InputEffect(Estimate first, Estimate total, Table curve)
    {
        First = first;
        Total = total;
        Curve = curve;
    }

    /// <summary>The first-order Sobol index: the share of the output's variance that this input causes alone.</summary>
    public Estimate First { get; }

    /// <summary>
    /// The total Sobol index: the share in which it has any part, alone or with other inputs. Near 0, the input does
    /// not matter.
    /// </summary>
    public Estimate Total { get; }

    /// <summary>
    /// Where inputs are correlated, the Shapley effect: this input's fair share of the variance. The shares sum to 1.
    /// </summary>
    public Estimate? Shapley { get; internal init; }

    /// <summary>
    /// The main effect: the output's average over the other inputs, at values of this one. The first column is
    /// <c>value</c>, a number or a class. Then come NAME_mean, NAME_lower and NAME_upper: for the output, for each
    /// NAME_p_CLASS of a category, or for the average of a field's columns. An input that is a field has no rows.
    /// </summary>
    public Table Curve { get; }
}
