using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>
/// How a network's inputs vary: from points in the unit cube, one axis for each input, to points at which to predict.
/// </summary>
internal static class InputSampler
{
    /// <summary>A series is one of this many, in which each step has a value of its own.</summary>
    private const int SeriesCount = 256;

    /// <summary>The stated distribution of a number or, without one, the uniform over the models' ranges.</summary>
    public static Distribution DistributionOf(FittedNetwork network, Input input) =>
        network.Settings.Distributions.GetValueOrDefault(input.Name)
        ?? input.Evenly(
            input.Low
                ?? throw new InputException(
                    $"Only a formula takes '{input.Name}', so nothing says how it varies. Give that at the top "
                        + $"of the network file, as in 'inputs: {{{input.Name}: [0, 1]}}'."
                ),
            input.High!.Value
        );

    /// <summary>Classes are equally likely, and a field is one of those among the runs.</summary>
    /// <param name="network">The network.</param>
    /// <param name="unit">A column for each input.</param>
    /// <param name="distributions">Replaces the numbers' distributions, and their correlations with none.</param>
    public static Points At(FittedNetwork network, double[][] unit, Func<Input, Distribution>? distributions = null)
    {
        double[][] levels = distributions is null ? network.Copula.Apply(unit) : unit;
        return new([
            .. network.Inputs.SelectMany(
                (input, k) => input.Variable.At(levels[k], RegionOf(network, input, distributions))
            ),
        ]);
    }

    private static InputRegion RegionOf(FittedNetwork network, Input input, Func<Input, Distribution>? distributions)
    {
        if (input.Variable.IsNumber)
            return new(input, distributions?.Invoke(input) ?? DistributionOf(network, input));
        if (network.StepValues.TryGetValue(input.Name, out Input? step))
            return new(
                input,
                Fields: Array.ConvertAll(
                    LatinHypercube.Draw(SeriesCount, input.Columns.Count, new Rng(0).Branch(input.Name)),
                    levels => Array.ConvertAll(levels, DistributionOf(network, step).Quantile)
                )
            );
        Use use = network.Uses.FirstOrDefault(one => one.Inputs.Contains(input.Name) && !one.Model.IsFormula)
            ?? throw new InputException(
                $"Only a formula takes the field '{input.Name}', so nothing says how it varies."
            );
        Input own = use.Model.Inputs[Array.IndexOf(use.Inputs, input.Name)].Input;
        return new(input, Fields: input.IsField ? own.NumbersIn(network.ModelOf(use).Model.Runs) : null);
    }
}
