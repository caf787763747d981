using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>How a network's inputs vary: from points in the unit cube to points at which to predict.</summary>
internal static class InputSampler
{
    /// <summary>The stated distribution of a number or a step or, without one, the uniform over the models' ranges.</summary>
    public static Distribution DistributionOf(FittedNetwork network, Input input) =>
        network.Settings.Distributions.GetValueOrDefault(input.Name)
        ?? network.Settings.Distributions.GetValueOrDefault(DeclaredName(network, input))
        ?? input.Evenly(
            input.Low
                ?? throw new InputException(
                    $"Only a formula takes '{DeclaredName(network, input)}', so nothing says how it varies. Give that at the top "
                        + $"of the network file, as in 'inputs: {{{DeclaredName(network, input)}: [0, 1]}}'."
                ),
            input.High!.Value
        );

    /// <summary>An input's name or, for a step, that of its series.</summary>
    public static string DeclaredName(FittedNetwork network, Input input) =>
        network.SeriesOfStep.GetValueOrDefault(input.Name, input.Name);

    /// <summary>Classes are equally likely, and a field is one of those among the runs.</summary>
    /// <param name="network">The network.</param>
    /// <param name="unit">
    /// A column for each of its axes, or only one for each input. Then a series moves as a whole: its one place is the
    /// seed from which its steps are drawn.
    /// </param>
    /// <param name="distributions">Replaces the numbers' distributions, and their correlations with none.</param>
    public static Points At(FittedNetwork network, double[][] unit, Func<Input, Distribution>? distributions = null)
    {
        InputAxis[] axes = network.Axes;
        if (unit.Length < axes.Length)
            unit = Array.ConvertAll(axes, axis =>
                axis.IsStep ? Drawn(unit[axis.Position], axis.Slot) : unit[axis.Position]
            );
        if (distributions is null)
            unit = network.AxisCopula.Apply(unit);
        return new(Numbers(axes.Select(axis => RegionOf(network, axis.Input, distributions)), unit));
    }

    /// <summary>
    /// A quasi-random sample of the inputs, as a function from a first point and a count to that block of it. However
    /// it is cut into blocks, the points are the same.
    /// </summary>
    public static Func<int, int, Points> Sequence(FittedNetwork network, Rng random)
    {
        Sobol sobol = new(network.Axes.Length);
        return (first, count) => At(network, sobol.Points(count, random.Branch(0), first));
    }

    /// <summary>From a column of places for each region, a column for each of the inputs' numbers.</summary>
    public static double[][] Numbers(IEnumerable<InputRegion> regions, double[][] unit) =>
        [.. regions.SelectMany((region, k) => region.Input.Variable.At(unit[k], region))];

    /// <summary>The same numbers as a table at which one can predict.</summary>
    public static Table ToTable(InputAxis[] axes, double[][] numbers) =>
        Table.Of(axes.SelectMany(axis => axis.Input.Tabulate(numbers[axis.Slot..(axis.Slot + axis.Width)])));

    private static double[] Drawn(double[] seeds, int step)
    {
        Rng random = new(step);
        return Array.ConvertAll(seeds, seed => random.Seek(BitConverter.DoubleToInt64Bits(seed)).Uniform());
    }

    private static InputRegion RegionOf(FittedNetwork network, Input input, Func<Input, Distribution>? distributions)
    {
        if (!input.IsField)
            return new(input, input.IsCategory ? null : distributions?.Invoke(input) ?? DistributionOf(network, input));
        Use use = network.Uses.FirstOrDefault(one => one.Inputs.Contains(input.Name) && !one.Model.IsFormula)
            ?? throw new InputException(
                $"Only a formula takes the field '{input.Name}', so nothing says how it varies."
            );
        Input own = use.Model.Inputs[Array.IndexOf(use.Inputs, input.Name)].Input;
        return new(input, Fields: own.NumbersIn(network.ModelOf(use).Model.Runs));
    }
}
