using Emulink.Graph;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>How well points agree with all the observations.</summary>
internal sealed class ObservationLikelihood
{
    /// <summary>Stands for a likelihood of 0, so that differences stay numbers.</summary>
    private const double Hopeless = -1e200;

    private readonly Plan plan;
    private readonly Observed[] observed;
    private readonly Observed[][] byCondition;
    private readonly LinkedSchedule[] schedules;
    private readonly LinkedSchedule pooled;
    private readonly Workers workers;

    public ObservationLikelihood(
        Emulator emulator,
        Table observations,
        Workers workers,
        Action<string> warn,
        Table? fixedInputs = null
    )
    {
        plan = emulator.Plan(Linking.Moments);
        Conditions = new(emulator, observations, fixedInputs);
        Observed[] together = ObservationTable.Read(emulator, observations, warn);
        byCondition =
            Conditions.Groups.Length == 1
                ? [together]
                : Array.ConvertAll(Conditions.Groups, rows =>
                    ObservationTable.Read(emulator, observations.Rows(rows), warn)
                );
        observed = [.. byCondition.SelectMany(group => group)];
        this.workers = workers;

        // A constant says nothing about the inputs, and a wide miss of one would be so large a term that the others
        // were lost in rounding.
        Observed[] informative = Array.FindAll(observed, one => !one.NetworkOutput.Fitted.IsConstant);
        schedules =
        [
            .. Enumerable
                .Range(0, plan.Imputations.Count)
                .Select(imputation =>
                    plan.Link([], informative.SelectMany(one => one.NetworkOutput.Slots[imputation]))
                ),
        ];
        pooled = plan.Link([], observed.SelectMany(one => one.NetworkOutput.Pooled));
    }

    public Conditions Conditions { get; }

    /// <summary>The outputs that are observed.</summary>
    public string[] Outputs => [.. observed.Select(one => one.NetworkOutput.Output.Name).Distinct()];

    /// <summary>The weight of each imputation.</summary>
    public double[] Imputations => plan.Imputations.Weights;

    /// <summary>
    /// Three standard deviations, or more where so many observations are compared that the true inputs would pass that
    /// over 5% of the time.
    /// </summary>
    public double UsualCutoff => Math.Max(3, -Statistics.NormalQuantile(0.025 / observed.Sum(one => one.Comparisons)));

    /// <summary>Each point under an imputation of its own.</summary>
    public double[] LogLikelihood(Points points, int[] imputations)
    {
        double[] results = new double[points.Count];
        int[][] groups =
        [
            .. Enumerable.Range(0, points.Count).GroupBy(i => imputations[i]).Select(group => group.ToArray()),
        ];
        workers.For(groups.Length, g =>
        {
            int[] rows = groups[g];
            int imputation = imputations[groups[g][0]];
            Visit(points.At(rows), schedules[imputation], (own, batch, noiseFree, i, row) =>
            {
                double sum = results[rows[row]];
                foreach (Observed one in own)
                    sum += one.NetworkOutput.Fitted.IsConstant ? 0 : one.LogLikelihood(batch, noiseFree, imputation, i);
                results[rows[row]] = sum > Hopeless ? sum : Hopeless;
            });
        });
        return results;
    }

    /// <summary>At each point, the largest implausibility and the output that has it.</summary>
    public (double Value, string Output)[] Implausibility(Points points)
    {
        (double, string)[] results = [.. Enumerable.Repeat((-1.0, Outputs[0]), points.Count)];
        Visit(points, pooled, (own, batch, noiseFree, i, row) =>
            results[row] = own.Select(one => (one.Implausibility(batch, noiseFree, i), one.NetworkOutput.Output.Name))
                .Append(results[row])
                .MaxBy(pair => pair.Item1)
        );
        return results;
    }

    private void Visit(Points points, LinkedSchedule schedule, Action<Observed[], Batch, Batch, int, int> body)
    {
        foreach ((int group, Observed[] own) in byCondition.Index())
            VisitAt(Conditions.Impose(points, group), schedule, (batch, noiseFree, i, row) =>
                body(own, batch, noiseFree, i, row)
            );
    }

    private void VisitAt(Points points, LinkedSchedule schedule, Action<Batch, Batch, int, int> body) =>
        points.InBatches(plan, workers, (batch, start) =>
        {
            schedule.Run(batch);
            Batch noiseFree = Array.Exists(observed, one => one.NeedsNoiseFree) ? plan.Rent() : batch;
            if (noiseFree != batch)
            {
                noiseFree.NoiseFree = true;
                points.Load(noiseFree, start);
                schedule.Run(noiseFree);
            }

            for (int i = 0; i < batch.Count; i++)
                body(batch, noiseFree, i, start + i);
            if (noiseFree != batch)
                plan.Return(noiseFree);
        });
}
