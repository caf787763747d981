using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// The points at which a network really calls one of its models: where a loop settles, or where trajectories go.
/// </summary>
internal static class Scenarios
{
    /// <summary>
    /// As many in each use as <paramref name="count"/>, less those at which the network is undefined.
    /// </summary>
    public static Table Of(FittedNetwork network, ModelState model, int count, Rng random, Workers workers)
    {
        // One imputation shows where the calls are, at a small part of the cost of all.
        Plan plan = network.Plan(Linking.Draws);
        ModelInput[] inputs =
        [
            .. plan
                .ModelInputs.Where(input => network.Uses[input.Use].Model == model.Fit!.Emulator)
                .Select(input => input with { Slots = input.ByImputation[0] }),
        ];
        int[] slots = [.. inputs.SelectMany(input => input.Slots).Distinct()];
        LinkedSchedule schedule = plan.Link(slots, []);
        double[]?[] values = new double[]?[plan.Slots];
        Array.ForEach(slots, slot => values[slot] = new double[count]);
        InputSampler
            .At(network, LatinHypercube.Draw(count, network.Inputs.Count, random))
            .InBatches(plan, workers, (batch, start) =>
            {
                schedule.Run(batch);
                Array.ForEach(slots, slot => batch.MeanIn(slot).CopyTo(values[slot].AsSpan(start)));
            });
        int[] defined = [.. Arrays.Indices(count).Where(i => slots.All(slot => double.IsFinite(values[slot]![i])))];
        double[]?[] kept = Array.ConvertAll(values, column => column?.At(defined));
        return inputs
            .GroupBy(input => input.Use)
            .Aggregate(new Table(), (all, use) => all.Append(model.Domain!.Nearest([.. use], kept, random)));
    }
}
