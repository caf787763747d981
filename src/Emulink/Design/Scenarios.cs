using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;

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
        ModelInput[] inputs = Array.FindAll(network.Program.ModelInputs, input =>
            network.Uses[input.Use].Model == model.Fit!.Emulator
        );
        int[] slots = [.. inputs.SelectMany(input => input.Slots).Distinct()];
        Points points = InputSampler.At(network, LatinHypercube.Draw(count, network.Inputs.Count, random));
        double[]?[] values = network.Evaluator.Calls(inputs, points, workers, imputation: 0);
        int[] defined = [.. Arrays.Indices(count).Where(i => slots.All(slot => double.IsFinite(values[slot]![i])))];
        double[]?[] kept = Array.ConvertAll(values, column => column?.At(defined));
        return Table.Concat(
            inputs.GroupBy(input => input.Use).Select(use => model.Domain!.Nearest([.. use], kept, random))
        );
    }
}
