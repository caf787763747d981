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

    /// <summary>A plain GP at its best parameters.</summary>
    public GpFit? Plain { get; init; }

    public GpSpecification? Specification { get; init; }

    public double[] Trace { get; init; } = [];

    /// <summary>
    /// For a deep GP's weakest imputation, the share of the output's variance that the other runs leave at a typical
    /// run.
    /// </summary>
    public double Unexplained { get; init; }

    public int Restarts { get; init; }

    /// <summary>By how many times its squared error on new runs should exceed that on the runs left out.</summary>
    public double Optimism { get; init; } = 1;

    /// <summary>Whether it was so far behind the others at its best parameters that none were drawn.</summary>
    public bool IsRuledOut { get; init; }

    /// <summary>
    /// A collapsed chain takes the output for noise, for all or part of the time in which it keeps imputations.
    /// </summary>
    public bool HasCollapsed => Unexplained > 0.1;

    public bool HasFloor => Component.Imputations[0].HasFloor;

    /// <summary>A plain GP, with an imputation for each draw of its parameters.</summary>
    public static Candidate Of(string name, GpFit[] draws, DeterministicLikelihood units, DesignPoints design)
    {
        int count = Math.Min(design.Count, MostChecked);
        Imputation Imputed(GpFit draw) =>
            new(units.With(draw.ValueWarp), [new(GpRegressor.Of(draw.Gp), [], design.Features)]);
        Dictionary<GpFit, Imputation> made = draws.Distinct().ToDictionary(draw => draw, Imputed);
        ColumnMoments[] each = Array.ConvertAll(draws, draw => made[draw].Likelihood.InUnits([draw.LeftOut], count)[0]);
        Component component = new(Array.ConvertAll(draws, draw => made[draw]));
        return new(name, component, draws.Length == 1 ? each[0] : Unseen(draws, each));
    }

    /// <summary>Importance weights that sum to 1. A cap of √n times their mean keeps their variance finite (Ionides 2008).</summary>
    public static double[] Truncated(double[] logWeights)
    {
        double most = logWeights.Max();
        double[] raw = Array.ConvertAll(logWeights, logWeight => logWeight == most ? 1 : Math.Exp(logWeight - most));
        double cap = raw.Sum() / Math.Sqrt(raw.Length);
        double total = raw.Sum(weight => Math.Min(weight, cap));
        return Array.ConvertAll(raw, weight => Math.Min(weight, cap) / total);
    }

    /// <summary>Every draw has seen the run that is left out. Weighing each by one over its density of that run undoes this.</summary>
    private static ColumnMoments Unseen(GpFit[] draws, ColumnMoments[] each)
    {
        ColumnMoments pooled = new(each[0].Mean.Length);
        for (int i = 0; i < pooled.Mean.Length; i++)
        {
            double[] weights = Truncated(Array.ConvertAll(draws, draw => -draw.LeftOutLogDensity(i)));
            double Average(Func<ColumnMoments, double> of) => each.Select((one, k) => weights[k] * of(one)).Sum();
            pooled.Mean[i] = Average(one => one.Mean[i]);
            pooled.Variance[i] = Average(one => one.Variance[i] + Statistics.Square(one.Mean[i] - pooled.Mean[i]));
        }

        return pooled;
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
        ColumnMoments leftOut = ColumnMoments.Pool(Array.ConvertAll(each, one => likelihood.InUnits([one], count)[0]));
        return new(name, new(Array.ConvertAll(nodes, node => new Imputation(likelihood, [node]))), leftOut)
        {
            Trace = fit.Trace,

            // Its hidden values have seen the run left out. On the development functions, that halves its squared
            // error.
            Optimism = 2,
            Unexplained =
                each.Max(one => Statistics.Quantile([.. one.Variance.Order()], 0.5))
                / Statistics.Square(Statistics.MeanAndSd(values).Sd),
        };
    }

    /// <summary>The same with the variance of every GP multiplied by a factor.</summary>
    public Candidate Widened(double factor)
    {
        Node Wider(Node node)
        {
            GaussianProcess gp = GpRegressor.Of(node).Gp;
            return new(
                GpRegressor.Of(gp with { SignalVariance = factor * gp.SignalVariance }),
                Array.ConvertAll(node.Parents, Wider),
                node.Features
            );
        }

        return this with
        {
            Component = new(
                Array.ConvertAll(Component.Imputations, one => one with { Latents = [Wider(one.Latents[0])] })
            ),
        };
    }

    public static double SquaredError(ColumnMoments predicted, double[] truth) =>
        predicted.Mean.Select((mean, i) => Statistics.Square(mean - truth[i])).Average();
}
