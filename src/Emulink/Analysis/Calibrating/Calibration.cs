using Emulink.Analysis;
using Emulink.Numerics;

namespace Emulink;

/// <summary>How to calibrate.</summary>
public sealed record CalibrateOptions : ComputeOptions
{
    /// <summary>One row, with a column for each input whose value is known.</summary>
    public Table? Fixed { get; init; }

    /// <summary>
    /// The outputs whose gap from reality is learnt: a constant, plus a smooth function of the conditions and of a
    /// field's axis.
    /// </summary>
    public IReadOnlyList<string> LearnDiscrepancy
    {
        get;
        init => field = Guard.Copy(value);
    } = [];

    /// <summary>
    /// The outputs whose measurement errors are learnt: their size, and their correlation along a field's axis. Any
    /// <c>sd</c> then gives the rows' relative sizes.
    /// </summary>
    public IReadOnlyList<string> LearnNoise
    {
        get;
        init => field = Guard.Copy(value);
    } = [];

    /// <summary>
    /// By output, the known covariance of its measurement errors, in place of their <c>sd</c>: a row and a column for
    /// each of its observations, in their order.
    /// </summary>
    public IReadOnlyDictionary<string, Table> Covariances
    {
        get;
        init => field = Guard.Copy(value);
    } = System.Collections.ObjectModel.ReadOnlyDictionary<string, Table>.Empty;

    /// <summary>How many posterior draws to give. More also search harder. Default: 4,000.</summary>
    public int Draws
    {
        get;
        init => field = Guard.Between(value, 1, 1_000_000, "The number of draws")!.Value;
    } = 4000;

    /// <summary>The probability inside each interval. Default: 0.95.</summary>
    public double Level
    {
        get;
        init => field = Guard.Level(value);
    } = 0.95;
}

/// <summary>The inputs that agree with some observations.</summary>
public sealed class Calibration
{
    internal Calibration(
        Table draws,
        IReadOnlyDictionary<string, Posterior> inputs,
        IReadOnlyDictionary<string, Posterior> errors,
        IReadOnlyList<string> notes,
        IReadOnlyList<string> warnings
    )
    {
        Errors = errors;
        Notes = notes;
        Draws = draws;
        Inputs = inputs;
        Warnings = warnings;
    }

    /// <summary>
    /// A row for each draw and a column for each input, fixed ones too, so that one can predict there.
    /// </summary>
    public Table Draws { get; }

    /// <summary>
    /// Each input that was free. A category has NAME_p_CLASS for each class, whose mean is its probability, and a field
    /// has its columns.
    /// </summary>
    public IReadOnlyDictionary<string, Posterior> Inputs { get; }

    /// <summary>The parameters of any learnt noise and discrepancy, such as NAME_noise_sd.</summary>
    public IReadOnlyDictionary<string, Posterior> Errors { get; }

    /// <summary>Which inputs the observations did not inform, and which only in combination.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>
    /// Chains that disagree, observations that no inputs fit or that contradict each other, residuals that the errors do
    /// not explain, separate modes, and draws far from a model's runs.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }
}

/// <summary>What the observations leave of the doubt about one input.</summary>
public sealed class Posterior
{
    internal Posterior(double[] draws, double level, Convergence convergence, bool mayHaveModes = false)
    {
        double[] sorted = [.. draws.Order()];
        (Mean, Sd) = Statistics.MeanAndSd(sorted);
        Lower = Statistics.Quantile(sorted, (1 - level) / 2);
        Upper = Statistics.Quantile(sorted, (1 + level) / 2);
        RHat = convergence.RHat;
        EffectiveSize = Math.Min(convergence.EffectiveSize, draws.Length);
        double[][] modes = mayHaveModes ? [.. PosteriorShape.Modes(sorted)] : [];
        Modes =
            modes.Length < 2
                ? []
                :
                [
                    .. modes.Select(own => new Posterior(own, level, convergence)
                    {
                        Share = (double)own.Length / draws.Length,
                    }),
                ];
    }

    /// <summary>Where the draws fall in separate groups, each of those, from low to high. Otherwise it is empty.</summary>
    public IReadOnlyList<Posterior> Modes { get; }

    /// <summary>For one of <see cref="Modes"/>, its share of the draws. Otherwise 1.</summary>
    public double Share { get; private init; } = 1;

    /// <summary>The mean of the draws. Where there are several modes, it may lie between them.</summary>
    public double Mean { get; }

    /// <summary>Their standard deviation.</summary>
    public double Sd { get; }

    /// <summary>The low end of the central interval.</summary>
    public double Lower { get; }

    /// <summary>Its high end.</summary>
    public double Upper { get; }

    /// <summary>How much the chains disagree: 1 if not at all. Above 1.05, the draws cannot be trusted.</summary>
    public double RHat { get; }

    /// <summary>Roughly how many independent draws these are worth.</summary>
    public double EffectiveSize { get; }
}
