using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>Whether a regressor's moments may come from its Taylor expansion.</summary>
internal enum Shortcuts
{
    On,
    Off,
}

/// <summary>Some of a plan's steps, run so that inputs which err together are taken together.</summary>
internal sealed class LinkedSchedule(Link[] links, Covariance[] last, Shortcuts shortcuts)
{
    /// <summary>By a field's list of slots, the pairs among them that err together.</summary>
    public required Dictionary<int[], CorrelatedPair[]> Fields { get; init; }

    /// <summary>By slot, its <see cref="Link.Doubt"/>.</summary>
    public required Dictionary<int, Column> Doubts { get; init; }

    public required int Columns { get; init; }

    /// <summary>Whether it gives the paper's closed form, but for its shortcuts.</summary>
    public bool IsClosedForm =>
        last.Length == 0
        && links.All(link =>
            link.Step is not FunctionStep
            && link.Pairs.Length == 0
            && (link.Uncertain.Length == 0 || link.Step.Regressor?.HasClosedForm != false)
        );

    /// <summary>The paper's closed form, which takes every step's inputs as independent.</summary>
    public static LinkedSchedule Independent(Schedule schedule) =>
        new(
            Array.ConvertAll(schedule.Steps, pair => new Link(
                pair.Step,
                pair.WithVariance,
                pair.Step is FunctionStep || pair.Step.Regressor?.HasClosedForm == false
                    ? Arrays.Indices(pair.Step.Inputs.Length)
                    : []
            )),
            [],
            Shortcuts.Off
        )
        {
            Fields = [],
            Doubts = [],
            Columns = 0,
            ReadsEveryVariance = true,
        };

    private bool ReadsEveryVariance { get; init; }

    public void Run(Batch batch)
    {
        batch.Prepare(this);
        RegressorMoments moments = batch.Workspace.Get<RegressorMoments>();
        foreach (Link link in links)
        {
            foreach (Covariance covariance in link.Before)
                covariance.Find(batch);
            if (link.Doubt is { } own)
                batch[own].Clear();
            if (link is { Step: FunctionStep, Uncertain.Length: > 0 })
                batch.Workspace.Get<FunctionMoments>().Find(link, batch);
            else if (link.Step.Regressor is not null && (link.Uncertain.Length > 0 || link.RecordsErrors))
                moments.Find(link, batch, shortcuts);
            else if (link.Step.Regressor is { } regressor && !ReadsEveryVariance)
                regressor.Predict(
                    new(batch.Means(link.Step.Inputs)),
                    batch.MeanIn(link.Step.Output),
                    link.WithVariance ? batch.VarianceIn(link.Step.Output) : default,
                    batch.Workspace
                );
            else
                RunStep(link, batch);
            link.Step.PassOnUndefined(batch);
            if (link.Doubt is { } doubt)
                FindDoubt(link, batch, batch[doubt]);
        }

        foreach (Covariance covariance in last)
            covariance.Find(batch);
    }

    /// <summary>
    /// The variance that the slopes explain at one point. Without <paramref name="own"/>, only what correlations add to
    /// it.
    /// </summary>
    [MethodImpl(Lanes.Inline)]
    public static double LinearVariance(Link link, Batch batch, ReadOnlySpan<double> slopes, int point, bool own = true)
    {
        double sum = 0;
        for (int k = 0; own && k < slopes.Length; k++)
            sum += slopes[k] * slopes[k] * batch.Variance[link.SlotOf(k)][point];
        foreach ((int k, int l, Column covariance) in link.Pairs)
            sum += 2 * slopes[k] * slopes[l] * batch[covariance][point];
        return sum;
    }

    /// <summary>
    /// Keeps one output's slopes at one point, and carries on the variance that is not linear in the errors.
    /// </summary>
    [MethodImpl(Lanes.Inline)]
    public static void Keep(
        Link link,
        Batch batch,
        int output,
        int point,
        ReadOnlySpan<double> slopes,
        double nonlinear
    )
    {
        nonlinear = Math.Max(0, nonlinear);
        for (int k = 0; k < slopes.Length; k++)
        {
            batch[link.Slopes[output][k]][point] = slopes[k];
            if (link.NonlinearInputs[k] is { } before)
                nonlinear += slopes[k] * slopes[k] * batch[before][point];
        }

        batch[link.Nonlinear[output]][point] = nonlinear;
    }

    [MethodImpl(Lanes.Hot)]
    private static void RunStep(Link link, Batch batch)
    {
        Step step = link.Step;
        step.Run(batch, link.WithVariance);
        if (link.Slopes.Length == 0)
            return;
        MomentJacobians jacobians = batch.Workspace.Get<MomentJacobians>();
        Span<double> slopes = stackalloc double[link.Uncertain.Length];
        for (int i = 0; i < batch.Count; i++)
        {
            step.Differentiate(batch, i, jacobians.Reset(step.Width, step.Inputs.Length));
            for (int o = 0; o < step.Width; o++)
            {
                for (int k = 0; k < slopes.Length; k++)
                    slopes[k] = jacobians[o, link.Uncertain[k]].MeanByMean;
                ref double variance = ref batch.Variance[step.Output + o][i];
                variance = Math.Max(0, variance + LinearVariance(link, batch, slopes, i, own: false));
                Keep(link, batch, o, i, slopes, step.AddsNoise ? 0 : variance - LinearVariance(link, batch, slopes, i));
            }
        }
    }

    /// <summary>Two inputs' nonlinear parts are taken as independent, but might be one and the same.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void FindDoubt(Link link, Batch batch, Span<double> doubt)
    {
        double[] variance = batch.Variance[link.Step.Output];

        foreach ((int k, int l, _) in link.Pairs)
        {
            if (link.NonlinearInputs[k] is not { } first || link.NonlinearInputs[l] is not { } second)
                continue;
            for (int i = 0; i < doubt.Length; i++)
                doubt[i] +=
                    2
                    * Math.Abs(batch[link.Slopes[0][k]][i] * batch[link.Slopes[0][l]][i])
                    * Math.Sqrt(batch[first][i] * batch[second][i])
                    / (variance[i] + double.Epsilon);
        }

        foreach ((int k, Column before) in link.DoubtfulInputs)
        {
            Span<double> share = batch[before];
            for (int i = 0; i < doubt.Length; i++)
                doubt[i] = link.Step is PoolStep pool
                    ? doubt[i]
                        + (
                            pool.Weights[k]
                            * share[i]
                            * batch.Variance[pool.Inputs[k]][i]
                            / (variance[i] + double.Epsilon)
                        )
                    : Math.Max(doubt[i], share[i]);
        }
    }
}
