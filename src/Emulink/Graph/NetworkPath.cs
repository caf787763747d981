using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>
/// One posterior sample path of a network: one imputation, with a function of fixed size drawn from each regressor. It
/// is cheap to call
/// at any number of points. Simulators' noise is averaged over.
/// </summary>
internal sealed class NetworkPath
{
    private readonly (Step Step, bool WithVariance)[] steps;
    private readonly Dictionary<IRegressor, IPredictor> paths = [];

    /// <summary>
    /// The plan must link by moments. <paramref name="typical"/> shows where the network will be called, in <see
    /// cref="IRegressor.MostAnchors"/> points.
    /// </summary>
    public NetworkPath(Plan plan, int[] wanted, Points typical, Rng random)
    {
        steps = Lay(plan, wanted);
        Batch batch = new(plan.Slots, typical.Count) { Count = typical.Count };
        for (int slot = 0; slot < plan.InputSlots; slot++)
            typical.Means[slot].CopyTo(batch.MeanIn(slot));
        Run(batch);
        foreach (IGrouping<IRegressor?, Step> same in steps.Select(pair => pair.Step).GroupBy(step => step.Regressor))
        {
            // A regressor with several uses takes its anchors from each in turn.
            Step[] calls = [.. same];
            double Anchor(int axis, int i)
            {
                int slot = calls[i % calls.Length].Inputs[axis];
                double place = batch.Mean[slot][i] + (Math.Sqrt(batch.Variance[slot][i]) * random.Normal());
                return double.IsNaN(place) ? 0 : place;
            }

            double[][] Anchors(int count) =>
                [.. calls[0].Inputs.Select((_, axis) => Array.ConvertAll(Arrays.Indices(count), i => Anchor(axis, i)))];
            if (same.Key is { } regressor)
                paths[regressor] = regressor.NewPath(Anchors, random);
        }
    }

    private NetworkPath((Step Step, bool WithVariance)[] steps) => this.steps = steps;

    /// <summary>The same imputation, with each regressor's mean in place of its drawn function.</summary>
    public NetworkPath Mean => new(steps);

    /// <summary>Roughly the nanoseconds that a point takes.</summary>
    public static double Cost(Plan plan, int[] wanted) =>
        Lay(plan, wanted).Sum(pair => pair.Step.Regressor?.PathCost(pair.WithVariance) ?? pair.Step.Cost);

    /// <summary>
    /// Sets the means in the wanted slots. A step whose inputs are as they were in <paramref name="like"/> is copied
    /// from there.
    /// </summary>
    public void Run(Batch batch, Batch? like = null)
    {
        foreach ((Step step, bool withVariance) in steps)
        {
            batch.VarianceIn(step.Output).Clear();
            if (step.Regressor is not { } regressor)
            {
                step.Run(batch, withVariance: true);
            }
            else if (like is not null && IsAlike(batch, like, step.Inputs))
            {
                like.MeanIn(step.Output).CopyTo(batch.Mean[step.Output]);
                like.VarianceIn(step.Output).CopyTo(batch.Variance[step.Output]);
            }
            else
            {
                batch.Predict(paths.GetValueOrDefault(regressor, regressor), step, withVariance);
            }

            step.PassOnUndefined(batch);
        }
    }

    private static bool IsAlike(Batch batch, Batch other, int[] slots) =>
        Array.TrueForAll(slots, slot =>
            batch.MeanIn(slot).SequenceEqual(other.MeanIn(slot))
            && batch.VarianceIn(slot).SequenceEqual(other.VarianceIn(slot))
        );

    /// <summary>
    /// A path has no error of its own, so a variance is wanted only where simulator noise reaches a step and goes on
    /// from it.
    /// </summary>
    private static (Step Step, bool WithVariance)[] Lay(Plan plan, int[] wanted)
    {
        HashSet<int> noisy = [];
        return Array.ConvertAll(plan.ScheduleFor(wanted, []).Steps, pair =>
        {
            bool reached = pair.Step.AddsNoise || pair.Step.Inputs.Any(noisy.Contains);
            if (reached)
                noisy.UnionWith(pair.Step.Outputs);
            return (pair.Step, reached && pair.WithVariance);
        });
    }
}
