using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Selection;

/// <summary>
/// One emulator of one number, with its predictions of runs that it was not given, in the user's units.
/// </summary>
internal sealed record Candidate(string Name, Component Component, ColumnMoments LeftOut)
{
    /// <summary>
    /// Left-out predictions are made at no more than this many points, which is plenty to rank candidates.
    /// </summary>
    public const int MostChecked = 1000;

    /// <summary>
    /// A few imputations show the spread between them, and checking all would cost as much as the training.
    /// </summary>
    private const int CheckedImputations = 5;

    /// <summary>A plain GP's fit.</summary>
    public GpFit? Plain { get; init; }

    public GpSpecification? Specification { get; init; }

    public double[] Trace { get; init; } = [];

    /// <summary>
    /// For a deep GP's weakest imputation, the share of the output's variance that the other runs leave at a typical
    /// run.
    /// </summary>
    public double Unexplained { get; init; }

    public int Restarts { get; init; }

    /// <summary>
    /// A collapsed chain takes the output for noise, for all or part of the time in which it keeps imputations.
    /// </summary>
    public bool HasCollapsed => Unexplained > 0.1;

    public static Candidate Of(string name, GpFit fit, DeterministicLikelihood units, DesignPoints design)
    {
        DeterministicLikelihood likelihood = units with { Warp = fit.ValueWarp };
        Imputation only = new(likelihood, [new(GpRegressor.Of(fit.Gp), [], design.Features)]);
        return new(name, new([only]), InUnits(likelihood, fit.LeftOut, Math.Min(design.Count, MostChecked)))
        {
            Plain = fit,
        };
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
        Node[] nodes = Array.ConvertAll(fit.Imputations, outputs => outputs[output]);
        double[] values = GpRegressor.Of(nodes[0]).Gp.Values;
        int count = Math.Min(values.Length, MostChecked / 2);
        int checks = Math.Min(nodes.Length, CheckedImputations);
        ColumnMoments[] each = workers.Map(checks, k =>
            DeepFit.LeaveOneOut(nodes[k * (nodes.Length - 1) / Math.Max(1, checks - 1)], count, new(k))
        );
        ColumnMoments leftOut = ColumnMoments.Pool(
            Array.ConvertAll(each, one => InUnits(likelihood, one, count)),
            Arrays.Filled(checks, 1.0 / checks)
        );
        return new(name, new(Array.ConvertAll(nodes, node => new Imputation(likelihood, [node]))), leftOut)
        {
            Trace = fit.Trace,
            Unexplained =
                each.Max(one => Statistics.Quantile([.. one.Variance.Order()], 0.5))
                / Statistics.Square(Statistics.MeanAndSd(values).Sd),
        };
    }

    public static double SquaredError(ColumnMoments predicted, double[] truth) =>
        predicted.Mean.Select((mean, i) => Statistics.Square(mean - truth[i])).Average();

    /// <summary>
    /// Imputations from across its list, starting with the last. A plain GP's variances allow for its fitted
    /// parameters.
    /// </summary>
    public IEnumerable<Imputation> Spread(int count)
    {
        Imputation[] all = Component.Imputations;
        if (Plain is not null && count > 0)
            all =
            [
                all[0] with
                {
                    Latents =
                    [
                        new(GpRegressor.Of(Plain.WithInflatedVariance(Specification!)), [], all[0].Latents[0].Features),
                    ],
                },
            ];
        return Enumerable.Range(0, count).Select(k => all[^(1 + (k * all.Length / count))]);
    }

    private static ColumnMoments InUnits(Likelihood likelihood, ColumnMoments latent, int count)
    {
        ColumnMoments result = new(count);
        for (int i = 0; i < count; i++)
            likelihood.Moments(
                [latent.Mean[i]],
                [latent.Variance[i]],
                noiseFree: true,
                result.Mean.AsSpan(i),
                result.Variance.AsSpan(i)
            );
        return result;
    }
}
