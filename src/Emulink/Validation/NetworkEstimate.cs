using Emulink.Variables;

namespace Emulink;

/// <summary>
/// How well the linked network can be expected to predict one of its outputs, when its inputs vary as declared. It is
/// estimated from the runs alone. A field's figures are over all its columns.
/// </summary>
public sealed class NetworkEstimate
{
    /// <summary>
    /// On the development networks, the true error is within this factor of the estimate three times in five. So
    /// <see cref="Trust.Good"/> is given only if this many times the estimate would earn it. The error of a random
    /// simulator's emulator comes from its noise, is known far better, and needs no margin.
    /// </summary>
    private const double Margin = 2;

    /// <summary>
    /// The expected coverage is often out by ten points. Where the error is under a hundredth of the output's standard
    /// deviation, narrow error bars do little harm, and get the benefit of that.
    /// </summary>
    private const double Negligible = 0.01;
    private const double CoverageError = 0.1;

    private readonly double? coverageOfAnswers;

    internal NetworkEstimate(Output output, double error, double? rmse, double? coverage, double answered)
    {
        Output = output;
        RelativeError = error;
        Rmse = rmse;
        Coverage95 = coverage * answered;
        coverageOfAnswers = coverage;
    }

    /// <summary>The output's name.</summary>
    public string Name => Output.Name;

    /// <summary>The trust that it deserves.</summary>
    public Trust Trust => Caveats.Select(caveat => caveat.Most).Concat([OfError, TrustIn(Coverage95)]).Max();

    /// <summary>The emulators' root mean squared error, in the output's units. Null for a category.</summary>
    public double? Rmse { get; }

    /// <summary>That error over the output's standard deviation. For a category, it is of the classes' probabilities.</summary>
    public double RelativeError { get; }

    /// <summary>The share of true values that the 95% intervals are expected to hold. Null for a category.</summary>
    public double? Coverage95 { get; }

    /// <summary>Where more runs would help most. Null if no emulator adds any error.</summary>
    public WeakPlace? WeakPlace { get; internal set; }

    internal Output Output { get; }

    internal Caveat[] Caveats { get; init; } = [];

    /// <summary>The share of the squared error that the emulators of random simulators cause.</summary>
    internal double RandomShare { get; init; }

    internal Trust OfError =>
        TrustAt(RelativeError * Math.Sqrt(double.Lerp(Margin * Margin, 1, RandomShare))) == Trust.Good ? Trust.Good
        : TrustAt(RelativeError) == Trust.Poor ? Trust.Poor
        : Trust.Fair;

    /// <summary>The trust in the error bars where there is an answer.</summary>
    internal Trust OfBars => TrustIn(coverageOfAnswers);

    private Trust TrustIn(double? coverage) =>
        Judgement.OfShortfall(0.95 - coverage - (RelativeError < Negligible ? CoverageError : 0));

    private Trust TrustAt(double error) => Judgement.OfSkill(1 - (error * error), Output.Variable.IsText);
}
