using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Storage;

/// <summary>Brings an emulator file of version 1 up to date.</summary>
internal static class VersionOne
{
    /// <summary>
    /// Version 1 did not store how the models' imputations are paired: each list was shuffled, by its model's position,
    /// when the network was laid out. Those shuffles are applied here for good, so that the file keeps its predictions
    /// whatever it is later linked to.
    /// </summary>
    public static FittedNetwork Migrate(FittedNetwork network)
    {
        int count = network
            .Models.SelectMany(model => model.Emulator.Components)
            .Select(component => component.Imputations.Length)
            .DefaultIfEmpty(1)
            .Max();
        Dictionary<ModelEmulator, ModelEmulator> paired = [];
        foreach ((int position, ModelEmulator model) in network.Uses.Select(use => use.Model).Distinct().Index())
        {
            int[] shuffle = position == 0 ? Arrays.Indices(count) : new Rng(position).Permutation(count);
            FittedOutput Paired(FittedOutput output) =>
                output with
                {
                    Components = [.. output.Components.Select(component => Shuffled(component, shuffle))],
                };
            paired[model] = new(model.Inputs, Array.ConvertAll(model.Outputs, Paired));
        }

        return new(
            network.Models.Select(model => model with { Emulator = paired[model.Emulator] }),
            Array.ConvertAll(network.Uses, use => use with { Model = paired[use.Model] }),
            network.Settings
        );
    }

    /// <summary>
    /// A shorter list was repeated to fill the length. Where that would count some imputations more than others, it
    /// stays as it is.
    /// </summary>
    private static Component Shuffled(Component component, int[] shuffle)
    {
        Imputation[] own = component.Imputations;
        return own.Length == 1 || shuffle.Length % own.Length != 0
            ? component
            : new(Array.ConvertAll(shuffle, i => own[i % own.Length]));
    }
}
