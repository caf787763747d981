using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// One emulator of one number, with its predictions of runs that it was not given, in the user's units.
/// </summary>
internal sealed record Candidate(string Name, Imputation[] Imputations, double[] LeftOutMean, double[] LeftOutVariance)
{
    /// <summary>Left-out predictions are made at no more than this many points.</summary>
    public const int MostChecked = 1000;

    public GpFit? Plain { get; init; }

    public double[] Trace { get; init; } = [];

    /// <summary>
    /// For a deep GP's weakest imputation, the share of the output's variance that the other runs leave at a typical
    /// run.
    /// </summary>
    public double Unexplained { get; init; }

    public int Restarts { get; init; }

    public static Candidate Of(string name, GpFit fit, DeterministicLikelihood units, DesignPoints design)
    {
        DeterministicLikelihood likelihood = units with { Warp = fit.ValueWarp };
        int count = Math.Min(design.Count, MostChecked);
        (double[] mean, double[] variance) = Pool(
            likelihood,
            [(fit.LeftOutMean[..count], fit.LeftOutVariance[..count])]
        );
        return new(name, [new(likelihood, [new(fit.Gp, [], design.Features)])], mean, variance) { Plain = fit };
    }

    /// <summary>One of the outputs of a deep GP.</summary>
    public static Candidate Of(
        string name,
        DeepFit fit,
        int output,
        DeterministicLikelihood likelihood,
        Workers workers
    )
    {
        // A few imputations show the spread between them, and all would cost as much as the training.
        int count = Math.Min(fit.Imputations[0][output].Gp.Values.Length, MostChecked / 2),
            checks = Math.Min(fit.Imputations.Length, 5);
        (double[] Mean, double[] Variance)[] each = workers.Map(checks, k =>
            DeepFit.LeaveOneOut(
                fit.Imputations[k * (fit.Imputations.Length - 1) / Math.Max(1, checks - 1)][output],
                count,
                new(k)
            )
        );
        (double[] mean, double[] variance) = Pool(likelihood, each);
        double whole = Statistics.Square(Statistics.MeanAndSd(fit.Imputations[0][output].Gp.Values).Sd);
        return new(
            name,
            Array.ConvertAll(fit.Imputations, nodes => new Imputation(likelihood, [nodes[output]])),
            mean,
            variance
        )
        {
            Trace = fit.Trace,
            Unexplained = each.Max(one => Statistics.Quantile([.. one.Variance.Order()], 0.5)) / whole,
        };
    }

    /// <summary>A plain GP with its variances widened for its fitted parameters.</summary>
    public Candidate WithInflatedVariance() =>
        Plain is null
            ? this
            : this with
            {
                Imputations =
                [
                    Imputations[0] with
                    {
                        Latents = [new(Plain.Gp.WithInflatedVariance(), [], Imputations[0].Latents[0].Features)],
                    },
                ],
            };

    /// <summary>Imputations from across its list, starting with the last.</summary>
    public IEnumerable<Imputation> Spread(int count) =>
        Enumerable.Range(0, count).Select(k => Imputations[^(1 + (k * Imputations.Length / count))]);

    /// <summary>The mean square of its errors at the runs left out.</summary>
    public double SquaredError(double[] truth) =>
        LeftOutMean.Select((mean, i) => Statistics.Square(mean - truth[i])).Average();

    /// <summary>
    /// The same candidate with its predictions of validation runs in place of those of runs left out.
    /// </summary>
    public Candidate CheckedAt(double[][] features)
    {
        (double[][] means, double[][] variances) = Imputation.Pool(Imputations, features, Workers.Serial);
        return this with { LeftOutMean = means[0], LeftOutVariance = variances[0] };
    }

    private static (double[] Mean, double[] Variance) Pool(
        DeterministicLikelihood likelihood,
        (double[] Mean, double[] Variance)[] latents
    )
    {
        int count = latents[0].Mean.Length;
        double[] mean = new double[count];
        double[] variance = new double[count];
        double[] means = new double[latents.Length];
        double[] variances = new double[latents.Length];
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < latents.Length; k++)
            {
                likelihood.Moments(
                    [latents[k].Mean[i]],
                    [latents[k].Variance[i]],
                    noiseFree: true,
                    means.AsSpan(k),
                    variances.AsSpan(k)
                );
                variance[i] += variances[k] / latents.Length;
            }

            (mean[i], double sd) = Statistics.MeanAndSd(means);
            variance[i] += sd * sd;
        }

        return (mean, variance);
    }
}

/// <summary>Everything that fitting one output needs apart from its runs.</summary>
internal sealed record FitContext(FitOptions Options, Rng Random, Workers Workers, Action<double> Advance)
{
    public FitContext Part(long label, double share) =>
        this with
        {
            Random = Random.Branch(label),
            Advance = ProgressMeter.Part(Advance, share),
        };
}

/// <summary>One smooth number to emulate: its value at each site, and at any validation runs.</summary>
internal sealed record Target(
    DesignPoints Design,
    double[] Values,
    double[][]? CheckFeatures = null,
    double[]? CheckValues = null,
    Candidate[]? Earlier = null
)
{
    /// <summary>The values against which candidates are compared.</summary>
    public double[] Truth => CheckValues ?? Values;

    public string Basis => CheckValues is null ? "runs left out" : "the validation runs";

    /// <summary>A candidate with its predictions of <see cref="Truth"/>.</summary>
    public Candidate Check(Candidate candidate) =>
        CheckFeatures is null ? candidate : candidate.CheckedAt(CheckFeatures);

    public Candidate? EarlierNamed(string name) =>
        Earlier?.FirstOrDefault(candidate =>
            candidate.Name == name
            && candidate.Imputations[0].Latents is [var node]
            && node.Features.SequenceEqual(Design.Features)
        );

    /// <summary>The values scaled to mean 0 and variance 1, or else to [0, 1], and the way back.</summary>
    public (double[] Scaled, DeterministicLikelihood Units) Scale(bool toUnitRange)
    {
        (double offset, double scale) = toUnitRange
            ? (Values.Min(), Values.Max() - Values.Min())
            : Statistics.MeanAndSd(Values);
        return (Array.ConvertAll(Values, value => FeatureEncoder.Round((value - offset) / scale)), new(offset, scale));
    }
}

/// <summary>The imputations of one number or class, and what they were chosen from.</summary>
internal sealed record ComponentFit(
    Imputation[] Imputations,
    CandidateReport[] Reports,
    string Basis,
    Candidate[] Candidates
)
{
    public static ComponentFit Of(Candidate only, string basis = "") =>
        new(only.Imputations, [new(only.Name, 1, double.NaN, only.Trace, only.Restarts)], basis, [only]);

    public static ComponentFit Constant(Likelihood likelihood) =>
        new([new(likelihood, [])], [new("a constant", 1, double.NaN, [], 0)], "", []);
}
