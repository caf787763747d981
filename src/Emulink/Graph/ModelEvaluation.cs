using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>Evaluates a part of one model at columns of its features, with the same steps as a whole network.</summary>
internal static class ModelEvaluation
{
    /// <summary>The mean and the emulator's own variance of each number that a component gives.</summary>
    public static ColumnMoments[] Of(Component component, double[][] features, Workers workers) =>
        Evaluate(features, workers, (steps, inputs) =>
            steps.Pool(
                Array.ConvertAll(component.Imputations, imputation => steps.Add(imputation, inputs).Outputs.ToArray()),
                component.Weights
            )
        );

    /// <summary>The same for each imputation of one number.</summary>
    public static ColumnMoments[] OfEach(Imputation[] imputations, double[][] features) =>
        Evaluate(features, Workers.Serial, (steps, inputs) =>
            Array.ConvertAll(imputations, one => steps.Add(one, inputs).Output)
        );

    /// <summary>The moments of a node's own value.</summary>
    public static ColumnMoments Of(Node node, double[][] features) =>
        Evaluate(features, Workers.Serial, (steps, inputs) => [steps.Add(node, inputs)])[0];

    /// <summary>The means of a node's inputs.</summary>
    public static double[][] InputsOf(Node node, double[][] features) =>
        Array.ConvertAll(Evaluate(features, Workers.Serial, (steps, inputs) => steps.InputsOf(node, inputs)), input =>
            input.Mean
        );

    private static ColumnMoments[] Evaluate(double[][] features, Workers workers, Func<StepList, int[], int[]> lay)
    {
        StepList steps = new(features.Length);
        int[] slots = lay(steps, Arrays.Indices(features.Length));
        StepGraph graph = new(steps);
        Schedule schedule = graph.ScheduleFor([], slots);
        ColumnMoments[] results = Array.ConvertAll(slots, _ => new ColumnMoments(features[0].Length));
        new Points(features).InBatches(graph, workers, (batch, start) =>
        {
            batch.NoiseFree = true;
            schedule.Run(batch);
            for (int k = 0; k < slots.Length; k++)
            {
                batch.MeanIn(slots[k]).CopyTo(results[k].Mean.AsSpan(start));
                batch.VarianceIn(slots[k]).CopyTo(results[k].Variance.AsSpan(start));
            }
        });
        return results;
    }
}
