using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>Runs that are not fitted, but decide between candidates.</summary>
internal sealed record ValidationRuns(double[][] Features, double[] Values);

/// <summary>Values on the scale that a GP sees, and the way back to the user's units.</summary>
internal sealed record ScaledValues(double[] Values, DeterministicLikelihood Units);

/// <summary>One smooth number to emulate, with any validation runs and the candidates of a fit to fewer runs.</summary>
internal sealed record Target(
    DesignPoints Design,
    double[] Values,
    ValidationRuns? Validation = null,
    Candidate[]? Earlier = null
)
{
    /// <summary>Whether it is one of the coefficients of a field.</summary>
    public bool IsCoefficient { get; init; }

    /// <summary>The floor on which it is taken to rest, if any.</summary>
    public Floor? Floor { get; init; }

    /// <summary>The names of the candidates that are worth a chain, or null if all are.</summary>
    public string[]? Shortlist { get; init; }

    /// <summary>The values against which candidates are compared.</summary>
    public double[] Truth => Validation?.Values ?? Values;

    public string ChosenBy => Validation is null ? "runs left out" : "the validation runs";

    /// <summary>A candidate's predictions of <see cref="Truth"/>.</summary>
    public ColumnMoments Check(Candidate candidate) =>
        Validation is null ? candidate.LeftOut : candidate.Component.At(Validation.Features, Workers.Serial)[0];

    public Candidate? EarlierNamed(string name) =>
        Earlier?.FirstOrDefault(candidate =>
            candidate.Name == name
            && candidate.Component.Imputations[0].Latents is [var node]
            && node.Features.SequenceEqual(Design.Features)
        );

    public bool IsListed(string name) => Shortlist?.Contains(name) ?? true;

    /// <summary>The values, or their roots above a floor, scaled to mean 0 and variance 1, or else to [0, 1].</summary>
    public ScaledValues Scale(bool toUnitRange)
    {
        double[] values = Floor is null ? Values : Array.ConvertAll(Values, Floor.Root);
        (double offset, double scale) = toUnitRange
            ? (values.Min(), values.Max() - values.Min())
            : Statistics.MeanAndSd(values);
        return new(
            Array.ConvertAll(values, value => InputEncoding.Round((value - offset) / scale)),
            Floor?.Units(offset, scale) ?? new(offset, scale)
        );
    }

    /// <summary>Itself with no floor, and then with each power of any floor.</summary>
    public Target[] Readings() =>
        [this with { Floor = null }, .. Floor?.WithEachPower.Select(one => this with { Floor = one }) ?? []];

    public string Named(string candidate) => Floor is null ? candidate : $"{candidate}, {Floor.Title}";
}
