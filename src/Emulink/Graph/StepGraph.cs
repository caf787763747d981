using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// Steps over numbered slots, in an order in which they can be run. It is safe to share between threads.
/// </summary>
internal class StepGraph
{
    private readonly ScratchPool<Batch> batches;

    public StepGraph(StepList list)
    {
        Steps = list.ToArray();
        Slots = list.Slots;
        batches = new(() => new(Slots));
    }

    public Step[] Steps { get; }

    public int Slots { get; }

    public Batch Rent()
    {
        Batch batch = batches.Rent();
        batch.NoiseFree = false;
        batch.Schedule = null;
        return batch;
    }

    public void Return(Batch batch) => batches.Return(batch);

    /// <summary>The steps that the means of these slots need, and the variances of those.</summary>
    public Schedule ScheduleFor(IEnumerable<int> means, IEnumerable<int> variances)
    {
        Need[] needs = new Need[Slots];
        foreach (int slot in means)
            needs[slot] = Need.Mean;
        foreach (int slot in variances)
            needs[slot] = Need.MeanAndVariance;
        List<(Step, bool)> schedule = [];
        foreach (Step step in Enumerable.Reverse(Steps))
        {
            Need wanted = step.Outputs.Max(slot => needs[slot]);
            if (wanted == Need.Nothing)
                continue;
            schedule.Add((step, wanted == Need.MeanAndVariance));
            Need ofInputs = step.NeedOfInputs(wanted);
            foreach (int input in step.Inputs.Where(input => needs[input] < ofInputs))
                needs[input] = ofInputs;
        }

        schedule.Reverse();
        return new([.. schedule]);
    }
}

/// <summary>Some of a graph's steps, in order.</summary>
internal sealed record Schedule((Step Step, bool WithVariance)[] Steps)
{
    public void Run(Batch batch)
    {
        foreach ((Step step, bool withVariance) in Steps)
            step.Run(batch, withVariance);
    }

    /// <summary>Those of the steps that depend on these slots.</summary>
    public Schedule After(IEnumerable<int> slots)
    {
        HashSet<int> changed = [.. slots];
        List<(Step, bool)> later = [];
        foreach ((Step step, bool withVariance) in Steps.Where(pair => pair.Step.Inputs.Any(changed.Contains)))
        {
            later.Add((step, withVariance));
            changed.UnionWith(step.Outputs);
        }

        return new([.. later]);
    }
}
