using Emulink.Analysis;

namespace Emulink.Cli.Report;

/// <summary>Where an output's variance comes from, as shares. They are all 0 for a constant.</summary>
internal sealed record VarianceSplit(double Inputs, double Noise, Dictionary<string, double> ByModel)
{
    public double Emulator => ByModel.Values.Sum();

    /// <summary>A field's columns, and a category's classes, count by their variances.</summary>
    public static Dictionary<string, VarianceSplit> OfTargets(Emulator emulator, Propagation propagation)
    {
        Dictionary<string, Quantity> quantities = Quantity.All(emulator);
        return emulator.Targets.ToDictionary(
            name => name,
            name =>
            {
                Variation[] columns =
                [
                    .. quantities[name].NetworkOutput.Columns.Select(column => propagation.Outputs[column]),
                ];
                double total = columns.Sum(column => column.Sd * column.Sd);
                double Pooled(Func<Variation, double> share) =>
                    total > 0 ? columns.Sum(column => column.Sd * column.Sd / total * share(column)) : 0;
                return new VarianceSplit(
                    Pooled(column => column.InputShare),
                    Pooled(column => column.NoiseShare),
                    columns[0]
                        .EmulatorShares.Keys.ToDictionary(
                            cause => cause,
                            cause => Pooled(column => column.EmulatorShares[cause])
                        )
                );
            }
        );
    }
}
