using Emulink.Graph;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>
/// How a network's inputs vary: from points in the unit cube, one axis for each input, to points at which to predict.
/// </summary>
internal static class InputSampler
{
    /// <summary>The stated distribution of a number or, without one, the uniform over the models' ranges.</summary>
    public static Distribution DistributionOf(FittedNetwork network, Input input) =>
        network.Settings.Distributions.GetValueOrDefault(input.Name)
        ?? Distribution.Uniform(input.Low!.Value, input.High!.Value);

    /// <summary>Classes are equally likely, and a field is one of those among the runs.</summary>
    /// <param name="network">The network.</param>
    /// <param name="unit">A column for each input.</param>
    /// <param name="distributions">Replaces the numbers' distributions.</param>
    public static Points At(FittedNetwork network, double[][] unit, Func<Input, Distribution>? distributions = null) =>
        new([
            .. network.Inputs.SelectMany(
                (input, k) => input.Variable.At(unit[k], RegionOf(network, input, distributions))
            ),
        ]);

    private static InputRegion RegionOf(FittedNetwork network, Input input, Func<Input, Distribution>? distributions)
    {
        if (input.Variable.IsNumber)
            return new(input, distributions?.Invoke(input) ?? DistributionOf(network, input));
        Use use = network.Uses.First(one => one.Inputs.Contains(input.Name));
        Input own = use.Model.Inputs[Array.IndexOf(use.Inputs, input.Name)].Input;
        return new(input, Fields: input.IsField ? own.NumbersIn(network.ModelOf(use).Model.Runs) : null);
    }
}
